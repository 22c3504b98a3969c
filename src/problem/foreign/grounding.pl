% The tests of a rule in an answer set program, which may stand in any order. Each is run once its
% variables have values.
'$tests'([]) :- !.
'$tests'(Tests) :- select(Test, Tests, Rest), '$is_ready'(Test), !, '$test'(Test), '$tests'(Rest).
'$tests'([Test|Rest]) :- '$test'(Test), '$tests'(Rest).

'$is_ready'(Test) :- ground(Test).
'$is_ready'('$is'(_, Term)) :- ground(Term).
'$is_ready'(Left = Right) :- ( ground(Left), '$is_pattern'(Right) ; ground(Right), '$is_pattern'(Left) ).

'$is_pattern'(Term) :- var(Term) ; is_list(Term).

'$test'(\+ Test) :- !, \+ '$test'(Test).
'$test'('$is'(Value, Term)) :- !, '$value'(Term, Value0), Value = Value0.
'$test'(Test) :-
    Test =.. [Name, Left, Right],
    memberchk(Name-Order, [(=)-(=), (==)-(=), (\=)-(\=), (<)-(@<), (>)-(@>), (=<)-(@=<), (>=)-(@>=)]), !,
    '$value'(Left, A), '$value'(Right, B), call(Order, A, B).
'$test'(Atom) :- '$value'(Atom, Goal), catch(Goal, error(existence_error(_, _), _), fail).

% A term with its arithmetic worked out. Division is of integers, and fails for zero.
'$value'(Term, Term) :- \+ compound(Term), !.
'$value'(Term, Value) :-
    Term =.. [Name|Args], maplist('$value', Args, Values),
    (   memberchk(Name-Function, [(+)-(+), (-)-(-), (*)-(*), (/)-(//), (**)-(^)]), maplist(integer, Values)
    ->  Sum =.. [Function|Values], catch(Value is Sum, error(_, _), fail)
    ;   Value =.. [Name|Values]
    ).
