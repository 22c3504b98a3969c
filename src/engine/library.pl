% The built-ins written in Prolog. A program's own definition of any of them wins, and names that
% start with $ are hidden from it.

% Control. The second argument of '$call' is what a cut inside the construct cuts back to.

'$call'((A, B), Cut) :- '$part'(A, Cut), '$part'(B, Cut).
'$call'((A ; B), Cut) :- '$either'(A, B, Cut).
'$call'('|'(A, B), Cut) :- '$either'(A, B, Cut).
'$call'((If -> Then), Cut) :- ( call(If) -> '$part'(Then, Cut) ).
'$call'((If *-> Then), Cut) :- call(If), '$part'(Then, Cut).
'$call'(\+ Goal, _) :- \+ call(Goal).
'$call'(_:Goal, Cut) :- '$part'(Goal, Cut).
'$call'(!, Cut) :- '$cut'(Cut).
'$call'(true, _).

'$part'(Goal, Cut) :- ( '$is_variable'(Goal) -> call(Goal) ; '$transparent'(Goal) -> '$call'(Goal, Cut) ; call(Goal) ).

'$transparent'((_, _)). '$transparent'((_ ; _)). '$transparent'('|'(_, _)).
'$transparent'((_ -> _)). '$transparent'((_ *-> _)). '$transparent'(!).

'$either'(A, B, Cut) :-
    (   '$is_variable'(A) -> call(A)
    ;   A = (If -> Then) -> ( call(If) -> '$part'(Then, Cut) ; '$part'(B, Cut) )
    ;   A = (If *-> Then) -> ( call(If) *-> '$part'(Then, Cut) ; '$part'(B, Cut) )
    ;   '$part'(A, Cut)
    ;   '$part'(B, Cut)
    ).

not(Goal) :- \+ call(Goal).
once(Goal) :- call(Goal), !.
ignore(Goal) :- ( call(Goal) -> true ; true ).
forall(Each, Holds) :- \+ ( call(Each), \+ call(Holds) ).
time(Goal) :- call(Goal).
apply(Goal, Args) :- Call =.. [call, Goal|Args], call(Call).
_ ^ Goal :- call(Goal).
repeat.
repeat :- repeat.

catch(Goal, Catcher, Recovery) :-
    (   '$guard'(Exited), call(Goal), Exited = true
    ;   '$ball'(Ball), ( Ball = Catcher -> call(Recovery) ; throw(Ball) )
    ).

phrase(Body, List) :- phrase(Body, List, []).
phrase(Body, List, Rest) :- '$grammar_body'(phrase(Body, From, To), Goal), From = List, To = Rest, call(Goal).

'>>'(P, Body, A) :- '$lambda'(P, Body, [A]).
'>>'(P, Body, A, B) :- '$lambda'(P, Body, [A, B]).
'>>'(P, Body, A, B, C) :- '$lambda'(P, Body, [A, B, C]).
'$lambda'(Params, Body, Args) :-
    copy_term(Params-Body, Copy-Goal),
    ( Params = Shared/_ -> Copy = Shared/List ; List = Copy ),
    append(List, More, Args), apply(Goal, More).

% Output goes nowhere, so that a background with messages in it still runs.

nl. write(_). writeln(_). writeq(_). print(_). tab(_). format(_). format(_, _). debug(_, _, _).

% All solutions

findall(Template, Goal, List) :- findall(Template, Goal, List, []).
findall(Template, Goal, List, Tail) :- '$open_bag', ( call(Goal), '$collect'(Template), fail ; '$close_bag'(List, Tail) ).

bagof(Template, Quantified, List) :-
    '$strip'(Quantified, Template, Bound, Goal),
    term_variables(Bound, Old), term_variables(Old-Goal, All), append(Old, Free, All), !,
    findall(Free-Template, Goal, Pairs), keysort(Pairs, Sorted), '$groups'(Sorted, Groups),
    member(Free-List, Groups).
'$strip'(Goal, Bound0, Bound, Plain) :-
    ( nonvar(Goal), Goal = Variable^Inner -> '$strip'(Inner, Variable-Bound0, Bound, Plain) ; Bound = Bound0, Plain = Goal ).
