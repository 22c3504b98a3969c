//! Learning with no settings: each widening of the open punch metarule, the reasons for stopping,
//! and no memorising.

use std::sync::Mutex;

use super::{Case, case};
use crate::engine::Cancel;
use crate::inspect::Export;
use crate::learn::{Attempt, Counts, Extent, Interest, Observer, Outcome, Tally, Unobserved, run};
use crate::logic::{Random, Rule, Term};

/// Labels each of `candidates` by whether `truth` holds, which the learner may not call.
fn labelled(atom: &str, candidates: &str, truth: &str, background: &str) -> Case {
    let examples = format!(
        "pos({atom}) :- {candidates}, once(({truth})). neg({atom}) :- {candidates}, \\+ ({truth})."
    );
    case(&examples, background)
}

fn offices() -> Case {
    let background = "in(ann,r1). in(bo,r1). in(cy,r2). in(di,r2). in(ed,r2). in(flo,r3).";
    labelled("mate(A,B)", "in(A,_), in(B,_)", "in(A,R), in(B,R), A \\== B", background)
}

#[test]
fn a_variable_may_be_used_once() {
    let background = "owns(a,x). owns(b,y). owns(b,z). owns(c,w). person(a). person(b). person(c). person(d). person(e).";
    assert_eq!(
        labelled("owner(A)", "person(A)", "owns(A,_)", background).program(),
        ["owner(A) :- owns(A,_)."]
    );
}

#[test]
fn two_variables_may_be_told_apart() {
    assert_eq!(offices().program(), ["mate(A,B) :- in(A,C), in(B,C), A \\== B."]);
}

#[test]
fn a_call_may_be_negated_unless_the_setting_forbids_it() {
    let lending = Case::bundled("lending");
    assert!(
        lending.program().len() == 1 && lending.program()[0].contains("\\+"),
        "{:?}",
        lending.program()
    );
    assert!(!lending.set("negation=false search_steps=100000").program().concat().contains("\\+"));
}

#[test]
fn a_long_clause_may_have_a_threshold_and_a_constant() {
    let background = "body_pred(crate/2). body_pred(mass/2). body_pred(kind/2).
        crate(S,C) :- between(1,60,N), atom_concat(s,N,S), member(I,[0,1]), M is 2*N+I, atom_concat(c,M,C).
        mass(C,M) :- between(2,121,N), atom_concat(c,N,C), M is N*N*7 mod 101.
        kind(C,K) :- between(2,121,N), atom_concat(c,N,C), I is N mod 3, nth0(I,[glass,wood,iron],K).";
    let (ships, truth) =
        ("between(1,60,N), atom_concat(s,N,S)", "crate(S,C), kind(C,glass), mass(C,M), M >= 60");
    let program = labelled("risky(S)", ships, truth, background).program();
    assert!(
        program.len() == 1 && program[0].contains("kind(B,glass)") && program[0].contains(">="),
        "{program:?}"
    );
}

#[test]
fn a_recursive_program_may_have_a_constant_and_needs_no_directions() {
    let examples = "pos(has([a,b,k,c])). pos(has([k])). pos(has([c,c,a,d,k])). pos(has([d,k,b])). pos(has([b,a,d,k,a,a])).
        pos(has([a,a,b,b,c,c,k])). pos(has([k,d])). neg(has([a,b,c])). neg(has([])). neg(has([d])). neg(has([c,c,a,d,b])).
        neg(has([b,a,d,c,a,a])). neg(has([d,b])). neg(has([a,a,b,b,c,c,d])).";
    assert_eq!(
        case(examples, "first([X|_], X). rest([_|Xs], Xs).").program(),
        ["has(A) :- first(A,k).", "has(A) :- rest(A,B), has(B)."]
    );
}

