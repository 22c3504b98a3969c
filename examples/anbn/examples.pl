% The paper's a^n b^n: TOIL finds Chain; the whole grammar needs an invented predicate.
pos(s([a, b], [])).
pos(s([a, a, b, b], [])).
pos(s([a, a, a, b, b, b], [])).
