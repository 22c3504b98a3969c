//! What is learned from particular problems.

use std::sync::Mutex;

use super::{Case, TOM_3, case};
use crate::engine::{Cancel, Stop};
use crate::inspect::{Question, Report, query};
use crate::learn::{Attempt, Extent, Interest, Observer, Outcome, Tally, run};
use crate::logic::Term;
use crate::problem::BUNDLED;
use crate::syntax::Reader;
use crate::testing::swipl;

#[test]
fn the_paper_s_worked_examples() {
    assert_eq!(Case::bundled("parents").learned(), ["P(x,y,z) :- Q(x,z), R(y,z)."]);
    assert_eq!(
        Case::bundled("bounded_by").program(),
        ["bounded_by(A,B,C) :- gt(A,C), gt(B,C).", "bounded_by(A,B,C) :- lt(A,C), lt(B,C)."]
    );
    for general in ["tom_3.", "meta_dyadic."] {
        assert_eq!(
            Case::bundled("anbn").set("clause_limit=1").metarules(general).learned(),
            ["P(x,y) :- Q(x,z), R(z,y)."]
        );
    }
}

#[test]
fn the_bundled_problems_have_small_correct_programs() {
    assert_eq!(
        Case::bundled("family").program(),
        ["ancestor(A,B) :- parent(A,B).", "ancestor(A,B) :- parent(A,C), ancestor(C,B)."]
    );
    for (name, most) in [("graph", 3), ("grid", 5), ("grammar", 10)] {
        let report = Case::bundled(name).report();
        assert!(
            report.clauses().count() <= most
                && report.unexplained().is_empty()
                && report.wrongly_proved().is_empty(),
            "{name}"
        );
        assert_eq!(report.warnings(), [], "{name}");
    }
    assert!(Case::bundled("grammar").load().0.examples.positives.len() > 1000);
}

#[test]
fn sort_metarules_may_have_constants_fixed_or_shared_symbols_or_no_body() {
    let problem = case(
        "pos(p(a,b)). pos(p(a,c)). pos(p(b,c)). pos(p(d,d)).",
        "body_pred(e/2). e(a,b). e(b,c). hidden(d,d).",
    )
    .set("reduction=none");
    for (metarule, clauses) in [
        (
            "P(x,Y) :- Q(x,Z), Q(Z,Y).",
            &["p(A,c) :- e(A,b), e(b,c).", "p(A,c) :- p(A,b), p(b,c)."][..],
        ),
        ("P(x,y) :- hidden(y,x).", &["p(A,B) :- hidden(B,A)."]),
        ("tailrec.", &["p(A,B) :- e(A,C), p(C,B).", "p(A,B) :- p(A,C), p(C,B)."]),
        ("P(x,x).", &["p(A,A)."]),
        ("P('a',Y).", &["p(a,b).", "p(a,c)."]),
        ("P(x,y) :- e(x,y), \\==(x,y).", &["p(A,B) :- e(A,B), \\==(A,B)."]),
    ] {
        assert_eq!(problem.metarules(metarule).program(), clauses, "{metarule}");
    }
}

#[test]
fn a_dropped_metarule_is_not_used_even_if_learned() {
    let problem = case("pos(p(a,b)).", "q(b,a).");
    assert_eq!(problem.program(), ["p(A,B) :- q(B,A)."]);
    assert_eq!(problem.metarules(&format!("{TOM_3}\ndrop A(b,a) :- B(a,b).")).program(), [""; 0]);
    assert!(!problem.metarules("drop inverse.").program().contains(&"p(A,B) :- q(B,A).".into()));
}

#[test]
fn targets_may_call_each_other() {
    let examples = "pos(even(0)). pos(even(2)). pos(even(4)). pos(odd(1)). pos(odd(3)). neg(even(1)). neg(even(3)). neg(odd(0)). neg(odd(2)).";
    let report = case(examples, "zero(0). before(X,Y) :- integer(X), X > 0, Y is X - 1.").report();
    assert!(report.clauses().eq([
        "even(A) :- zero(A).",
        "even(A) :- before(A,B), odd(B).",
        "odd(A) :- before(A,B), even(B)."
    ]));
    assert!(report.to_prolog().contains(":- table even/1.\n:- table odd/1.\n"));
}

#[test]
fn a_base_case_and_a_recursive_clause_may_gain_only_as_a_pair() {
    // The base case `hop` proves only an example that `step` has proved already.
    let examples = "pos(p(a,b)). pos(p(c,d)). pos(p(e,a)). pos(p(e,b)). pos(p(x,z)). neg(p(x,y)).";
    let background =
        "step(a,b). step(c,d). step(e,a). step(e,b). hop(a,b). hop(y,z). via(e,a). via(x,y).";
    let report = case(examples, background).metarules("identity.\ntailrec.").report();
    assert!(report.unexplained().is_empty(), "{}", report.to_prolog());
}

