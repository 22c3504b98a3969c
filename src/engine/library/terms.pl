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
