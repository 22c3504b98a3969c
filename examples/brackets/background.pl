opening([l|Rest], Rest).
closing([r|Rest], Rest).
