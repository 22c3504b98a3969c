% The sum of the numbers in a tree: one clause with two recursive calls.
pos(total(nil, 0)).
pos(total(t(nil,5,nil), 5)).
pos(total(t(t(nil,2,nil),7,nil), 9)).
pos(total(t(nil,4,t(nil,9,nil)), 13)).
pos(total(t(t(nil,1,nil),3,t(nil,8,nil)), 12)).
pos(total(t(t(t(nil,6,nil),2,nil),10,t(nil,3,nil)), 21)).
pos(total(t(t(nil,11,t(nil,4,nil)),1,t(t(nil,7,nil),5,nil)), 28)).
pos(total(t(nil,12,t(t(nil,3,nil),6,t(nil,14,nil))), 35)).
pos(total(t(t(t(nil,9,nil),13,t(nil,2,nil)),8,nil), 32)).
pos(total(t(t(nil,15,nil),4,t(nil,6,t(nil,1,t(nil,17,nil)))), 43)).