'$groups'([], []).
'$groups'([Key-Value|Pairs], [Key-[Value|Values]|Groups]) :- '$same_key'(Pairs, Key, Values, Rest), '$groups'(Rest, Groups).
'$same_key'([Other-Value|Pairs], Key, [Value|Values], Rest) :- Other =@= Key, !, Other = Key, '$same_key'(Pairs, Key, Values, Rest).
'$same_key'(Rest, _, [], Rest).

setof(Template, Goal, Set) :- bagof(Template, Goal, List), sort(List, Set).

aggregate_all(count, Goal, Count) :- findall(x, Goal, List), length(List, Count).
aggregate_all(sum(X), Goal, Sum) :- findall(X, Goal, List), sum_list(List, Sum).
aggregate_all(bag(X), Goal, List) :- findall(X, Goal, List).
aggregate_all(set(X), Goal, Set) :- findall(X, Goal, List), sort(List, Set).
aggregate_all(max(X), Goal, Max) :- findall(X, Goal, List), max_list(List, Max).
aggregate_all(min(X), Goal, Min) :- findall(X, Goal, List), min_list(List, Min).
aggregate_all(max(X, W), Goal, max(Max, Best)) :- findall(X-W, Goal, List), sort(1, @>=, List, [Max-Best|_]).
aggregate_all(min(X, W), Goal, min(Min, Best)) :- findall(X-W, Goal, List), sort(1, @=<, List, [Min-Best|_]).

% Terms

arg(N, Term, Arg) :- ( '$is_variable'(N), compound(Term) -> functor(Term, _, Arity), between(1, Arity, N) ; true ), '$arg'(N, Term, Arg).
subsumes_term(General, Special) :-
    \+ \+ ( term_variables(Special, Before), General = Special, term_variables(Before, After), Before == After ).

% With no constraint store, these decide at once, or raise an instantiation error.

dif(A, B) :- ( A \= B -> true ; A \== B, throw(error(instantiation_error, _)) ).
'#<'(A, B) :- A < B.
'#>'(A, B) :- A > B.
'#=<'(A, B) :- A =< B.
'#>='(A, B) :- A >= B.
'#\\='(A, B) :- A =\= B.
'#='(A, B) :- ( ground(B) -> Value is B, '$solve'(A, Value) ; Value is A, '$solve'(B, Value) ).
'$solve'(X, Value) :- var(X), !, X = Value.
'$solve'(A + B, Value) :- !, ( ground(A) -> Rest is Value - A, '$solve'(B, Rest) ; Rest is Value - B, '$solve'(A, Rest) ).
'$solve'(A - B, Value) :- !, ( ground(A) -> Rest is A - Value, '$solve'(B, Rest) ; Rest is Value + B, '$solve'(A, Rest) ).
'$solve'(A * B, Value) :-
    ( ground(A), \+ ground(B) -> Factor = A, Open = B ; ground(B), \+ ground(A) -> Factor = B, Open = A ),
    Factor =\= 0, !, Value mod Factor =:= 0, Rest is Value // Factor, '$solve'(Open, Rest).
'$solve'(X, Value) :- Value =:= X.

% Numbers

between(Low, High, X) :-
    '$integer'(Low),
    ( High == inf -> Last = 9223372036854775807 ; High == infinite -> Last = 9223372036854775807 ; '$integer'(High), Last = High ),
    ( '$is_variable'(X) -> Low =< Last, '$count'(Low, Last, X) ; '$integer'(X), X >= Low, X =< Last ).
'$count'(Low, High, X) :- ( Low =:= High -> X = Low ; X = Low ; Next is Low + 1, '$count'(Next, High, X) ).

numlist(Low, High, [Low|Rest]) :- ( Low =:= High -> Rest = [] ; Low < High, Next is Low + 1, numlist(Next, High, Rest) ).

set_random(seed(Seed)) :- ( integer(Seed) -> '$seed'(Seed) ; true ).
random(X) :- X is random(9007199254740992) / 9007199254740992.0.
random(Low, High, X) :-
    ( integer(Low), integer(High) -> X is Low + random(High - Low) ; random(Unit), X is Low + Unit * (High - Low) ).
