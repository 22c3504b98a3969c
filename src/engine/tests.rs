use std::collections::BTreeSet;

use proptest::prelude::*;

use super::*;
use crate::logic::{Term, atom};
use crate::problem::Problem;
use crate::syntax::{Reader, written};
use crate::testing::{cases, seeded, swipl};

const BUDGET: Budget = Budget { inferences: 2_000_000, depth: 200_000, answers: 1000 };

fn load(program: &str) -> Problem {
    Problem::parse("pos(unused(1)).", program, "").unwrap()
}

fn read(problem: &Problem, text: &str) -> Term {
    Reader::new(problem.terms(), problem.operators().clone(), text).only_term().unwrap()
}

fn solve(problem: &Problem, goal: &str) -> Solutions {
    Machine::new(&problem.database, BUDGET, 0, Cancel::default())
        .solve(read(problem, goal), usize::MAX)
}

/// The answers, and then what ended the call.
fn answers(program: &str, goal: &str) -> Vec<String> {
    let problem = load(program);
    let Solutions { answers, halt, .. } = solve(&problem, goal);
    let halt = halt.map(|halt| describe_error(problem.terms(), problem.operators(), halt));
    answers.into_iter().map(|answer| problem.show(answer)).chain(halt).collect()
}

#[test]
fn a_program_s_own_definition_wins_but_the_library_keeps_its_own() {
    let program = "succ(a, b). member(x, y). is_list(yes).";
    assert_eq!(answers(program, "succ(X, Y)"), ["succ(a,b)"]);
    assert_eq!(answers(program, "is_list(X)"), ["is_list(yes)"]);
    assert_eq!(answers(program, "subtract([1,2], [1], L)"), ["subtract([1,2],[1],[2])"]);
}

#[test]
fn an_index_gives_the_matching_clauses_in_order_however_they_are_grouped() {
    let grouped = ["a", "a", "a", "b", "b", "c", "d", "d", "d", "d"];
    let mixed = ["a", "b", "a", "c", "d", "b", "d", "a", "d", "d"];
    let open = ["_", "b", "a", "c", "_", "b", "d", "a", "d", "_"];
    for keys in [grouped, mixed, open] {
        let facts = || keys.iter().enumerate();
        let program: String = facts().map(|(place, key)| format!("p({key},{place}). ")).collect();
        for wanted in ["a", "b", "c", "d", "e"] {
            let matching = facts().filter(|(_, key)| [wanted, "_"].contains(key));
            let expected: Vec<String> =
                matching.map(|(place, _)| format!("p({wanted},{place})")).collect();
            assert_eq!(answers(&program, &format!("p({wanted},N)")), expected, "{program}");
        }
    }
}

#[test]
fn cut_is_local_to_its_clause_and_to_call() {
    let program = "c(1). c(2). p(X) :- ( c(X), ! ; X = 0 ). p(9). q(X) :- call((c(X), !)). q(9).";
    assert_eq!(answers(program, "p(X)"), ["p(1)"]);
    assert_eq!(answers(program, "q(X)"), ["q(1)", "q(9)"]);
}

#[test]
fn setarg_changes_a_built_term_until_backtracking_and_refuses_any_other() {
    let program = "put(I, X, L, M) :- T =.. [t|L], (setarg(I, T, X) ; true), T =.. [t|M].
    written(T) :- T = f(a), setarg(1, T, b).
    :- table change/1.
    change(T) :- setarg(1, T, b).";
    assert_eq!(
        answers(program, "put(2, x, [a,b], M)"),
        ["put(2,x,[a,b],[a,x])", "put(2,x,[a,b],[a,b])"]
    );
    for goal in ["written(T)", "T =.. [f,a], change(T)"] {
        let told = answers(program, goal).concat();
        assert!(told.starts_with("used setarg/3 on f(a), which toil cannot change"), "{told}");
    }
}

#[test]
fn overflow_is_an_error() {
    for expression in [
        "9223372036854775807 + 1",
        "-9223372036854775808 // -1",
        "2 ^ 63",
        "1 << 63",
        "abs(-9223372036854775808)",
        "truncate(1.0e30)",
    ] {
        assert_eq!(
            answers("", &format!("X is {expression}")),
            ["raised an arithmetic error: int_overflow"],
            "{expression}"
        );
    }
}

#[test]
fn each_budget_ends_a_call() {
    let program = "spin(X) :- spin(s(X)). dig(N) :- M is N + 1, dig(M), true(M). true(_).";
    assert_eq!(answers(program, "spin(0)"), ["took more inferences than call_inferences allows"]);
    assert_eq!(answers(program, "dig(0)"), ["recursed deeper than call_depth allows"]);
    assert_eq!(
        answers(program, "between(1, inf, X)").last().unwrap(),
        "had more answers than call_answers allows"
    );
    assert_eq!(
        answers(program, "catch(spin(0), _, true)"),
        ["took more inferences than call_inferences allows"]
    );
}

