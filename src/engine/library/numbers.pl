% Numbers

between(Low, High, X) :-
    '$integer'(Low),
    ( High == inf -> Last = 9223372036854775807 ; High == infinite -> Last = 9223372036854775807 ; '$integer'(High), Last = High ),
    ( '$is_variable'(X) -> Low =< Last, '$count'(Low, Last, X) ; '$integer'(X), X >= Low, X =< Last ).
'$count'(Low, High, X) :- ( Low =:= High -> X = Low ; X = Low ; Next is Low + 1, '$count'(Next, High, X) ).

numlist(Low, High, List) :- '$integer'(Low), '$integer'(High), Low =< High, '$numlist'(Low, High, List).
'$numlist'(Low, High, [Low|Rest]) :- ( Low =:= High -> Rest = [] ; Next is Low + 1, '$numlist'(Next, High, Rest) ).
divmod(Dividend, Divisor, Quotient, Remainder) :- Quotient is Dividend div Divisor, Remainder is Dividend mod Divisor.
abs(X, Y) :- Y is abs(X).

set_random(seed(Seed)) :- ( integer(Seed) -> '$seed'(Seed) ; true ).
random(X) :- X is random(9007199254740992) / 9007199254740992.0.
random(Low, High, X) :-
    ( integer(Low), integer(High) -> X is Low + random(High - Low) ; random(Unit), X is Low + Unit * (High - Low) ).
random_between(Low, High, X) :- Low =< High, X is Low + random(High - Low + 1).
random_member(X, List) :- length(List, Length), random_between(1, Length, N), nth1(N, List, X).
random_permutation(List, Shuffled) :-
    map_list_to_pairs([_, Key]>>random(Key), List, Pairs), keysort(Pairs, Sorted), pairs_values(Sorted, Shuffled).
randseq(Count, Max, List) :- numlist(1, Max, All), random_permutation(All, Shuffled), length(List, Count), append(List, _, Shuffled), !.