#[test]
fn a_direction_that_fails_is_reported_once_and_the_others_are_used() {
    let background =
        "inc(X,Y) :- Y is X + 1. double(X,Y) :- Y is X * 2. spin(X,Y) :- spin(s(X),Y).";
    let report = case("pos(f(1,3)). pos(f(4,9)). pos(f(5,11)). neg(f(4,6)).", background).report();
    assert!(report.clauses().eq(["f(A,B) :- double(A,C), inc(C,B)."]));
    assert!(report.warnings().iter().map(|warning| warning.message()).eq([
        "spin/2 could not always be called as (+,+) or (+,-) or (-,+)",
        "double/2, inc/2 cannot be called in every direction, so the search used the others",
    ]));
}

#[test]
fn a_test_that_needs_both_arguments_comes_after_what_binds_them() {
    let background = "age(ann,40). age(bob,12). age(cy,18). less(X,Y) :- X < Y.";
    let problem = case(
        "pos(over(ann,30)). pos(over(cy,17)). neg(over(bob,30)). neg(over(cy,18)).",
        background,
    );
    assert_eq!(problem.program(), ["over(A,B) :- age(A,C), less(B,C)."]);
}

#[test]
fn a_type_error_on_one_term_leaves_the_direction_usable() {
    let background = "body_pred(length/2). body_pred(half/2). half(X,Y) :- Y is X // 2.";
    let problem =
        case("pos(f([a,b,c,d,e,f,g,h],2)). pos(f([a,b,c,d,e],1)). neg(f([a],1)).", background)
            .metarules("P :- Q, R, S.");
    assert_eq!(problem.program(), ["f(A,B) :- length(A,C), half(C,D), half(D,B)."]);
}

#[test]
fn plotkin_drops_what_the_rest_entails_and_keeps_other_positives_as_facts() {
    let background =
        "parent(X,Y) :- father(X,Y). parent(X,Y) :- mother(X,Y). father(a,b). mother(c,d).";
    let problem = case("pos(p(a,b)). pos(p(c,d)). pos(p(x,y)). pos(p(y,x)).", background)
        .metarules("identity.\nxy_xy_xy.\ninverse.");
    assert_eq!(problem.set("reduction=none").program().len(), 6);
    assert_eq!(
        problem.set("reduction=plotkin").program(),
        ["p(A,B) :- parent(A,B).", "p(x,y).", "p(A,B) :- p(B,A)."]
    );
}

#[test]
fn plotkin_does_not_take_a_negation_that_holds_of_a_new_constant_for_a_proof() {
    let background = "body_pred(bird/1). body_pred(light/1). bird(a). bird(b). heavy(b). light(X) :- \\+ heavy(X).";
    assert_eq!(
        case("pos(p(a)). pos(p(b)).", background)
            .metarules("P :- Q.")
            .set("reduction=plotkin")
            .program()
            .len(),
        2
    );
}

#[test]
fn each_of_the_paper_s_limits_cuts_the_search() {
    let graph = Case::bundled("graph").metarules(TOM_3);
    let all = graph.report();
    for limit in ["sample=0.05", "sample=2", "max_attempts=5", "cover_set=true"] {
        let limited = graph.set(limit).report();
        assert!(limited.attempts < all.attempts / 4 && limited.metarules().count() > 0, "{limit}");
        assert!(
            limited.metarules().all(|metarule| all.metarules().any(|other| other == metarule)),
            "{limit}"
        );
    }
    assert!(graph.set("cover_set=true").report().unexplained().is_empty());
    assert_ne!(
        graph.set("sample=3 seed=1").report().attempts,
        graph.set("sample=3 seed=2").report().attempts
    );
    assert_eq!(
        Case::bundled("grammar").set("max_attempts=1").learned(),
        ["P(x,y) :- Q(x,z), R(z,y)."]
    );
}

#[test]
fn shared_symbols_lift_to_one_variable_on_request() {
    let problem = case("pos(p(a,c)).", "e(a,b). e(b,c).");
    assert_eq!(problem.set("shared_symbols=true").learned(), ["P(x,y) :- Q(x,z), Q(z,y)."]);
}

#[test]
fn a_punch_metarule_may_have_ten_literals() {
    let chain: String = (0..9).map(|n| format!("e({n},{}). ", n + 1)).collect();
    let program =
        case("pos(p(0,9)).", &chain).metarules("P :- A, B, C, D, E, F, G, H, I.").program();
    assert_eq!(
        program,
        ["p(A,B) :- e(A,C), e(C,D), e(D,E), e(E,F), e(F,G), e(G,H), e(H,I), e(I,J), e(J,B)."]
    );
}

