order(ada, o1). order(ada, o2). order(ada, o3).
order(ben, o4).
order(cy, o5). order(cy, o6). order(cy, o7). order(cy, o8).
order(dee, o9). order(dee, o10).
order(eli, o11). order(eli, o12). order(eli, o13). order(eli, o14). order(eli, o15).
order(fay, o16). order(fay, o17). order(fay, o18).
order(gus, o19). order(gus, o20).
order(hal, o21). order(hal, o22). order(hal, o23). order(hal, o24).
order(ida, o25). order(ida, o26). order(ida, o27).
order(jo, o28).
order(kit, o29). order(kit, o30). order(kit, o31).
order(lee, o32).
order(max, o33). order(max, o34). order(max, o35). order(max, o36).
order(ned, o37). order(ned, o38).
order(ola, o39). order(ola, o40). order(ola, o41). order(ola, o42). order(ola, o43).
order(pat, o44). order(pat, o45). order(pat, o46).
order(quin, o47). order(quin, o48).
order(ray, o49). order(ray, o50). order(ray, o51). order(ray, o52).
order(sue, o53). order(sue, o54). order(sue, o55).
order(tom, o56).
order(uma, o57). order(uma, o58). order(uma, o59).
order(val, o60).
order(wes, o61). order(wes, o62). order(wes, o63). order(wes, o64).
order(xia, o65). order(xia, o66).
order(yan, o67). order(yan, o68). order(yan, o69). order(yan, o70). order(yan, o71).
order(zed, o72). order(zed, o73). order(zed, o74).
order(abe, o75). order(abe, o76).
order(bea, o77). order(bea, o78). order(bea, o79). order(bea, o80).
order(col, o81). order(col, o82). order(col, o83).
order(dot, o84).

returned(o6).
returned(o18).
returned(o27).
returned(o40).
returned(o51).
returned(o59).
