% Higher-order predicates. Each helper takes the list first, so that indexing on the first argument
% leaves no choice point.

maplist(Goal, As) :- '$map'(As, Goal).
'$map'([], _).
'$map'([A|As], Goal) :- call(Goal, A), '$map'(As, Goal).
maplist(Goal, As, Bs) :- '$map'(As, Bs, Goal).
'$map'([], [], _).
'$map'([A|As], [B|Bs], Goal) :- call(Goal, A, B), '$map'(As, Bs, Goal).
maplist(Goal, As, Bs, Cs) :- '$map'(As, Bs, Cs, Goal).
'$map'([], [], [], _).
'$map'([A|As], [B|Bs], [C|Cs], Goal) :- call(Goal, A, B, C), '$map'(As, Bs, Cs, Goal).
maplist(Goal, As, Bs, Cs, Ds) :- '$map'(As, Bs, Cs, Ds, Goal).
'$map'([], [], [], [], _).
'$map'([A|As], [B|Bs], [C|Cs], [D|Ds], Goal) :- call(Goal, A, B, C, D), '$map'(As, Bs, Cs, Ds, Goal).

foldl(Goal, As, Start, End) :- '$fold'(As, Goal, Start, End).
'$fold'([], _, End, End).
'$fold'([A|As], Goal, Start, End) :- call(Goal, A, Start, Next), '$fold'(As, Goal, Next, End).
foldl(Goal, As, Bs, Start, End) :- '$fold'(As, Bs, Goal, Start, End).
'$fold'([], [], _, End, End).
'$fold'([A|As], [B|Bs], Goal, Start, End) :- call(Goal, A, B, Start, Next), '$fold'(As, Bs, Goal, Next, End).
foldl(Goal, As, Bs, Cs, Start, End) :- '$fold'(As, Bs, Cs, Goal, Start, End).
'$fold'([], [], [], _, End, End).
'$fold'([A|As], [B|Bs], [C|Cs], Goal, Start, End) :- call(Goal, A, B, C, Start, Next), '$fold'(As, Bs, Cs, Goal, Next, End).
foldl(Goal, As, Bs, Cs, Ds, Start, End) :- '$fold'(As, Bs, Cs, Ds, Goal, Start, End).
'$fold'([], [], [], [], _, End, End).
'$fold'([A|As], [B|Bs], [C|Cs], [D|Ds], Goal, Start, End) :- call(Goal, A, B, C, D, Start, Next), '$fold'(As, Bs, Cs, Ds, Goal, Next, End).

scanl(Goal, As, Start, [Start|Steps]) :- '$scan'(As, Goal, Start, Steps).
'$scan'([], _, _, []).
'$scan'([A|As], Goal, Last, [Next|Steps]) :- call(Goal, A, Last, Next), '$scan'(As, Goal, Next, Steps).
scanl(Goal, As, Bs, Start, [Start|Steps]) :- '$scan'(As, Bs, Goal, Start, Steps).
'$scan'([], [], _, _, []).
'$scan'([A|As], [B|Bs], Goal, Last, [Next|Steps]) :- call(Goal, A, B, Last, Next), '$scan'(As, Bs, Goal, Next, Steps).
scanl(Goal, As, Bs, Cs, Start, [Start|Steps]) :- '$scan'(As, Bs, Cs, Goal, Start, Steps).
'$scan'([], [], [], _, _, []).
'$scan'([A|As], [B|Bs], [C|Cs], Goal, Last, [Next|Steps]) :- call(Goal, A, B, C, Last, Next), '$scan'(As, Bs, Cs, Goal, Next, Steps).
scanl(Goal, As, Bs, Cs, Ds, Start, [Start|Steps]) :- '$scan'(As, Bs, Cs, Ds, Goal, Start, Steps).
'$scan'([], [], [], [], _, _, []).
'$scan'([A|As], [B|Bs], [C|Cs], [D|Ds], Goal, Last, [Next|Steps]) :- call(Goal, A, B, C, D, Last, Next), '$scan'(As, Bs, Cs, Ds, Goal, Next, Steps).

include(Goal, List, In) :- '$partition'(List, Goal, In, _).
exclude(Goal, List, Out) :- '$partition'(List, Goal, _, Out).
partition(Goal, List, In, Out) :- '$partition'(List, Goal, In, Out).
'$partition'([], _, [], []).
'$partition'([X|Xs], Goal, In, Out) :-
    ( call(Goal, X) -> In = [X|Ins], Out = Outs ; In = Ins, Out = [X|Outs] ), '$partition'(Xs, Goal, Ins, Outs).

partition(Compare, List, Less, Equal, Greater) :- '$partition'(List, Compare, Less, Equal, Greater).
'$partition'([], _, [], [], []).
'$partition'([X|Xs], Compare, Less, Equal, Greater) :-
    call(Compare, X, Order),
    (   Order == (<) -> Less = [X|Ls], '$partition'(Xs, Compare, Ls, Equal, Greater)
    ;   Order == (=) -> Equal = [X|Es], '$partition'(Xs, Compare, Less, Es, Greater)
    ;   must_be(oneof([<, =, >]), Order), Greater = [X|Gs], '$partition'(Xs, Compare, Less, Equal, Gs)
    ).

convlist(Goal, As, Bs) :- '$convert'(As, Goal, Bs).
'$convert'([], _, []).
'$convert'([A|As], Goal, List) :- ( call(Goal, A, B) -> List = [B|Bs] ; List = Bs ), '$convert'(As, Goal, Bs).
