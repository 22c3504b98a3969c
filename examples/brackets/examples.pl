% Balanced brackets: a context-free grammar as difference lists.
pos(balanced(Word, [])) :- word(Word), closes(Word, 0).
neg(balanced(Word, [])) :- word(Word), \+ closes(Word, 0).

word(Word) :- member(Length, [0,1,2,3,4,6]), length(Word, Length), maplist(bracket, Word).
word(Word) :- length(Inner, 6), maplist(bracket, Inner), append([l|Inner], [r], Word).
bracket(l).
bracket(r).
closes([], 0).
closes([l|Rest], Depth) :- Deeper is Depth + 1, closes(Rest, Deeper).
closes([r|Rest], Depth) :- Depth > 0, Shallower is Depth - 1, closes(Rest, Shallower).
