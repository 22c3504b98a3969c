pos(wanted(yes)).
