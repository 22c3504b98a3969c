% SWI-Prolog's side of the comparisons. Each goal reads input.pl, one case a line, and prints one line for each.
:- use_module(library(yall)).

each_line(Action) :-
    read_file_to_string('input.pl', Text, [encoding(utf8)]),
    split_string(Text, "\n", "", Lines),
    forall(( member(Line, Lines), Line \== "" ), ( call(Action, Line, Result), show(Result) )).

show(Term) :- write_term(Term, [quoted(true), ignore_ops(true)]), nl.

read_case(Line, Result) :- catch(term_string(Result, Line), error(syntax_error(_), _), Result = syntax_error).

run_case(Line, Result) :-
    term_string(Goal, Line),
    catch(findall(Goal, case:Goal, Result), Ball, ( Ball = error(Formal, _) -> functor(Formal, Result, _) ; Result = thrown(Ball) )).

terms :- each_line(read_case).

goals :-
    source_file(goals, Driver), file_directory_name(Driver, Folder), directory_file_path(Folder, 'program.pl', Program),
    case:use_module(library(clpfd), [(#=)/2, (#<)/2, (#>)/2, (#=<)/2, (#>=)/2, (#\=)/2]),
    load_files(case:Program, []),
    each_line(run_case).

% The input is a background, a learned program and its examples. Prints the examples that hold.
proved :-
    style_check(-discontiguous), style_check(-singleton), load_files(case:'input.pl', [encoding(utf8)]),
    forall(( member(Label, [pos, neg]), current_predicate(case:Label/1), setof(Atom, call(case:Label, Atom), Atoms), member(Atom, Atoms), once(case:Atom) ), show(Atom)).