random_between(Low, High, X) :- Low =< High, X is Low + random(High - Low + 1).
random_member(X, List) :- length(List, Length), random_between(1, Length, N), nth1(N, List, X).
random_permutation(List, Shuffled) :-
    map_list_to_pairs([_, Key]>>random(Key), List, Pairs), keysort(Pairs, Sorted), pairs_values(Sorted, Shuffled).
randseq(Count, Max, List) :- numlist(1, Max, All), random_permutation(All, Shuffled), length(List, Count), append(List, _, Shuffled), !.

% Lists

length(List, Length) :-
    '$skip_list'(Known, List, Tail),
    (   '$is_variable'(Length) -> true
    ;   '$integer'(Length), ( Length >= 0 -> true ; throw(error(domain_error(not_less_than_zero, Length), _)) )
    ),
    (   '$is_variable'(Tail)
    ->  ( '$is_variable'(Length) -> '$grow'(Tail, Known, Length) ; Missing is Length - Known, Missing >= 0, '$make'(Missing, Tail) )
    ;   Tail = [] -> Length = Known
    ;   throw(error(type_error(list, List), _))
    ).
'$grow'([], Length, Length).
'$grow'([_|Tail], Known, Length) :- Next is Known + 1, '$grow'(Tail, Next, Length).
'$make'(Length, List) :- ( Length =:= 0 -> List = [] ; List = [_|Tail], Rest is Length - 1, '$make'(Rest, Tail) ).

append([], List, List).
append([X|Xs], List, [X|Rest]) :- append(Xs, List, Rest).
append([], []).
append([List|Lists], All) :- append(List, Rest, All), append(Lists, Rest).

member(X, [First|Rest]) :- '$member'(Rest, X, First).
'$member'(_, X, X).
'$member'([Next|Rest], X, _) :- '$member'(Rest, X, Next).
memberchk(X, List) :- member(X, List), !.

reverse(List, Reversed) :- same_length(List, Reversed), '$reverse'(List, [], Reversed).
'$reverse'([], Reversed, Reversed).
'$reverse'([X|Xs], Done, Reversed) :- '$reverse'(Xs, [X|Done], Reversed).

last([X|Xs], Last) :- '$last'(Xs, X, Last).
'$last'([], Last, Last).
'$last'([X|Xs], _, Last) :- '$last'(Xs, X, Last).

nth0(N, List, X) :- '$nth'(0, N, List, X, _).
nth1(N, List, X) :- '$nth'(1, N, List, X, _).
nth0(N, List, X, Rest) :- '$nth'(0, N, List, X, Rest).
nth1(N, List, X, Rest) :- '$nth'(1, N, List, X, Rest).
'$nth'(Base, N, List, X, Rest) :-
    ( '$is_variable'(N) -> '$positions'(List, Base, N, X, Rest) ; '$integer'(N), Skip is N - Base, Skip >= 0, '$after'(Skip, List, X, Rest) ).
'$positions'([X|Rest], N, N, X, Rest).
'$positions'([Y|Ys], At, N, X, [Y|Rest]) :- Next is At + 1, '$positions'(Ys, Next, N, X, Rest).
'$after'(Skip, [Y|Ys], X, Rest) :- ( Skip =:= 0 -> X = Y, Rest = Ys ; Rest = [Y|More], Less is Skip - 1, '$after'(Less, Ys, X, More) ).

select(X, [X|Rest], Rest).
select(X, [Y|Ys], [Y|Rest]) :- select(X, Ys, Rest).
select(X, [X|Rest], Y, [Y|Rest]).
select(X, [Z|Xs], Y, [Z|Ys]) :- select(X, Xs, Y, Ys).
selectchk(X, List, Rest) :- select(X, List, Found), !, Rest = Found.

nextto(X, Y, [X, Y|_]).
nextto(X, Y, [_|Rest]) :- nextto(X, Y, Rest).
prefix(Part, Whole) :- append(Part, _, Whole).
same_length([], []).
same_length([_|Xs], [_|Ys]) :- same_length(Xs, Ys).
permutation(Xs, Ys) :- same_length(Xs, Ys), '$permutation'(Xs, Ys).
'$permutation'([], []).
'$permutation'(Xs, [Y|Ys]) :- select(Y, Xs, Rest), '$permutation'(Rest, Ys).

