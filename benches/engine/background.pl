% Three classic programs, for timing the engine beside SWI-Prolog.
body_pred(holds/1).
holds(yes).

% Naive reversal of a list of 400, 300 times: 24 million inferences.
concatenate([], List, List).
concatenate([X|Xs], List, [X|Rest]) :- concatenate(Xs, List, Rest).
reversed([], []).
reversed([X|Xs], List) :- reversed(Xs, Rest), concatenate(Rest, [X], List).

reversal :- numlist(1, 400, List), ( between(1, 300, _), reversed(List, _), fail ; true ).

% All 724 ways to place 10 queens, three times.
pick(X, [X|Rest], Rest).
pick(X, [Y|Ys], [Y|Rest]) :- pick(X, Ys, Rest).
safe([], _, _).
safe([Other|Others], Queen, Distance) :-
    Other =\= Queen + Distance, Other =\= Queen - Distance, Next is Distance + 1, safe(Others, Queen, Next).
place([], Placed, Placed).
place([First|Free], Placed, All) :- pick(Queen, [First|Free], Rest), safe(Placed, Queen, 1), place(Rest, [Queen|Placed], All).

queens :- numlist(1, 10, Rows), ( between(1, 3, _), place(Rows, [], _), fail ; true ).

% The 490,000 pairs in the closure of a cycle of 700 nodes with chords, by left recursion.
:- table path/2.
edge(X, Y) :- between(0, 699, X), ( Y is (X + 1) mod 700 ; Y is (X * 7) mod 700 ).
path(X, Y) :- edge(X, Y).
path(X, Y) :- path(X, Z), edge(Z, Y).

closure :- aggregate_all(count, path(_, _), 490000).

% The same pairs by right recursion, which has a table for each node.
:- table route/2.
route(X, Y) :- edge(X, Y).
route(X, Y) :- edge(X, Z), route(Z, Y).

right_closure :- aggregate_all(count, route(_, _), 490000).
