% SWI-Prolog's side of the comparisons. Each goal reads input.pl, one case a line, and prints one line for each.
:- use_module(library(yall)).
% Loading these on demand would count against a limit on inferences.
:- use_module([library(aggregate), library(apply), library(error), library(lists), library(solution_sequences)]).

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
    case:use_module(library(clpfd), [(#=)/2, (#<)/2, (#>)/2, (#=<)/2, (#>=)/2, (#\=)/2, (in)/2, (ins)/2, label/1, all_different/1, (#<==>)/2, (#==>)/2]),
    load_files(case:Program, []),
    each_line(run_case).

% The input is a background, a learned program and its examples. Prints the examples that hold.
proved :-
    style_check(-discontiguous), style_check(-singleton), load_files(case:'input.pl', [encoding(utf8)]),
    forall(( member(Label, [pos, neg]), current_predicate(case:Label/1), setof(Atom, call(case:Label, Atom), Atoms), member(Atom, Atoms), once(case:Atom) ), show(Atom)).

% The input is facts problem(Module, [Background, Program, Examples], Queries). For each, prints the answers to the
% queries from the background, the same with the program, and the examples that hold.
problems :-
    read_file_to_terms('input.pl', Problems, [encoding(utf8)]),
    forall(member(problem(Module, [Background, Program, Examples], Queries), Problems),
           (   load_text(Module, background, Background), maplist(show_answers(Module), Queries),
               load_text(Module, program, Program), maplist(show_answers(Module), Queries),
               load_text(Module, examples, Examples),
               findall(Atom, ( member(Label, [pos, neg]), catch(call(Module:Label, Atom), _, fail), ends(once(Module:Atom), 1000000, true) ), Atoms),
               sort(Atoms, Holding), show(Holding)
           )).

load_text(Module, Name, Text) :-
    atom_concat(Module, Name, Id), string_concat(":- style_check(-discontiguous), style_check(-singleton).\n", Text, Quiet),
    open_string(Quiet, Stream), load_files(Module:Id, [stream(Stream)]).

% A predicate that is not defined yet is the target, which toil takes to have no answer, so that is no case to compare.
show_answers(Module, Text) :-
    term_string(Goal, Text), term_variables(Goal, Variables), ends(findall(Variables, Module:Goal, All), 30000, End),
    ( End == true -> sort(All, Answers), show(Answers) ; show(End) ).

% Each goal starts with no table, as each does in toil.
ends(Goal, Limit, End) :-
    abolish_all_tables,
    catch(call_with_inference_limit(Goal, Limit, Outcome), error(Error, _), true), !,
    (   nonvar(Error) -> ( Error = existence_error(_, _) -> End = no_end ; End = error )
    ;   Outcome == inference_limit_exceeded -> End = no_end
    ;   End = true
    ).