#[derive(Default)]
struct Recorder(Mutex<Vec<Attempt>>, bool);

impl Observer for Recorder {
    fn interest(&self, _: usize, _: Term) -> Interest {
        if self.1 { Interest::Keen } else { Interest::Discoveries }
    }

    fn attempt(&self, _: Outcome, _: &Tally, record: &dyn Fn() -> Attempt) {
        self.0.lock().unwrap().push(record());
    }
}

#[test]
fn the_search_is_the_same_observed_or_not_and_on_any_threads() {
    let graph = Case::bundled("graph");
    let watched = |follows, threads: &str| {
        let ((problem, settings), recorder) =
            (graph.set(threads).load(), Recorder(Mutex::default(), follows));
        let learned = run(&problem, &settings, Extent::Program, &Cancel::default(), &recorder);
        let events: Vec<(u64, Outcome)> = recorder
            .0
            .into_inner()
            .unwrap()
            .iter()
            .map(|attempt| (attempt.number, attempt.outcome))
            .collect();
        (Report::new(&problem, &learned), learned.tally, events)
    };
    let (report, tally, events) = watched(true, "threads=1");
    assert!(events.iter().map(|event| event.0).eq(1..=tally.total()));
    let discoveries: Vec<_> = events.into_iter().filter(|event| event.1 == Outcome::New).collect();
    for threads in ["threads=1", "threads=5"] {
        let (other_report, other_tally, mut events) = watched(false, threads);
        events.retain(|event| event.1 == Outcome::New);
        assert_eq!(
            (other_report, other_tally, events),
            (report.clone(), tally, discoveries.clone())
        );
    }
}

#[test]
fn a_limit_gives_the_best_result_so_far() {
    let endless = Case::bundled("graph").metarules("P :- Q.\nP :- Q, R, S, T, U, V, W, X.");
    assert_eq!(endless.set("memory_limit=1").report().stopped(), Some(Stop::MemoryLimit));
    let report = endless.set("time_limit=0.5").report();
    assert_eq!(report.stopped(), Some(Stop::TimeLimit));
    assert!(
        report.to_prolog().starts_with("% Partial result: stopped by time_limit.")
            && report.wrongly_proved().is_empty()
    );
}

#[test]
fn a_cancelled_run_keeps_the_metarules_it_found() {
    let (problem, settings) = Case::bundled("graph")
        .metarules("P :- Q.\nP :- Q, R, S, T, U, V, W, X.")
        .set("sample=0.5")
        .load();
    struct AtLongPunch(Cancel);
    impl Observer for AtLongPunch {
        fn interest(&self, general: usize, _: Term) -> Interest {
            if general == 1 {
                self.0.cancel();
            }
            Interest::Discoveries
        }
    }
    let cancel = Cancel::default();
    let learned =
        run(&problem, &settings, Extent::Metarules, &cancel, &AtLongPunch(cancel.clone()));
    assert_eq!(
        (learned.stop, learned.metarules[0].name.as_deref()),
        (Some(Stop::Cancelled), Some("identity"))
    );
}

#[test]
fn a_query_runs_the_program_beside_the_background() {
    let (problem, settings) = Case::bundled("family").load();
    let learned =
        run(&problem, &settings, Extent::Program, &Cancel::default(), &crate::learn::Unobserved);
    let ask = |goal, limit| {
        query(
            &problem,
            &settings,
            &learned.program,
            &Question::read(&problem, goal).unwrap(),
            limit,
            &Cancel::default(),
        )
    };
    assert_eq!(ask("ancestor(jo, X), female(X).", 9).lines(), ["X = nia."]);
    assert_eq!(ask("ancestor(nia, _)", 9).lines(), ["false."]);
    assert!(ask("member(X, [a,a,a,a,b,c])", 2).more);
    assert_eq!(
        Question::read(&problem, "ancestr(X, Y)").err().unwrap().summary(),
        "ancestr/2 is not defined; did you mean `ancestor/2`?"
    );
}

#[test]
#[ignore = "needs SWI-Prolog"]
fn swi_prolog_proves_what_the_score_says() {
    for bundled in BUNDLED {
        let case = Case::bundled(bundled.name);
        let ((problem, _), report) = (case.load(), case.report());
        let output = swipl(
            "proved",
            &[case.background.as_str(), &report.to_prolog(), &case.examples].join("\n"),
        );
        let read = |line| {
            problem.show(
                Reader::new(problem.terms(), problem.operators().clone(), line)
                    .only_term()
                    .unwrap(),
            )
        };
        let mut theirs: Vec<String> = output.lines().map(read).collect();
        let positives = problem.examples.positives.iter().map(|&atom| problem.show(atom));
        let mut ours: Vec<String> =
            positives.filter(|atom| !report.unexplained().contains(atom)).collect();
        ours.extend_from_slice(report.wrongly_proved());
        theirs.sort();
        ours.sort();
        assert_eq!(ours, theirs, "{}", bundled.name);
    }
}

