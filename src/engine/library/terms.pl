% Terms

arg(N, Term, Arg) :- ( '$is_variable'(N), compound(Term) -> functor(Term, _, Arity), between(1, Arity, N) ; true ), '$arg'(N, Term, Arg).
subsumes_term(General, Special) :-
    \+ \+ ( term_variables(Special, Before), General = Special, term_variables(Before, After), Before == After ).

term_variables(Term, Variables, Tail) :- term_variables(Term, List), append(List, Tail, Variables).
compound_name_arguments(Term, Name, Args) :- ( var(Term) -> true ; must_be(compound, Term) ), Term =.. [Name|Args].
compound_name_arity(Term, Name, Arity) :- ( var(Term) -> true ; must_be(compound, Term) ), functor(Term, Name, Arity).
sub_term(Term, Term).
sub_term(Part, Term) :- compound(Term), arg(_, Term, Arg), sub_term(Part, Arg).
?=(A, B) :- ( A == B -> true ; A \= B ).
unify_with_occurs_check(A, B) :-
    (   A == B -> true
    ;   var(A) -> \+ ( sub_term(Part, B), Part == A ), A = B
    ;   var(B) -> unify_with_occurs_check(B, A)
    ;   A =.. [Name|As], B =.. [Name|Bs], maplist(unify_with_occurs_check, As, Bs)
    ).

% dif/2 and the comparisons of library(clpfd). There is no constraint store, so each decides at
% once, or raises an instantiation error.

dif(A, B) :- ( A \= B -> true ; A \== B, throw(error(instantiation_error, _)) ).
'#<'(A, B) :- A < B.
'#>'(A, B) :- A > B.
'#=<'(A, B) :- A =< B.
'#>='(A, B) :- A >= B.
'#\\='(A, B) :- A =\= B.
'#='(A, B) :- ( ground(B) -> Value is B, '$solve'(A, Value) ; Value is A, '$solve'(B, Value) ).
% '$solve'(Expression, Value) solves a linear equation in one unknown.
'$solve'(X, Value) :- var(X), !, X = Value.
'$solve'(A + B, Value) :- !, ( ground(A) -> Rest is Value - A, '$solve'(B, Rest) ; Rest is Value - B, '$solve'(A, Rest) ).
'$solve'(A - B, Value) :- !, ( ground(A) -> Rest is A - Value, '$solve'(B, Rest) ; Rest is Value + B, '$solve'(A, Rest) ).
'$solve'(A * B, Value) :-
    ( ground(A), \+ ground(B) -> Factor = A, Open = B ; ground(B), \+ ground(A) -> Factor = B, Open = A ),
    Factor =\= 0, !, Value mod Factor =:= 0, Rest is Value // Factor, '$solve'(Open, Rest).
'$solve'(X, Value) :- Value =:= X.

% Finite domains. A variable that is given a domain takes each of its values in turn, so labelling
% has nothing left to do.

in(X, Domain) :- ( var(X) -> '$values'(Domain, All), sort(All, Values), member(X, Values) ; '$integer'(X), '$within'(Domain, X) ).
ins(Xs, Domain) :- must_be(list, Xs), '$all_in'(Xs, Domain).
'$all_in'([], _).
'$all_in'([X|Xs], Domain) :- in(X, Domain), '$all_in'(Xs, Domain).
'$values'(Domain, All) :-
    (   var(Domain) -> instantiation_error(Domain)
    ;   Domain = A \/ B -> '$values'(A, As), '$values'(B, Bs), append(As, Bs, All)
    ;   Domain = '..'(Low, High)
    ->  ( integer(Low), integer(High) -> findall(X, between(Low, High, X), All) ; instantiation_error(All) )
    ;   '$integer'(Domain), All = [Domain]
    ).
'$within'(Domain, X) :-
    (   var(Domain) -> instantiation_error(Domain)
    ;   Domain = A \/ B -> ( '$within'(A, X) -> true ; '$within'(B, X) )
    ;   Domain = '..'(Low, High) -> ( Low == inf -> true ; X >= Low ), ( High == sup -> true ; X =< High )
    ;   X =:= Domain
    ).
label(Xs) :- must_be(list, Xs), maplist(must_be(integer), Xs).
% `in` has given each variable its value already, the least first, so no other order can be had.
labeling(Options, Xs) :- must_be(list, Options), \+ ( member(Option, Options), \+ '$labeling_option'(Option) ), label(Xs).
'$labeling_option'(Option) :-
    (   atom(Option), memberchk(Option, [up, leftmost, ff, ffc, min, max, step, enum, bisect]) -> true
    ;   domain_error(labeling_option_that_toil_obeys, Option)
    ).
all_different(Xs) :- label(Xs), is_set(Xs).
all_distinct(Xs) :- all_different(Xs).
sum(Xs, Relation, Total) :- label(Xs), sum_list(Xs, Sum), call(Relation, Sum, Total).

'#\\'(A) :- '$truth'(A, 0).
'#\\'(A, B) :- '$truth'(A, X), '$truth'(B, Y), X =\= Y.
'#/\\'(A, B) :- '$truth'(A, X), '$truth'(B, Y), X + Y =:= 2.
'#\\/'(A, B) :- '$truth'(A, X), '$truth'(B, Y), X + Y > 0.
'#==>'(A, B) :- '$truth'(A, X), '$truth'(B, Y), X =< Y.
'#<=='(A, B) :- '#==>'(B, A).
'#<==>'(A, B) :- ( var(A) -> '$truth'(B, A) ; var(B) -> '$truth'(A, B) ; '$truth'(A, X), '$truth'(B, X) ).
'$truth'(Formula, Value) :- must_be(ground, Formula), ( integer(Formula) -> Value = Formula ; call(Formula) -> Value = 1 ; Value = 0 ).