#[test]
fn widened_metarules_read_back_and_can_be_dropped() {
    for problem in [offices(), Case::bundled("lending"), Case::bundled("frost")] {
        let (program, metarules) = (problem.program(), problem.learned());
        let read_back = problem.metarules(&metarules.join("\n")).report();
        assert!(
            read_back.unexplained().is_empty() && read_back.clauses().count() == program.len(),
            "{metarules:?}"
        );
        let drops: String = metarules.iter().map(|metarule| format!("drop {metarule}\n")).collect();
        let others =
            problem.metarules(&format!("P :- ...\n{drops}")).set("search_steps=100000").program();
        assert!(program.iter().all(|clause| !others.contains(clause)), "{others:?}");
    }
}

#[test]
fn an_export_names_the_metarules_that_another_notation_cannot_hold() {
    let (problem, settings) = Case::bundled("lending").load();
    let learned = run(&problem, &settings, Extent::Metarules, &Cancel::default(), &Unobserved);
    for export in [Export::Louise, Export::Metagol] {
        let text = export.text(&problem, &learned).unwrap();
        let negated: Vec<&str> = text.lines().filter(|line| line.contains("\\+")).collect();
        assert!(
            !negated.is_empty() && negated.iter().all(|line| line.starts_with("% Left out")),
            "{text}"
        );
    }
}

#[test]
fn the_report_says_why_the_search_stopped() {
    let walk = case("pos(p(a,d)). neg(p(a,c)).", "e(a,b). e(b,c). e(c,d).");
    assert_eq!(walk.json()["reason"], "smallest");
    let short = walk.set("max_literals=3 clause_limit=1").json();
    assert_eq!((&short["reason"], &short["bounds"][0]), (&"bound".into(), &"max_literals".into()));
    assert_eq!(walk.metarules("P :- Q.").json()["bounds"][0], "metarules");
    assert_eq!(Case::bundled("long_rule").set("search_steps=1").json()["reason"], "out_of_steps");
}

#[derive(Default)]
struct Progress(Mutex<Vec<(Vec<Rule>, usize)>>);

impl Observer for Progress {
    fn interest(&self, _: usize, _: Term) -> Interest {
        Interest::Discoveries
    }

    fn attempt(&self, _: Outcome, _: &Tally, _: &dyn Fn() -> Attempt) {}

    fn better(&self, program: &[Rule], proved: Counts) {
        self.0.lock().unwrap().push((program.to_vec(), proved.positives));
    }
}

#[test]
fn the_observer_gets_each_better_program() {
    let ((problem, settings), progress) = (Case::bundled("lending").load(), Progress::default());
    let learned = run(&problem, &settings, Extent::Program, &Cancel::default(), &progress);
    let seen = progress.0.into_inner().unwrap();
    assert!(seen.is_sorted_by_key(|better| better.1));
    assert_eq!(seen.last(), Some(&(learned.program, problem.examples.positives.len())));
}

#[test]
fn random_labels_with_unique_ids_are_not_memorised() {
    let (mut random, mut problem) = (Random::new(7), Case::default());
    for row in 0..80 {
        let label = random.sample(&["pos", "neg"], 1)[0];
        problem.examples += &format!("{label}(p(r{row})). ");
        let (colour, size) =
            (random.sample(&["red", "blue", "green"], 1)[0], random.sample(&[1, 2, 3, 4, 5], 1)[0]);
        problem.background +=
            &format!("id(r{row},{}). colour(r{row},{colour}). size(r{row},{size}). ", 1000 + row);
    }
    for reduction in ["reduction=auto", "reduction=cover", "reduction=mdl"] {
        let report = problem.set(reduction).set("search_steps=300000").json();
        assert_eq!(report["program"], serde_json::json!([]), "{report}");
        assert!(
            report["causes"][0]
                .as_str()
                .unwrap()
                .starts_with("Nothing that was tried fits better than chance"),
            "{report}"
        );
    }
}

