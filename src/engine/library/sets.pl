% Ordered sets

list_to_ord_set(List, Set) :- sort(List, Set).
is_ordset(Set) :- is_list(Set), sort(Set, Sorted), Set == Sorted.
ord_empty([]).
ord_memberchk(X, Set) :- ord_subset([X], Set).
ord_subset(Part, Whole) :- ord_subtract(Part, Whole, []).
ord_disjoint(Xs, Ys) :- ord_intersection(Xs, Ys, []).
ord_add_element(Set, X, Larger) :- ord_union(Set, [X], Larger).
ord_insert(Set, X, Larger) :- ord_union(Set, [X], Larger).
ord_del_element(Set, X, Smaller) :- ord_subtract(Set, [X], Smaller).
ord_union(Sets, Union) :- append(Sets, All), sort(All, Union).
ord_union(Xs, Ys, Union) :- '$skip_list'(_, Xs, End), ( var(End) -> sort(Xs, _) ; append(Xs, Ys, All), sort(All, Union) ).
ord_subtract(Xs, Ys, Rest) :- '$split'(Xs, Ys, _, Found), Rest = Found.
ord_intersection(Xs, Ys, Both) :- '$split'(Xs, Ys, Found, _), Both = Found.
ord_seteq(Xs, Ys) :- Xs == Ys.
ord_intersect(Xs, Ys) :- ord_intersection(Xs, Ys, [_|_]).
ord_intersect(Xs, Ys, Both) :- ord_intersection(Xs, Ys, Both).
ord_intersection([Set|Sets], Both) :- foldl(ord_intersection, Sets, Set, Both).
ord_intersection(Xs, Ys, Both, Own) :- '$split'(Ys, Xs, Found, Rest), Both = Found, Own = Rest.
ord_union(Xs, Ys, Union, New) :- ord_union(Xs, Ys, Union), ord_subtract(Ys, Xs, New).
ord_symdiff(Xs, Ys, Either) :- ord_subtract(Xs, Ys, Own), ord_subtract(Ys, Xs, Other), ord_union(Own, Other, Either).
ord_selectchk(X, Set, Rest) :- '$split'(Set, [X], [_], Found), Rest = Found.
'$split'(Xs, Ys, Both, Own) :-
    (   ( var(Xs) ; var(Ys) ) -> throw(error(instantiation_error, _))
    ;   Xs = [X|MoreXs], Ys = [Y|MoreYs]
    ->  (   X @< Y -> Own = [X|Rest], '$split'(MoreXs, Ys, Both, Rest)
        ;   X == Y -> Both = [X|Rest], '$split'(MoreXs, MoreYs, Rest, Own)
        ;   '$split'(Xs, MoreYs, Both, Own)
        )
    ;   is_list(Xs), is_list(Ys), Both = [], Own = Xs
    ).

% Association lists are AVL trees: t, or t(Key, Value, Height, Left, Right).

empty_assoc(t).
is_assoc(Assoc) :- nonvar(Assoc), ( Assoc == t -> true ; Assoc = t(_, _, _, Left, Right), is_assoc(Left), is_assoc(Right) ).
'$assoc'(Assoc) :-
    ( var(Assoc) -> instantiation_error(Assoc) ; Assoc == t -> true ; Assoc = t(_, _, _, _, _) -> true ; type_error(assoc, Assoc) ).

list_to_assoc(Pairs, Assoc) :-
    must_be(list, Pairs), keysort(Pairs, Sorted), pairs_keys(Sorted, Keys),
    ( is_ordset(Keys) -> ord_list_to_assoc(Sorted, Assoc) ; domain_error(unique_key_pairs, Pairs) ).
ord_list_to_assoc(Pairs, Assoc) :-
    pairs_keys(Pairs, Keys), ( is_ordset(Keys) -> true ; domain_error(key_ordered_pairs, Pairs) ),
    length(Pairs, Length), '$tree'(Length, Pairs, [], Assoc).
'$tree'(Length, Pairs, Rest, Tree) :-
    (   Length =:= 0 -> Rest = Pairs, Tree = t
    ;   Before is Length // 2, After is Length - Before - 1,
        '$tree'(Before, Pairs, [Key-Value|Later], Left), '$tree'(After, Later, Rest, Right), '$node'(Key, Value, Left, Right, Tree)
    ).