flatten(Nested, List) :- '$flatten'(Nested, Flat, []), List = Flat.
'$flatten'(X, List, Tail) :-
    ( X == [] -> List = Tail ; nonvar(X), X = [First|Rest] -> '$flatten'(First, List, More), '$flatten'(Rest, More, Tail) ; List = [X|Tail] ).

delete([], _, []).
delete([Y|Ys], X, Kept) :- ( Y \= X -> Kept = [Y|Rest] ; Kept = Rest ), delete(Ys, X, Rest).
subtract([], _, []).
subtract([X|Xs], Ys, Kept) :- ( memberchk(X, Ys) -> Kept = Rest ; Kept = [X|Rest] ), subtract(Xs, Ys, Rest).
intersection([], _, []).
intersection([X|Xs], Ys, Kept) :- ( memberchk(X, Ys) -> Kept = [X|Rest] ; Kept = Rest ), intersection(Xs, Ys, Rest).
union(Xs, Ys, Union) :- subtract(Xs, Ys, Own), append(Own, Ys, Union).
subset([], _).
subset([X|Xs], Ys) :- memberchk(X, Ys), subset(Xs, Ys).
list_to_set([], []).
list_to_set([X|Xs], [X|Set]) :- exclude(==(X), Xs, Others), list_to_set(Others, Set).
is_set(List) :- is_list(List), sort(List, Sorted), same_length(List, Sorted).
clumped([], []).
clumped([X|Xs], [X-Count|Clumps]) :- '$clump'(Xs, X, 1, Count, Rest), clumped(Rest, Clumps).
'$clump'(List, X, Seen, Count, Rest) :- ( List = [Y|Ys], Y == X -> More is Seen + 1, '$clump'(Ys, X, More, Count, Rest) ; Count = Seen, Rest = List ).

sum_list(List, Sum) :- '$sum'(List, 0, Sum).
'$sum'([], Sum, Sum).
'$sum'([X|Xs], Before, Sum) :- After is Before + X, '$sum'(Xs, After, Sum).
sumlist(List, Sum) :- '$sum'(List, 0, Sum).
max_list([X|Xs], Max) :- '$max'(Xs, X, Max).
'$max'([], Max, Max).
'$max'([X|Xs], Before, Max) :- After is max(Before, X), '$max'(Xs, After, Max).
min_list([X|Xs], Min) :- '$min'(Xs, X, Min).
'$min'([], Min, Min).
'$min'([X|Xs], Before, Min) :- After is min(Before, X), '$min'(Xs, After, Min).
max_member(Max, List) :- sort(0, @>=, List, [Max|_]).
min_member(Min, List) :- msort(List, [Min|_]).

pairs_keys_values([], [], []).
pairs_keys_values([Key-Value|Pairs], [Key|Keys], [Value|Values]) :- pairs_keys_values(Pairs, Keys, Values).
pairs_keys(Pairs, Keys) :- pairs_keys_values(Pairs, Keys, _).
pairs_values(Pairs, Values) :- pairs_keys_values(Pairs, _, Values).
map_list_to_pairs(Goal, Values, Pairs) :- maplist(Goal, Values, Keys), pairs_keys_values(Pairs, Keys, Values).

% Higher order. Each helper takes the list first, so that the index leaves no choice open.

maplist(Goal, As) :- '$map'(As, Goal).
maplist(Goal, As, Bs) :- '$map'(As, Bs, Goal).
maplist(Goal, As, Bs, Cs) :- '$map'(As, Bs, Cs, Goal).
'$map'([], _).
'$map'([A|As], Goal) :- call(Goal, A), '$map'(As, Goal).
'$map'([], [], _).
'$map'([A|As], [B|Bs], Goal) :- call(Goal, A, B), '$map'(As, Bs, Goal).
'$map'([], [], [], _).
'$map'([A|As], [B|Bs], [C|Cs], Goal) :- call(Goal, A, B, C), '$map'(As, Bs, Cs, Goal).

