% Keep the even numbers of a list: two recursive clauses, from pairs of inputs and outputs alone.
pos(evens([], [])).
pos(evens([4], [4])).
pos(evens([7], [])).
pos(evens([3,9], [])).
pos(evens([8,2], [8,2])).
pos(evens([5,6], [6])).
pos(evens([10,1,12], [10,12])).
pos(evens([11,13,14,3], [14])).
pos(evens([2,7,7,16,9], [2,16])).
pos(evens([15,18,4,5,20], [18,4,20])).
pos(evens([6,6,1,8,19,12], [6,6,8,12])).
pos(evens([17,3,5,11], [])).