#[test]
fn cyclic_terms_end_in_a_message() {
    let problem = load("");
    for goal in [
        "X = f(X)",
        "X = [a|X], length(X, N)",
        "X = f(X,X), Y = f(Y,Y), X = Y",
        "X = X + 1, Y is X",
        "X = (true, X), call(X)",
    ] {
        assert!(matches!(solve(&problem, goal).halt, Some(Halt::Exhausted(_))), "{goal}");
    }
}

#[test]
fn a_cancelled_call_stops() {
    let (problem, cancel) = (load(""), Cancel::default());
    cancel.cancel();
    let solutions =
        Machine::new(&problem.database, BUDGET, 0, cancel).solve(read(&problem, "repeat, fail"), 1);
    assert_eq!(solutions.halt, Some(Halt::Stopped(Stop::Cancelled)));
}

#[test]
fn nothing_reaches_the_machine_or_the_library_s_insides() {
    for goal in ["shell(ls)", "open(f, write, S)", "assertz(a)", "halt", "'$cut'(0)"] {
        assert!(answers("", goal)[0].ends_with("which is not defined"), "{goal}");
    }
}

#[test]
fn facts_are_found_by_any_argument_and_inside_lists() {
    let facts: String = (0..2000).map(|n| format!("f(k{n}, v{n}). w([w{n}|T], T).\n")).collect();
    let problem = load(&facts);
    for goal in ["f(k1999, V)", "f(K, v1999)", "w([w1999, x], T)"] {
        let solutions = solve(&problem, goal);
        assert_eq!((solutions.answers.len(), solutions.inferences < 10), (1, true), "{goal}");
    }
}

#[test]
fn tabling_leaves_a_terminating_program_s_counts_and_order_alone() {
    let paths = "path(X, Y) :- e(X, Y). path(X, Y) :- e(X, Z), path(Z, Y). \
        count(N) :- findall(x, path(s, t), L), length(L, N).";
    let diamond = format!("{paths} e(s, l). e(s, r). e(l, t). e(r, t).");
    assert_eq!(answers(&diamond, "count(N)"), ["count(2)"]);
    assert_eq!(answers(&format!("{diamond} e(t, s)."), "count(N)"), ["count(1)"]);
}

#[test]
fn a_long_count_stays_exact_beside_a_recursion_that_needs_tabling() {
    let ladder: String =
        (0..15).map(|town| format!("road({town},{0}). road({town},{0}). ", town + 1)).collect();
    let program = format!(
        "{ladder} path(X,Y) :- road(X,Y). path(X,Y) :- road(X,Z), path(Z,Y). ring(a,b). ring(b,a).
        round(X,Y) :- ring(X,Y). round(X,Y) :- ring(X,Z), round(Z,Y).
        counts(M,N) :- aggregate_all(count, path(0,15), M), aggregate_all(count, round(a,_), N)."
    );
    assert_eq!(answers(&program, "counts(M,N)"), ["counts(32768,2)"]);
}

#[test]
fn a_recursion_through_negation_gives_no_answer_that_prolog_would_not() {
    let game = "win(X) :- move(X,Y), \\+ win(Y). move(a,b). move(c,d). move(d,c).";
    assert_eq!(answers(game, "win(a)"), ["win(a)"]);
    assert_eq!(answers(game, "win(c)"), ["recursed deeper than call_depth allows"]);
}

#[test]
fn a_mode_of_a_table_is_honoured_or_refused() {
    let roads = "road(a,b,1). road(b,c,1). road(a,c,5). road(c,a,1). d(X,Y,N) :- road(X,Y,N).
        d(X,Y,N) :- d(X,Z,A), road(Z,Y,B), N is A+B.";
    assert_eq!(
        answers(&format!(":- table d(_,_,min) as subsumptive. {roads}"), "d(a,c,N)"),
        ["d(a,c,2)"]
    );
    for modes in ["_,_,sum", "_,min,min", "_,_,lattice(shorter/3)"] {
        let error = Problem::parse("pos(p(1)).", &format!(":- table d({modes}). {roads}"), "")
            .err()
            .unwrap();
        assert!(error.to_string().contains("cannot table"), "{error}");
    }
}