foldl(Goal, List, Start, End) :- '$fold'(List, Goal, Start, End).
'$fold'([], _, End, End).
'$fold'([X|Xs], Goal, Start, End) :- call(Goal, X, Start, Next), '$fold'(Xs, Goal, Next, End).

include(Goal, List, In) :- '$partition'(List, Goal, In, _).
exclude(Goal, List, Out) :- '$partition'(List, Goal, _, Out).
partition(Goal, List, In, Out) :- '$partition'(List, Goal, In, Out).
'$partition'([], _, [], []).
'$partition'([X|Xs], Goal, In, Out) :-
    ( call(Goal, X) -> In = [X|Ins], Out = Outs ; In = Ins, Out = [X|Outs] ), '$partition'(Xs, Goal, Ins, Outs).

% Ordered sets

list_to_ord_set(List, Set) :- sort(List, Set).
is_ordset(Set) :- is_list(Set), sort(Set, Sorted), Set == Sorted.
ord_empty([]).
ord_memberchk(X, Set) :- ord_subset([X], Set).
ord_subset(Part, Whole) :- ord_subtract(Part, Whole, []).
ord_disjoint(Xs, Ys) :- ord_intersection(Xs, Ys, []).
ord_add_element(Set, X, Larger) :- ord_union(Set, [X], Larger).
ord_insert(Set, X, Larger) :- ord_union(Set, [X], Larger).
ord_del_element(Set, X, Smaller) :- ord_subtract(Set, [X], Smaller).
ord_union(Sets, Union) :- append(Sets, All), sort(All, Union).
ord_union(Xs, Ys, Union) :- '$skip_list'(_, Xs, End), ( var(End) -> sort(Xs, _) ; append(Xs, Ys, All), sort(All, Union) ).
ord_subtract(Xs, Ys, Rest) :- '$split'(Xs, Ys, _, Found), Rest = Found.
ord_intersection(Xs, Ys, Both) :- '$split'(Xs, Ys, Found, _), Both = Found.
'$split'(Xs, Ys, Both, Own) :-
    (   ( var(Xs) ; var(Ys) ) -> throw(error(instantiation_error, _))
    ;   Xs = [X|MoreXs], Ys = [Y|MoreYs]
    ->  (   X @< Y -> Own = [X|Rest], '$split'(MoreXs, Ys, Both, Rest)
        ;   X == Y -> Both = [X|Rest], '$split'(MoreXs, MoreYs, Rest, Own)
        ;   '$split'(Xs, MoreYs, Both, Own)
        )
    ;   is_list(Xs), is_list(Ys), Both = [], Own = Xs
    ).

% Atoms and strings

atom_concat(A, B, Whole) :-
    (   nonvar(A), nonvar(B) -> atomic_list_concat([A, B], Whole)
    ;   '$chars'(Whole, Chars), '$spelt'(A, Front), '$spelt'(B, Back), append(Front, Back, Chars), '$spell'(A, Front), '$spell'(B, Back)
    ).
string_concat(A, B, Whole) :-
    '$known'(A, X), '$known'(B, Y), '$known'(Whole, Z), atom_concat(X, Y, Z), '$found'(X, A), '$found'(Y, B), '$found'(Z, Whole).
'$known'(Text, Copy) :- ( var(Text) -> true ; Copy = Text ).
'$found'(Atom, Text) :- ( var(Text) -> atom_string(Atom, Text) ; true ).
sub_atom(Atom, Before, Length, After, Part) :-
    '$chars'(Atom, Chars), '$spelt'(Part, Middle), length(Chars, Total),
    append(Front, Rest, Chars), length(Front, Before), append(Middle, _, Rest), length(Middle, Length),
    After is Total - Before - Length, '$spell'(Part, Middle).
'$chars'(Text, Chars) :- atom_length(Text, _), atom_chars(Text, Chars).
'$spelt'(Text, Chars) :- ( var(Text) -> true ; atom_chars(Text, Chars) ).
'$spell'(Text, Chars) :- ( var(Text) -> atom_chars(Text, Chars) ; true ).
