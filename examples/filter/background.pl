% Nothing here takes a list apart, so the clauses do that in their heads.
even(N) :- integer(N), N mod 2 =:= 0.
odd(N) :- integer(N), N mod 2 =:= 1.
