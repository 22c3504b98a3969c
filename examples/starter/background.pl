% Ordinary Prolog: facts and rules.
parent(ann, bob).
parent(bob, cy).
parent(cy, dee).
