% The program that goals.txt runs against, in both systems.
:- op(700, xfx, likes).
:- dynamic nothing/1.
:- table reach/2, fib/2, ping/2, pong/2, same/2, sum//1.

colour(red). colour(green). colour(blue).
edge(a, b). edge(b, c). edge(c, a). edge(c, d).
ann likes tea.
size(1, small). size(2, small). size(3, medium). size(4, medium). size(5, large).
size(6, large). size(7, huge). size(N, any) :- N == 8. size(9, huge). size([a|_], list).
word([a|T], T). word([b|T], T). word([c|T], T). word([d|T], T). word([e|T], T).
word([f|T], T). word([g|T], T). word([a, b|T], T). word(T, T). word([h|T], T).

first(X) :- colour(X), !.
max(X, Y, X) :- X >= Y, !.
max(_, Y, Y).
sign(X, S) :- ( X > 0 -> S = plus ; X < 0 -> S = minus ; S = zero ).
cut_in_branch(X) :- ( colour(X), ! ; X = none ).
cut_in_branch(other).
cut_in_condition(X) :- ( colour(X), !, X = green -> true ; X = none ).
cut_in_condition(other).
cut_in_then(X) :- colour(X), ( X = green -> ! ; true ).
cut_in_call(X) :- call((colour(X), !)).
cut_in_call(other).
cut_in_not(X) :- colour(X), \+ ( !, fail ).
soft(X) :- ( colour(X) *-> true ; X = none ).
soft_else(X) :- ( nothing(X) *-> true ; X = none ).
late(X, Y) :- ( Z = 1 ; Z = 2 ; true ), X = Z, ( Z == 1 -> Y = one ; Y = other ).
variable_goal(G) :- G.
shape(f(X, g(Y, X), [Y|Z]), X, Y, Z).
build(X, f(g(X, Y), h(Y, [X, Z]), Z)) :- true.
wrap(X, Y) :- Y = f(g(X, Z), Z), Z = [X].
swap(X, Y, P) :- pair(Y, X, P).
pair(X, Y, X-Y).

nrev([], []).
nrev([X|Xs], R) :- nrev(Xs, S), append(S, [X], R).
count(0) :- !.
count(N) :- M is N - 1, count(M).
depth(0, 0).
depth(N, D) :- N > 0, M is N - 1, depth(M, E), D is E + 1.
from(N, N).
from(N, X) :- M is N + 1, from(M, X).
queens(N, Qs) :- numlist(1, N, Ns), place(Ns, [], Qs).
place([], Qs, Qs).
place(Ns, Placed, Qs) :- select(Q, Ns, Rest), safe(Q, 1, Placed), place(Rest, [Q|Placed], Qs).
safe(_, _, []).
safe(Q, D, [P|Ps]) :- Q =\= P + D, Q =\= P - D, E is D + 1, safe(Q, E, Ps).

link(s, l). link(s, r). link(l, t). link(r, t).
route(X, Y) :- link(X, Y).
route(X, Y) :- link(X, Z), route(Z, Y).
routes(N) :- findall(x, route(s, t), Xs), length(Xs, N).

reach(X, Y) :- reach(X, Z), edge(Z, Y).
reach(X, Y) :- edge(X, Y).
ping(X, Y) :- edge(X, Y).
ping(X, Y) :- edge(X, Z), pong(Z, Y).
pong(X, Y) :- ping(X, Z), edge(Z, Y).
same(X, Y) :- link(X, Y).
same(X, Y) :- same(Y, X).
same(X, Y) :- same(X, Z), same(Z, Y).
fib(0, 0).
fib(1, 1).
fib(N, F) :- N > 1, A is N - 1, B is N - 2, fib(A, FA), fib(B, FB), F is FA + FB.

greeting --> [hello], name.
name --> [world].
name --> [prolog], !.
name --> [].
digits([D|Ds]) --> digit(D), ( digits(Ds) ; { Ds = [] } ).
digit(D) --> [D], { integer(D) }.
letters --> "ab", \+ [x].
peek(X), [X] --> [X].
either --> ( [a] -> [b] ; [c] | [d] ).
twice(G) --> call(G), G.
sum(S) --> sum(A), [+], digit(B), { S is A + B }.
sum(S) --> digit(S).

double(X, Y) :- Y is 2 * X.
small(X) :- X < 3.
add(X, A, B) :- B is A + X.

with_assoc(Pairs, Goal, Result) :- list_to_assoc(Pairs, Assoc), call(Goal, Assoc, Result).
shuffled_assoc(Count, Pairs) :-
    findall(Key, ( between(1, Count, N), Key is N * 37 mod 101 ), Keys), empty_assoc(Empty),
    foldl(put_own, Keys, Empty, Full), include(is_third, Keys, Thirds), foldl(take_out, Thirds, Full, Less), assoc_to_list(Less, Pairs).
put_own(Key, Old, New) :- put_assoc(Key, Old, Key, New).
take_out(Key, Old, New) :- del_assoc(Key, Old, Key, New).
is_third(N) :- N mod 3 =:= 0.

:- table cheapest(_, _, min), dearest(_, _, max).
toll(a, c, 5). toll(a, b, 1). toll(b, c, 1). toll(c, d, 4).
cheapest(From, To, Cost) :- ( toll(From, To, Cost) ; From-To-Cost = d-a-1 ).
cheapest(From, To, Cost) :- cheapest(From, Via, First), cheapest(Via, To, Rest), Cost is First + Rest.
dearest(From, To, Cost) :- toll(From, To, Cost).
dearest(From, To, Cost) :- toll(From, Via, First), dearest(Via, To, Rest), Cost is First + Rest.
