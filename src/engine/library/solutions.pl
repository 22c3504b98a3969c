% All solutions

findall(Template, Goal, List) :- findall(Template, Goal, List, []).
findall(Template, Goal, List, Tail) :- '$open_bag', ( call(Goal), '$collect'(Template), fail ; '$close_bag'(List, Tail) ).

bagof(Template, Quantified, List) :-
    '$strip'(Quantified, Template, Bound, Goal),
    term_variables(Bound, Old), term_variables(Old-Goal, All), append(Old, Free, All), !,
    findall(Free-Template, Goal, Pairs), keysort(Pairs, Sorted), '$groups'(Sorted, Groups),
    member(Free-List, Groups).
'$strip'(Goal, Bound0, Bound, Plain) :-
    (   nonvar(Goal), Goal = Variable^Inner -> '$strip'(Inner, Variable-Bound0, Bound, Plain)
    ;   nonvar(Goal), Goal = _:Inner -> '$strip'(Inner, Bound0, Bound, Plain)
    ;   Bound = Bound0, Plain = Goal
    ).
'$groups'([], []).
'$groups'([Key-Value|Pairs], [Key-[Value|Values]|Groups]) :- '$same_key'(Pairs, Key, Values, Rest), '$groups'(Rest, Groups).
'$same_key'([Other-Value|Pairs], Key, [Value|Values], Rest) :- Other =@= Key, !, Other = Key, '$same_key'(Pairs, Key, Values, Rest).
'$same_key'(Rest, _, [], Rest).

setof(Template, Goal, Set) :- bagof(Template, Goal, List), sort(List, Set).

foreach(Generator, Goal) :-
    term_variables(Generator, Own), term_variables(Own-Goal, All), append(Own, Shared, All), !,
    findall(Shared-Goal, Generator, Instances), '$each'(Instances, Shared).
'$each'([], _).
'$each'([Shared-Goal|Instances], Shared) :- call(Goal), '$each'(Instances, Shared).

% Aggregation. A template is one operation, such as sum(X), or a compound of several. '$operand'
% gives the term that an operation collects from each solution.

aggregate_all(Template, Goal, Result) :-
    '$operands'(Template, Operands), findall(Operands, Goal, Rows), '$aggregate'(Template, Rows, Result).
aggregate_all(Template, Discriminator, Goal, Result) :-
    '$operands'(Template, Operands), findall(Discriminator-Operands, Goal, Pairs), sort(Pairs, Distinct),
    pairs_values(Distinct, Rows), '$aggregate'(Template, Rows, Result).
aggregate(Template, Goal, Result) :-
    '$operands'(Template, Operands), bagof(Operands, Goal, Rows), '$aggregate'(Template, Rows, Result).
aggregate(Template, Discriminator, Goal, Result) :-
    '$operands'(Template, Operands), setof(Discriminator-Operands, Goal, Pairs),
    pairs_values(Pairs, Rows), '$aggregate'(Template, Rows, Result).

'$operands'(Template, Operands) :-
    (   var(Template) -> instantiation_error(Template)
    ;   '$operand'(Template, Operand) -> Operands = Operand
    ;   compound(Template), Template =.. [_|Parts], maplist(nonvar, Parts), '$each_operand'(Parts, List) -> Operands = List
    ;   domain_error(aggregate_template, Template)
    ).
'$each_operand'([], []).
'$each_operand'([Part|Parts], [Operand|Operands]) :- '$operand'(Part, Operand), '$each_operand'(Parts, Operands).
'$operand'(count, 1).
'$operand'(sum(X), X).
'$operand'(bag(X), X).
'$operand'(set(X), X).
'$operand'(max(X), X).
'$operand'(min(X), X).
'$operand'(max(X, Witness), X-Witness).
'$operand'(min(X, Witness), X-Witness).

'$aggregate'(Template, Rows, Result) :-
    (   '$operand'(Template, _) -> '$operate'(Template, Rows, Value)
    ;   Template =.. [Name|Parts], '$operate_each'(Parts, Rows, Values), Value =.. [Name|Values]
    ),
    Result = Value.
'$operate_each'([], _, []).
'$operate_each'([Part|Parts], Rows, [Value|Values]) :-
    '$first_column'(Rows, Column, Rests), '$operate'(Part, Column, Value), '$operate_each'(Parts, Rests, Values).
'$first_column'([], [], []).
'$first_column'([[X|Rest]|Rows], [X|Xs], [Rest|Rests]) :- '$first_column'(Rows, Xs, Rests).
'$operate'(count, List, Count) :- length(List, Count).
'$operate'(sum(_), List, Sum) :- sum_list(List, Sum).
'$operate'(bag(_), List, List).
'$operate'(set(_), List, Set) :- sort(List, Set).
'$operate'(max(_), [X|Xs], Max) :- First is X, max_list([First|Xs], Max).
'$operate'(min(_), [X|Xs], Min) :- First is X, min_list([First|Xs], Min).
'$operate'(max(_, _), [X-W|Pairs], max(Max, Witness)) :- First is X, '$extreme'(Pairs, >, First-W, Max-Witness).
'$operate'(min(_, _), [X-W|Pairs], min(Min, Witness)) :- First is X, '$extreme'(Pairs, <, First-W, Min-Witness).
'$extreme'([], _, Best, Best).
'$extreme'([X-W|Pairs], Beats, Old-Witness, Best) :-
    New is X, ( call(Beats, New, Old) -> Next = New-W ; Next = Old-Witness ), '$extreme'(Pairs, Beats, Next, Best).

% Sequences of solutions

call_nth(Goal, N) :-
    ( nonvar(N) -> must_be(nonneg, N), N > 0 ; true ),
    '$new_counter'(Counter), call(Goal), '$count_one'(Counter, Count),
    ( var(N) -> N = Count ; Count =:= N, ! ).
limit(Most, Goal) :- Most > 0, call_nth(Goal, N), ( N =:= Most -> ! ; true ).
offset(Skipped, Goal) :- call_nth(Goal, N), N > Skipped.
distinct(Goal) :- distinct(Goal, Goal).
distinct(Witness, Goal) :- '$new_counter'(Counter), call(Goal), '$is_new'(Counter, Witness).