#[test]
fn the_library_reads_whole_and_calls_only_what_it_defines() {
    let problem = load("");
    for text in library::LIBRARY {
        assert!(
            Reader::new(problem.terms(), problem.operators().clone(), text)
                .all(|sentence| sentence.is_ok())
        );
    }
    let undefined = problem.database.predicates.iter().filter(|predicate| !predicate.defined);
    assert_eq!(
        undefined.map(|predicate| problem.show(predicate.functor.name)).collect::<Vec<_>>(),
        [""; 0]
    );
}

#[test]
fn a_call_says_when_its_instances_may_have_other_answers() {
    let problem = load(
        "before(X, Y) :- integer(X), X > 0, Y is X - 1. c(1). c(2). \
         first(X) :- c(X), !. differ(X, Y) :- c(X), c(Y), X \\= Y.",
    );
    let impure = |goal| solve(&problem, goal).impure;
    assert_eq!(
        [
            impure("before(X, 3)"),
            impure("first(X)"),
            impure("before(4, Y)"),
            impure("differ(1, Y)")
        ],
        [true, true, false, false]
    );
}

#[test]
fn long_clauses_and_deep_terms_need_no_native_stack() {
    let deep = "f(".repeat(100_000) + "X" + &")".repeat(100_000);
    let program = format!(
        "p(X, {deep}). q :- p(1, T), p(X, U), T = U, X == 1, copy_term(U, _){}.",
        ", true".repeat(100_000)
    );
    assert_eq!(answers(&program, "q"), ["q"]);
}

/// Whether a goal's first run says that the order of tables' answers may matter, and whether it
/// does.
fn order_matters(program: &str, goal: &str, wanted: usize) -> (bool, bool) {
    let problem = load(program);
    let goal = read(&problem, goal);
    let mut machine =
        Machine::new(&problem.database, BUDGET, 0, Cancel::default()).watching_order();
    let outcome = |solutions: &Solutions| {
        let answers = solutions.answers.iter().map(|&answer| problem.show(answer));
        (answers.collect::<BTreeSet<_>>(), solutions.halt.is_some())
    };
    let first = machine.solve(goal, wanted);
    let unwatched =
        Machine::new(&problem.database, BUDGET, 0, Cancel::default()).solve(goal, wanted);
    assert_eq!((&first.answers, first.inferences), (&unwatched.answers, unwatched.inferences));
    let differs = TableOrder::others(12).any(|order| {
        machine.table_only_as_declared(order);
        outcome(&machine.solve(goal, wanted)) != outcome(&first)
    });
    (first.order_may_matter, differs)
}

#[test]
fn a_run_says_whether_the_order_of_a_table_may_matter() {
    let program = ":- table t/1, p/1, g/1. t(1). t(2). t(3).
        p(1) :- \\+ p(2). p(2) :- \\+ p(1).
        g(1) :- g(2). g(1). g(2) :- g(1). g(2) :- throw(late).
        last(X) :- t(X), ( X < 3 ; X = 3, ! ).";
    for goal in [
        "t(X)",
        "aggregate_all(count, t(_), N)",
        "t(X), t(Y), X < Y",
        "forall(t(X), X > 0)",
        "t(X), once(t(2))",
    ] {
        assert_eq!(order_matters(program, goal, usize::MAX), (false, false), "{goal}");
    }
    for goal in [
        "once(t(X))",
        "last(X)",
        "findall(X, t(X), L)",
        "call_nth(t(X), N)",
        "distinct(Y, (t(X), Y is X mod 2))",
        "catch((t(X), throw(X)), Ball, true)",
        "t(X), Y is random(1000)",
        "t(X), X < 3, p(X)",
        "t(X), Y is 3 - X, Y > 0, g(Y)",
    ] {
        assert_eq!(order_matters(program, goal, usize::MAX), (true, true), "{goal}");
    }
    assert_eq!(order_matters(program, "t(X)", 1), (true, true));
}

#[test]
fn a_table_keeps_answers_of_any_shape_once() {
    let program = ":- table t/3, yes/0. yes :- yes. yes.
        t(X, X, _). t(Y, Y, _). t(X, _, X). t(f(X), a, b) :- X = 1. t(f(1), a, b).";
    assert_eq!(answers(program, "t(X, Y, Z)"), ["t(A,A,B)", "t(A,B,A)", "t(f(1),a,b)"]);
    assert_eq!(answers(program, "yes"), ["yes"]);
}

