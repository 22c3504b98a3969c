% A template to start from: say what is true with pos/1, and what is false with neg/1.
pos(grandparent(ann, cy)).
pos(grandparent(bob, dee)).
neg(grandparent(ann, bob)).
