% Ordinary Prolog. Learned clauses may call what body_pred/1 lists; with no list, everything here.
body_pred(parent/2).

parent(ann, bob).
parent(bob, cy).
parent(cy, dee).