#[test]
fn one_run_goes_past_repeats_to_enough_distinct_answers() {
    let problem = load("n(X) :- between(1, inf, N), X is N // 10.");
    let goal = read(&problem, "n(X)");
    let solutions = Machine::new(&problem.database, BUDGET, 0, Cancel::default())
        .solve_until_distinct(goal, goal, 3);
    assert_eq!((solutions.answers.len(), solutions.wanted, solutions.halt), (48, 48, None));
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_run_that_rules_out_the_order_is_right(
        rules in prop::collection::vec(
            (
                prop::sample::select(vec!["p(X)", "q(X)", "r(X)"]),
                prop::sample::select(vec!["e(X, Y)", "t(X), e(X, Y)", "p(Y), e(Y, X)", "q(X)"]),
                prop::sample::select(vec![
                    "true", "true", "!", "p(Y)", "r(Y)", "q(_)", "\\+ q(Y)", "\\+ (r(Z), Z > X)",
                    "once(p(Y))", "( q(Z) *-> Z > 1 ; true )", "findall(x, r(_), [_, _])",
                    "findall(Z, p(Z), [X|_])", "( X > 2 -> throw(big) ; true )",
                ]),
            ),
            1..5,
        ),
        goal in prop::sample::select(vec!["p(X)", "t(X), q(X)", "aggregate_all(count, r(_), N)"]),
    ) {
        let rules: String =
            rules.iter().map(|(head, first, second)| format!("{head} :- {first}, {second}. ")).collect();
        let program = format!(
            ":- table t/1, p/1, q/1, r/1. t(2). t(1). t(3). e(1, 2). e(2, 1). e(2, 3).
            {rules} p(1). q(2). r(3)."
        );
        prop_assert_ne!(order_matters(&program, goal, usize::MAX), (false, true));
    }

    #[test]
    fn recursion_of_any_shape_gives_the_transitive_closure(
        edges in prop::collection::btree_set((0..7u8, 0..7u8), 1..14),
        recursion in prop::sample::select(vec![
            "t(X, Y) :- t(X, Z), e(Z, Y).",
            "t(X, Y) :- e(X, Z), t(Z, Y).",
            "t(X, Y) :- t(X, Z), t(Z, Y).",
            "t(X, Y) :- t(Z, Y), e(X, Z).",
            "t(X, Y) :- u(X, Y). u(X, Y) :- e(X, Z), t(Z, Y). u(X, Y) :- u(X, Z), t(Z, Y).",
        ]),
        base_first: bool,
    ) {
        let mut closure = edges.clone();
        for _ in 0..7 {
            let longer: Vec<_> = closure
                .iter()
                .flat_map(|a| edges.iter().filter(|b| a.1 == b.0).map(|b| (a.0, b.1)))
                .collect();
            closure.extend(longer);
        }
        let facts: String = edges.iter().map(|(from, to)| format!("e({from}, {to}). ")).collect();
        let base = "t(X, Y) :- e(X, Y).";
        let (first, second) = if base_first { (base, recursion) } else { (recursion, base) };
        let problem = load(&format!("{facts} {first} {second}"));
        let queries = [
            (None, None),
            (Some(0), None),
            (None, Some(1)),
            (Some(0), Some(1)),
            (Some(2), Some(2)),
        ];
        for (from, to) in queries {
            let arg = |bound: Option<u8>| bound.map_or("_".into(), |node| node.to_string());
            let answers = solve(&problem, &format!("t({}, {})", arg(from), arg(to))).answers;
            let found: BTreeSet<String> =
                answers.into_iter().map(|atom| problem.show(atom)).collect();
            let wanted = closure.iter().filter(|pair| {
                from.is_none_or(|node| node == pair.0) && to.is_none_or(|node| node == pair.1)
            });
            prop_assert_eq!(found, wanted.map(|(from, to)| format!("t({from},{to})")).collect());
        }
    }
}

#[test]
#[ignore = "needs SWI-Prolog"]
fn swi_prolog_answers_goals_alike() {
    let problem = load(include_str!("../../tests/swi/program.pl"));
    let goals = cases(include_str!("../../tests/swi/goals.txt"));
    let terms = problem.terms();
    let output = swipl("goals", &goals.join("\n"));
    assert_eq!(output.lines().count(), goals.len());
    let mut differences = Vec::new();
    for (goal, theirs) in goals.iter().zip(output.lines()) {
        let solutions = solve(&problem, &format!("Goal = ({goal}), findall(Goal, Goal, All)"));
        let ours = match solutions.halt {
            None => terms.arg(terms.arg(solutions.answers[0], 1), 2),
            Some(Halt::Thrown(ball)) => terms
                .unpack(ball, atom::ERROR)
                .map_or(terms.compound(terms.atom("thrown"), &[ball]), |[formal, _]| {
                    terms.name(formal)
                }),
            Some(halt) => panic!("{goal}: {halt:?}"),
        };
        let ours = written(terms, problem.operators(), ours);
        if read(&problem, &ours) != read(&problem, theirs) {
            differences.push(format!("{goal}   we give {ours}   SWI-Prolog gives {theirs}"));
        }
    }
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}
