add(X, Y, Sum) :- integer(X), integer(Y), Sum is X + Y.
