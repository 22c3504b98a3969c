% Control. '$call'(Construct, Cut) runs a control construct that was built at run time. Cut is the
% number of choice points that a cut inside the construct keeps.

'$call'((A, B), Cut) :- '$part'(A, Cut), '$part'(B, Cut).
'$call'((A ; B), Cut) :- '$either'(A, B, Cut).
'$call'('|'(A, B), Cut) :- '$either'(A, B, Cut).
'$call'((If -> Then), Cut) :- ( call(If) -> '$part'(Then, Cut) ).
'$call'((If *-> Then), Cut) :- call(If), '$part'(Then, Cut).
'$call'(\+ Goal, _) :- \+ call(Goal).
'$call'(_:Goal, Cut) :- '$part'(Goal, Cut).
'$call'(!, Cut) :- '$cut'(Cut).
'$call'(true, _).

% Runs one part of a construct. A cut in a transparent part cuts the whole construct.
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

% '$guard' makes the second branch a handler, which only an exception enters, and only while Exited
% is unbound. '$ball' gives that exception.
catch(Goal, Catcher, Recovery) :-
    (   '$guard'(Exited), call(Goal), Exited = true
    ;   '$ball'(Ball), ( Ball = Catcher -> call(Recovery) ; throw(Ball) )
    ).

phrase(Body, List) :- phrase(Body, List, []).
phrase(Body, List, Rest) :- '$grammar_body'(phrase(Body, From, To), Goal), From = List, To = Rest, call(Goal).

% Lambdas, as in library(yall). A lambda is copied at each call, except for the variables before a
% slash, which stay shared.

'>>'(P, Body) :- '$lambda'(P, Body, []).
'>>'(P, Body, A) :- '$lambda'(P, Body, [A]).
'>>'(P, Body, A, B) :- '$lambda'(P, Body, [A, B]).
'>>'(P, Body, A, B, C) :- '$lambda'(P, Body, [A, B, C]).
'>>'(P, Body, A, B, C, D) :- '$lambda'(P, Body, [A, B, C, D]).
'>>'(P, Body, A, B, C, D, E) :- '$lambda'(P, Body, [A, B, C, D, E]).
'>>'(P, Body, A, B, C, D, E, F) :- '$lambda'(P, Body, [A, B, C, D, E, F]).
'>>'(P, Body, A, B, C, D, E, F, G) :- '$lambda'(P, Body, [A, B, C, D, E, F, G]).
'/'(Shared, Body) :- '$lambda'(Shared/[], Body, []).
'/'(Shared, Body, A) :- '$lambda'(Shared/[], Body, [A]).
'/'(Shared, Body, A, B) :- '$lambda'(Shared/[], Body, [A, B]).
'/'(Shared, Body, A, B, C) :- '$lambda'(Shared/[], Body, [A, B, C]).
'$lambda'(Params, Body, Args) :-
    copy_term(Params-Body, Copy-Goal),
    ( Params = Shared/_ -> Copy = Shared/List ; List = Copy ),
    ( is_list(List) -> true ; type_error(list, List) ),
    ( same_length(List, Taken), append(Taken, More, Args) -> List = Taken ; domain_error(lambda_parameters, Params>>Body) ),
    apply(Goal, More).

% Errors

type_error(Type, Culprit) :- throw(error(type_error(Type, Culprit), _)).
domain_error(Domain, Culprit) :- throw(error(domain_error(Domain, Culprit), _)).
instantiation_error(_) :- throw(error(instantiation_error, _)).
assertion(Goal) :- ( \+ \+ catch(Goal, _, fail) -> true ; throw(error(assertion_failed(Goal), _)) ).

must_be(Type, X) :- ( is_of_type(Type, X) -> true ; '$not_of_type'(Type, X) ).
'$not_of_type'(var, X) :- !, throw(error(uninstantiation_error(X), _)).
'$not_of_type'(Type, X) :- ( var(X) ; Type == ground ; '$skip_list'(_, X, End), var(End) ), !, instantiation_error(X).
'$not_of_type'(list(Type), X) :- is_list(X), !, maplist(must_be(Type), X).
'$not_of_type'(Type, X) :- type_error(Type, X).

is_of_type(Type, X) :- ( '$type'(Type, X, Test) -> \+ \+ call(Test) ; throw(error(existence_error(type, Type), _)) ).
'$type'(Type, X, call(Type, X)) :-
    memberchk(Type, [atom, atomic, callable, compound, float, ground, integer, nonvar, number, string, var]).
'$type'(any, _, true).
'$type'(boolean, X, ( X == true ; X == false )).
'$type'(nonneg, X, ( integer(X), X >= 0 )).
'$type'(positive_integer, X, ( integer(X), X > 0 )).
'$type'(negative_integer, X, ( integer(X), X < 0 )).
'$type'(between(Low, High), X, ( number(X), X >= Low, X =< High )).
'$type'(oneof(List), X, ( nonvar(X), memberchk(X, List) )).
'$type'(pair, X, ( nonvar(X), X = _-_ )).
'$type'(list, X, is_list(X)).
'$type'(list(Type), X, ( is_list(X), maplist(is_of_type(Type), X) )).

% Output goes nowhere, so that a background with messages in it still runs.

nl. write(_). writeln(_). writeq(_). print(_). tab(_). format(_). format(_, _). debug(_, _, _). print_message(_, _).