#[test]
fn the_printed_program_carries_what_prolog_needs_to_run_it() {
    let left_recursive = case(
        "pos(p(a,c)).",
        "body_pred(r/2). r(X,Y) :- r(X,Z), e(Z,Y). r(X,Y) :- e(X,Y). e(a,b). e(b,c).",
    );
    assert!(left_recursive.report().to_prolog().contains(":- table r/2.\n"));
    let half_given =
        case("pos(r(a,c)). pos(r(b,c)). pos(dynamic(x)).", "r(X,Y) :- e(X,Y). e(a,b). e(b,c).")
            .report()
            .to_prolog();
    assert!(
        half_given.contains("\nr(A,B):-e(A,B) .  % from the background\n")
            && half_given.contains(":- dynamic (dynamic)/1."),
        "{half_given}"
    );
}

#[test]
fn an_example_on_which_prolog_raises_an_error_first_is_not_proved() {
    let report = case(
        "pos(t(c)). pos(t(d)). neg(t(a)).",
        "v(a,1). v(c,unknown). v(c,5). v(d,7). big(N) :- N > 3.",
    )
    .set("thresholds=false")
    .report();
    assert!(
        report.to_prolog().contains("proves 1 of 2 positives")
            && report.to_prolog().contains("% Raises an error: t(c)")
    );
}

/// Thirty sentences share `[]`, which is then indexed. Fifteen are too few for that.
#[test]
fn the_index_of_a_shared_term_loses_nothing() {
    let grammar = Case::bundled("grammar").set("reduction=none");
    let sentences = |first: usize, last: usize| {
        let chosen = format!(
            "findall(S, phrase(any_order, S), All), between({first}, {last}, N), M is N * 31, nth1(M, All, Words)."
        );
        let background = format!("{}\nreversed([], [onions]).", grammar.background);
        Case {
            examples: grammar.examples.replace("phrase(any_order, Words).", &chosen),
            background,
            ..grammar.clone()
        }
    };
    let flat = |case: &Case| {
        case.program()
            .into_iter()
            .filter(|clause| clause.matches("order(").count() == 1)
            .collect::<std::collections::BTreeSet<_>>()
    };
    for metarules in ["P :- Q, R.", "h22."] {
        let [whole, first, second] = [(1, 30), (1, 15), (16, 30)]
            .map(|(first, last)| flat(&sentences(first, last).metarules(metarules)));
        assert!(whole.len() == 4 && whole == &first | &second, "{whole:?}");
    }
    assert!(sentences(1, 30).report().attempts * 10 < sentences(1, 15).report().attempts);
}

#[test]
fn an_undefined_predicate_hides_no_atom_that_prolog_proves() {
    let background = "body_pred(step/2). step(a, b). step(X, c) :- missing(X). step(b, d).";
    let report = case("pos(p(a, b)). pos(p(b, d)).", background).set("reduction=none").report();
    assert_eq!(report.clauses().collect::<Vec<_>>(), ["p(A,B) :- step(A,B)."]);
    assert_eq!(report.unexplained(), [] as [&str; 0]);
}

#[test]
fn a_body_that_passes_through_an_open_term_proves_its_example_in_a_program_of_any_size() {
    let (problem, settings) =
        case("pos(p(a)). neg(p(b)).", "open(X, X-_). shut(a-1). never(c).").load();
    let listing = crate::syntax::read_metarules(
        problem.terms(),
        problem.operators(),
        "ban p(A) :- open(A,B), shut(B).\nban p(A) :- never(A).",
    );
    let [needed, idle] = [0, 1].map(|index| listing.banned[index].0.clone());
    let mut orders = [[0, 1], [1, 0]].into_iter().map(|order| needed.reordered(order));
    let needed = orders.find(|clause| clause.body[0].args.len() == 2).unwrap();
    let programs = [0, 500].map(|count| [vec![needed.clone()], vec![idle.clone(); count]].concat());
    let (scores, _) = crate::learn::Score::on(
        &problem,
        &settings,
        programs.each_ref().map(Vec::as_slice),
        &Default::default(),
    );
    assert_eq!(scores.map(|score| (score.true_positives(), score.false_positives())), [(1, 0); 2]);
}
