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
append(Lists, All) :- must_be(list, Lists), '$append'(Lists, All).
'$append'([], []).
'$append'([List|Lists], All) :- append(List, Rest, All), '$append'(Lists, Rest).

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
selectchk(X, Xs, Y, Ys) :- select(X, Xs, Y, Ys), !.
subseq([], [], []).
subseq([X|Xs], Part, [X|Rest]) :- subseq(Xs, Part, Rest).
subseq([X|Xs], [X|Part], Rest) :- subseq(Xs, Part, Rest).
proper_length(List, Length) :- '$skip_list'(Known, List, End), End == [], Length = Known.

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
list_to_set(List, Set) :-
    must_be(list, List), '$numbered'(List, 1, Pairs), sort(1, @<, Pairs, Firsts), sort(2, @<, Firsts, InOrder), pairs_keys(InOrder, Set).
'$numbered'([], _, []).
'$numbered'([X|Xs], N, [X-N|Pairs]) :- Next is N + 1, '$numbered'(Xs, Next, Pairs).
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
max_member(AtMost, Max, [X|Xs]) :- '$best'(Xs, max, AtMost, X, Max).
min_member(AtMost, Min, [X|Xs]) :- '$best'(Xs, min, AtMost, X, Min).
'$best'([], _, _, Best, Best).
'$best'([X|Xs], End, AtMost, Old, Best) :-
    ( ( End == max -> call(AtMost, X, Old) ; call(AtMost, Old, X) ) -> Next = Old ; Next = X ), '$best'(Xs, End, AtMost, Next, Best).

% A merge sort. Of two items that compare equal, the first stays.
predsort(Compare, List, Sorted) :- length(List, Length), '$predsort'(Length, Compare, List, _, Found), !, Sorted = Found.
'$predsort'(0, _, Rest, Rest, []).
'$predsort'(1, _, [X|Rest], Rest, [X]).
'$predsort'(Length, Compare, List, Rest, Sorted) :-
    Length > 1, Half is Length // 2, Other is Length - Half,
    '$predsort'(Half, Compare, List, Middle, Xs), '$predsort'(Other, Compare, Middle, Rest, Ys), '$merge'(Xs, Ys, Compare, Sorted).
'$merge'(Xs, Ys, Compare, Merged) :-
    (   Xs = [X|MoreXs], Ys = [Y|MoreYs]
    ->  call(Compare, Order, X, Y),
        (   Order == (<) -> Merged = [X|Rest], '$merge'(MoreXs, Ys, Compare, Rest)
        ;   Order == (>) -> Merged = [Y|Rest], '$merge'(Xs, MoreYs, Compare, Rest)
        ;   Order == (=), Merged = [X|Rest], '$merge'(MoreXs, MoreYs, Compare, Rest)
        ), !
    ;   append(Xs, Ys, Merged)
    ).

% Pairs

pairs_keys_values([], [], []).
pairs_keys_values([Key-Value|Pairs], [Key|Keys], [Value|Values]) :- pairs_keys_values(Pairs, Keys, Values).
pairs_keys(Pairs, Keys) :- pairs_keys_values(Pairs, Keys, _).
pairs_values(Pairs, Values) :- pairs_keys_values(Pairs, _, Values).
map_list_to_pairs(Goal, Values, Pairs) :- maplist(Goal, Values, Keys), pairs_keys_values(Pairs, Keys, Values).
transpose_pairs(Pairs, Sorted) :- pairs_keys_values(Pairs, Keys, Values), pairs_keys_values(Flipped, Values, Keys), keysort(Flipped, Sorted).
group_pairs_by_key([], []).
group_pairs_by_key([Key-Value|Pairs], [Key-[Value|Values]|Groups]) :- '$group'(Pairs, Key, Values, Rest), group_pairs_by_key(Rest, Groups).
'$group'(Pairs, Key, Values, Rest) :-
    ( Pairs = [Other-Value|More], Other == Key -> Values = [Value|Later], '$group'(More, Key, Later, Rest) ; Values = [], Rest = Pairs ).