#[test]
fn under_mdl_a_clause_that_is_mostly_right_stays_beside_one_that_always_is() {
    let mut problem = Case::default();
    let groups = [("sure", 250, 0), ("likely", 30, 11), ("other", 170, 440)];
    for (group, positives, negatives) in groups {
        for number in 0..positives + negatives {
            let label = if number < positives { "pos" } else { "neg" };
            problem.examples += &format!("{label}(p({group}{number})). ");
            problem.background += &format!("{group}({group}{number}). ");
        }
    }
    let program = problem.set("reduction=mdl negation=false").program();
    assert_eq!(program, ["p(A) :- sure(A).", "p(A) :- likely(A)."]);
}

#[test]
fn a_wrong_label_that_blocks_a_short_program_is_named() {
    let background = "body_pred(even/1). body_pred(big/1). even(X) :- between(1,40,X), 0 is X mod 2. big(X) :- between(21,40,X).";
    let problem = labelled("p(X)", "between(1,40,X)", "even(X), X =\\= 14", background);
    let report = problem
        .set("reduction=cover constants=false thresholds=false search_steps=200000")
        .report()
        .to_prolog();
    assert!(report.contains("neg(p(14))") && report.contains("reduction=mdl"), "{report}");
}

#[test]
fn a_recursion_may_descend_in_two_arguments() {
    let lists = "member(L, [[17,35], [4,1,9], [6,4,8,10,3,2], [48,21,11,40], [13,18,31,12,47]]), nth0(I,L,_), member(X,L)";
    let background = "first([H|_],H). rest([_|T],T). less(A,B) :- integer(A), A > 0, B is A-1.";
    assert_eq!(
        labelled("at(L,I,X)", lists, "nth0(I,L,X)", background).program(),
        ["at(A,0,B) :- first(A,B).", "at(A,B,C) :- less(B,D), rest(A,E), at(E,D,C)."]
    );
}

#[test]
fn two_objects_may_be_compared_and_no_literal_is_left_to_spare() {
    let (mut random, mut background) = (Random::new(1), String::new());
    for person in 0..60 {
        let (pay, age, boss) = (20 + random.below(100), 20 + random.below(45), random.below(60));
        background +=
            &format!("pay(e{person},{pay}000). age(e{person},{age}). boss(e{person},e{boss}). ");
    }
    let program =
        labelled("p(A)", "pay(A,_)", "boss(A,B), pay(A,X), pay(B,Y), X > Y", &background).program();
    assert!(program.len() == 1 && program[0].matches("), ").count() == 3, "{program:?}");
}

#[test]
fn a_descent_that_lengthens_a_list_of_large_numbers_is_seen_to_be_endless() {
    let background =
        "first([X|_],X). rest([_|Xs],Xs). pad(Xs,Ys) :- is_list(Xs), append(Xs,[0],Ys).";
    let examples = "pos(p([9000,7000,8000])). pos(p([6000,8000,9000])). neg(p([9000,7000,5000])).";
    let report =
        case(examples, background).set("constants=false thresholds=false negation=false").json();
    assert!(
        report["causes"].to_string().contains("does not end: p(A) :- pad(A,B), p(B)."),
        "{report}"
    );
}

#[test]
fn a_count_that_no_test_can_end_is_named_as_a_cause() {
    let examples = "pos(p(1,2)). pos(p(0,5)). pos(p(2,9)). pos(p(3,11)). neg(p(7,3)). neg(p(8,8)).";
    let report = case(examples, "up(A,B) :- B is A + 1.")
        .set("max_literals=3 max_invented=0 constants=false thresholds=false negation=false")
        .json();
    assert!(report["causes"].to_string().contains("does not end: p(A,B) :- up("), "{report}");
}

#[test]
fn a_wrong_label_that_a_long_program_works_round_is_named() {
    let background = "even(X) :- between(1,60,X), 0 is X mod 2. tiny(X) :- between(1,20,X). big(X) :- between(31,60,X).
        third(X) :- between(1,60,X), 0 is X mod 3.";
    let report = labelled("p(X)", "between(1,60,X)", "even(X), X =\\= 26", background).report();
    assert!(report.unexplained().is_empty(), "{}", report.to_prolog());
    assert!(report.to_prolog().contains("Suspect label: neg(p(26))"), "{}", report.to_prolog());
}