assoc_to_list(Assoc, Pairs) :- '$assoc'(Assoc), '$pairs'(Assoc, Pairs, []).
'$pairs'(t, Rest, Rest).
'$pairs'(t(Key, Value, _, Left, Right), Pairs, Rest) :- '$pairs'(Left, Pairs, [Key-Value|Later]), '$pairs'(Right, Later, Rest).
assoc_to_keys(Assoc, Keys) :- assoc_to_list(Assoc, Pairs), pairs_keys(Pairs, Keys).
assoc_to_values(Assoc, Values) :- assoc_to_list(Assoc, Pairs), pairs_values(Pairs, Values).
gen_assoc(Key, Assoc, Value) :- assoc_to_list(Assoc, Pairs), member(Key-Value, Pairs).
map_assoc(Goal, Assoc) :- assoc_to_values(Assoc, Values), maplist(Goal, Values).
map_assoc(Goal, Old, New) :-
    assoc_to_list(Old, Pairs), pairs_keys_values(Pairs, Keys, Values), maplist(Goal, Values, Images),
    pairs_keys_values(Mapped, Keys, Images), ord_list_to_assoc(Mapped, New).
min_assoc(t(K, V, _, Left, _), Key, Value) :- ( Left == t -> Key = K, Value = V ; min_assoc(Left, Key, Value) ).
max_assoc(t(K, V, _, _, Right), Key, Value) :- ( Right == t -> Key = K, Value = V ; max_assoc(Right, Key, Value) ).

get_assoc(Key, Assoc, Value) :- '$assoc'(Assoc), '$get'(Assoc, Key, Value).
'$get'(t(K, V, _, Left, Right), Key, Value) :- ( Key == K -> Value = V ; Key @< K -> '$get'(Left, Key, Value) ; '$get'(Right, Key, Value) ).
get_assoc(Key, Old, Value, New, Changed) :- get_assoc(Key, Old, Value), put_assoc(Key, Old, Changed, New).

put_assoc(Key, Old, Value, New) :- '$assoc'(Old), '$put'(Old, Key, Value, New).
'$put'(t, Key, Value, t(Key, Value, 1, t, t)).
'$put'(t(K, V, Height, Left, Right), Key, Value, New) :-
    (   Key == K -> New = t(K, Value, Height, Left, Right)
    ;   Key @< K -> '$put'(Left, Key, Value, Grown), '$balanced'(K, V, Grown, Right, New)
    ;   '$put'(Right, Key, Value, Grown), '$balanced'(K, V, Left, Grown, New)
    ).

del_min_assoc(Old, Key, Value, New) :- min_assoc(Old, Key, Value), del_assoc(Key, Old, _, New).
del_max_assoc(Old, Key, Value, New) :- max_assoc(Old, Key, Value), del_assoc(Key, Old, _, New).
del_assoc(Key, t(K, V, _, Left, Right), Value, New) :-
    (   Key @< K -> del_assoc(Key, Left, Value, Less), '$balanced'(K, V, Less, Right, New)
    ;   Key @> K -> del_assoc(Key, Right, Value, Less), '$balanced'(K, V, Left, Less, New)
    ;   Value = V, ( del_min_assoc(Right, NextKey, NextValue, Less) -> '$balanced'(NextKey, NextValue, Left, Less, New) ; New = Left )
    ).

'$height'(t, 0).
'$height'(t(_, _, Height, _, _), Height).
'$lean'(Left, Right, Lean) :- '$height'(Left, L), '$height'(Right, R), Lean is R - L.
'$node'(Key, Value, Left, Right, t(Key, Value, Height, Left, Right)) :- '$height'(Left, L), '$height'(Right, R), Height is max(L, R) + 1.
'$turn_left'(K, V, A, t(RK, RV, _, B, C), Tree) :- '$node'(K, V, A, B, Lower), '$node'(RK, RV, Lower, C, Tree).
'$turn_right'(K, V, t(LK, LV, _, A, B), C, Tree) :- '$node'(K, V, B, C, Lower), '$node'(LK, LV, A, Lower, Tree).
% Builds a node, with a rotation if the heights of its subtrees differ by more than one.
'$balanced'(Key, Value, Left, Right, Tree) :-
    '$lean'(Left, Right, Lean),
    (   Lean > 1
    ->  Right = t(K, V, _, A, B), '$lean'(A, B, Inner),
        ( Inner < 0 -> '$turn_right'(K, V, A, B, Turned) ; Turned = Right ), '$turn_left'(Key, Value, Left, Turned, Tree)
    ;   Lean < -1
    ->  Left = t(K, V, _, A, B), '$lean'(A, B, Inner),
        ( Inner > 0 -> '$turn_left'(K, V, A, B, Turned) ; Turned = Left ), '$turn_right'(Key, Value, Turned, Right, Tree)
    ;   '$node'(Key, Value, Left, Right, Tree)
    ).
