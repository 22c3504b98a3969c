% TOIL in plain Prolog, for two and three literals over pairs, as a baseline for the benchmark.
% `swipl baseline.pl PROBLEM` prints the number of distinct metarules.
:- initialization(main, main).
:- dynamic pos/1, neg/1, body_pred/1, judged/2.

main([Folder]) :-
    style_check(-discontiguous),
    forall(member(Name, ['background.pl', 'examples.pl']), (directory_file_path(Folder, Name, File), consult(File))),
    forall(pos(Example), assertz(example(Example))),
    findall(Shape, (example(Head), grounding(Head, Body), kept([Head|Body], Shape)), Shapes),
    sort(Shapes, Distinct), length(Distinct, Count), writeln(Count).

% An atom of the background or the positives.
holds(Name, X, Y) :- body_pred(Name/2), call(Name, X, Y).
holds(Name, X, Y) :- example(Atom), Atom =.. [Name, X, Y].

linking(X, Y, Atom) :- ( A-B = X-Y ; A-B = Y-X ), holds(Name, A, B), Atom =.. [Name, A, B].

grounding(Head, [Only]) :- Head =.. [_, X, Y], linking(X, Y, Only).
grounding(Head, [First, Second]) :-
    Head =.. [_, X, Y], member(From, [X, Y]), linking(From, Via, First),
    member(A, [X, Y, Via]), member(B, [X, Y]), linking(A, B, Second).

kept([Head|Body], Shape) :-
    is_set([Head|Body]), maplist(arguments, [Head|Body], [InHead|InBody]), append(InBody, Used), subtract(InHead, Used, []),
    append(InHead, Used, All), forall(select(Term, All, Others), memberchk(Term, Others)),
    findall(Term-_, member(Term, All), Pairs), maplist(lifted(Pairs), [Head|Body], Clause),
    consistent(Clause), shape(Clause, Shape).

arguments(Atom, Arguments) :- Atom =.. [_|Arguments].

lifted(Pairs, Atom, Literal) :- Atom =.. [Name, X, Y], memberchk(X-A, Pairs), memberchk(Y-B, Pairs), Literal =.. [Name, A, B].

consistent(Clause) :-
    variant_sha1(Clause, Key),
    (   judged(Key, Verdict) -> true
    ;   ( \+ ( Clause = [Head|Body], neg(Head), maplist(proved, Body) ) -> Verdict = yes ; Verdict = no ), assertz(judged(Key, Verdict))
    ),
    Verdict == yes.

proved(Literal) :- Literal =.. [Name, X, Y], holds(Name, X, Y).

shape([Head|Body], Least) :-
    findall(Shape, (permutation(Body, Order), maplist(arguments, [Head|Order], Shape), numbervars(Shape, 0, _)), Shapes),
    min_member(Least, Shapes).
