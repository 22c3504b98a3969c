//! Long rules, thresholds on two numbers, and quantified parts.

use super::{Case, case};
use crate::engine::Cancel;
use crate::inspect::{Question, explain};
use crate::learn::{Extent, Unobserved, run};
use crate::logic::Random;

/// Boxes of up to six parts, each with a colour and a mass. Some boxes are empty.
fn boxes(seed: u64, count: usize) -> String {
    let mut random = Random::new(seed);
    let mut facts = String::new();
    for number in 0..count {
        facts += &format!("box(b{number}).\n");
        for place in 0..random.below(7) {
            let (colour, mass) =
                (random.sample(&["red", "blue", "grey"], 1)[0], 1 + random.below(20));
            let part = format!("p{number}_{place}");
            facts +=
                &format!("part(b{number},{part}). colour({part},{colour}). mass({part},{mass}).\n");
        }
    }
    facts + "body_pred(part/2). body_pred(colour/2). body_pred(mass/2).\n"
}

/// The problem of telling the boxes for which `truth` holds of `A`.
fn planted(truth: &str, background: &str) -> Case {
    let examples =
        format!("pos(p(A)) :- box(A), once(({truth})). neg(p(A)) :- box(A), \\+ ({truth}).");
    case(&examples, background).set("recursion=false max_invented=0")
}

const NONE_RED_AND_HEAVY: &str = "\\+ (part(A,B), colour(B,red), mass(B,C), C > 10)";
const THREE_BLUE: &str = "aggregate_all(count, (part(A,B), colour(B,blue)), C), C >= 3";
const HEAVY: &str = "aggregate_all(sum(C), (part(A,B), mass(B,C)), D), D >= 30";
const ALL_GREY: &str = "\\+ (part(A,B), \\+ colour(B,grey))";

#[test]
fn none_all_a_count_and_a_sum_are_learned_with_nothing_set() {
    for truth in [NONE_RED_AND_HEAVY, ALL_GREY, THREE_BLUE, HEAVY] {
        assert_eq!(planted(truth, &boxes(1, 300)).program(), [format!("p(A) :- {truth}.")]);
    }
}

#[test]
fn a_quantified_metarule_can_be_given_back_and_dropped_and_its_clause_banned() {
    for truth in [NONE_RED_AND_HEAVY, THREE_BLUE, HEAVY] {
        let problem = planted(truth, &boxes(1, 300));
        let (clause, metarule) = (problem.program().remove(0), problem.learned().pop().unwrap());
        assert_eq!(problem.metarules(&metarule).program(), [clause.as_str()], "{metarule}");
        let brief = problem.set("search_steps=600000");
        for line in [format!("drop {metarule}"), format!("ban {clause}")] {
            assert!(!brief.metarules(&line).program().contains(&clause), "{line}");
        }
    }
}

#[test]
fn a_setting_turns_quantifiers_off() {
    for setting in ["aggregates=false", "negation=false"] {
        let program = planted(HEAVY, &boxes(1, 300))
            .set(setting)
            .set("search_steps=600000")
            .program()
            .concat();
        assert!(
            !program.is_empty() && !program.contains("aggregate_all") && !program.contains("\\+ ("),
            "{program}"
        );
    }
}

#[test]
fn a_proof_shows_the_total_and_why_not_names_the_part_that_is_to_blame() {
    let known = "box(x). part(x,x1). colour(x1,red). mass(x1,17). box(y). part(y,y1). mass(y1,20). part(y,y2). mass(y2,13).";
    let said = |truth: &str, atom: &str| {
        let (problem, settings) = planted(truth, &(boxes(1, 300) + known)).load();
        let learned = run(&problem, &settings, Extent::Program, &Cancel::default(), &Unobserved);
        let atom = Question::read(&problem, atom).unwrap().as_example(&problem).unwrap();
        serde_json::to_string(&explain(
            &problem,
            &settings,
            &learned,
            Some(atom),
            &Cancel::default(),
        ))
        .unwrap()
    };
    assert!(said(HEAVY, "p(y)").contains("33>=30"));
    assert!(said(HEAVY, "p(x)").contains("the sum is 17"));
    assert!(said(NONE_RED_AND_HEAVY, "p(x)").contains("colour(x1,red),mass(x1,17),17>10) holds"));
}

#[test]
fn a_threshold_may_be_on_a_sum_or_a_difference() {
    let mut random = Random::new(4);
    let row = |number| {
        format!(
            "box(b{number}). paid(b{number},{}). owed(b{number},{}).\n",
            random.below(60),
            random.below(60)
        )
    };
    let background =
        (0..400).map(row).collect::<String>() + "body_pred(paid/2). body_pred(owed/2).";
    for test in ["B + C >= 70", "B - C >= 10"] {
        let problem = planted(&format!("owed(A,B), paid(A,C), {test}"), &background);
        let given_back = problem.metarules(&problem.learned().pop().unwrap());
        for program in [problem.program(), given_back.program()] {
            // The terms of a sum may come in either order.
            let program =
                program.join(" ").replace("paid(A,B), owed(A,C), B +", "owed(A,B), paid(A,C), B +");
            assert_eq!(program, format!("p(A) :- owed(A,B), paid(A,C), {test}."));
        }
    }
}

/// Things with a piece of each of `kinds` kinds. Each negative lacks one of them.
fn collections(kinds: usize) -> Case {
    let (mut examples, mut background) = (String::new(), String::new());
    for thing in 0..8 * kinds {
        let lacking = (thing % 2 == 1).then_some(thing / 2 % kinds);
        examples += &format!("{}(p(t{thing})).\n", if lacking.is_some() { "neg" } else { "pos" });
        for kind in (0..kinds).filter(|&kind| Some(kind) != lacking) {
            background += &format!("piece(t{thing},t{thing}_{kind}). k{kind}(t{thing}_{kind}).\n");
        }
    }
    case(&examples, &background).set("negation=false recursion=false max_invented=0")
}

#[test]
fn a_body_of_a_hundred_literals_is_learned_and_printed_a_part_to_a_line() {
    let report = collections(50).report();
    assert!(report.unexplained().is_empty() && report.wrongly_proved().is_empty());
    let text = report.to_prolog();
    assert_eq!(text.lines().filter(|line| line.starts_with("    piece(A,")).count(), 50, "{text}");
    assert!(text.contains("% Sound") && text.contains("\np(A) :-\n"), "{text}");
}

#[test]
fn a_long_metarule_can_be_given_back_and_dropped_and_max_literals_bounds_it() {
    let problem = collections(8);
    let (program, metarule) = (problem.program(), problem.learned().pop().unwrap());
    assert_eq!(program[0].matches("piece").count(), 8);
    assert_eq!(problem.metarules(&metarule).program()[0].matches("piece").count(), 8);
    let brief = problem.set("search_steps=200000");
    for bounded in [brief.metarules(&format!("drop {metarule}")), brief.set("max_literals=15")] {
        assert!(
            !bounded.report().wrongly_proved().is_empty() || bounded.program().is_empty(),
            "{:?}",
            bounded.program()
        );
    }
}

#[test]
fn parts_may_be_recursive() {
    let mut random = Random::new(6);
    let mut example = |_| {
        let items: Vec<&str> =
            (0..6).map(|_| random.sample(&["a", "b", "c", "d", "e"], 1)[0]).collect();
        let label =
            if ["a", "b", "c"].iter().all(|item| items.contains(item)) { "pos" } else { "neg" };
        format!("{label}(p([{}])).\n", items.join(","))
    };
    let examples: String = (0..150).map(&mut example).collect();
    let report =
        case(&examples, "head([H|_],H). tail([_|T],T). a(a). b(b). c(c). d(d). e(e).").report();
    assert!(report.unexplained().is_empty() && report.wrongly_proved().is_empty());
    assert_eq!(report.clauses().count(), 3, "{}", report.to_prolog());
}

/// Problems whose aggregates meet empty groups, repeated facts, floats, and a value that is no number.
fn awkward() -> Vec<(&'static str, Case)> {
    let plain = boxes(7, 200);
    let repeated = plain.clone()
        + &plain
            .lines()
            .step_by(3)
            .filter(|line| line.starts_with("part"))
            .map(|line| format!("{}.\n", line.split('.').next().unwrap()))
            .collect::<String>();
    let floats = plain.replace("0).\n", "0.25).\n");
    let floats: String = floats.lines().map(|line| if line.starts_with("box") { line.replace(".25", "") } else { line.into() } + "\n").collect();
    let blank = plain.replace(",7).\n", ",unknown).\n");
    // "None is above" says what a greatest value does, so these two are given their shapes.
    let extreme = |name: &str, test: &str, background: &str| {
        planted(
            &format!("aggregate_all({name}(C), (part(A,B), mass(B,C)), D), D {test} 9"),
            background,
        )
        .metarules(&format!("P(x) :- aggregate_all({name}(z), (Q(x,y), R(y,z)), n), n {test} Y."))
    };
    vec![
        ("count", planted("aggregate_all(count, part(A,_), N), N =< 1", &plain)),
        ("count", planted("aggregate_all(count, part(A,_), N), N >= 5", &repeated)),
        ("sum", planted(HEAVY, &repeated)),
        ("sum", planted(HEAVY, &floats)),
        ("max", extreme("max", "=<", &plain)),
        ("min", extreme("min", ">=", &floats)),
        (
            "sum",
            planted("aggregate_all(sum(C), (part(A,B), mass(B,C), number(C)), D), D >= 30", &blank),
        ),
    ]
}

#[test]
fn aggregates_are_exact_on_awkward_data() {
    for (word, problem) in awkward() {
        let report = problem.report();
        let text = report.to_prolog();
        assert!(report.unexplained().is_empty() && report.wrongly_proved().is_empty(), "{text}");
        assert!(report.clauses().count() == 1 && text.contains(word), "{text}");
    }
}

#[test]
#[ignore = "needs SWI-Prolog"]
fn swi_prolog_agrees_on_aggregates() {
    for (_, problem) in awkward() {
        let (report, json) = (problem.report(), problem.json());
        let input = format!(
            ":- style_check(-discontiguous).\n{}\n{}\n{}",
            problem.background,
            problem.examples,
            report.to_prolog()
        );
        let goal = "consult(input), forall(member(L, [pos, neg]), (aggregate_all(count, (call(L, A), once(A)), N), print(N), nl))";
        assert_eq!(
            crate::testing::swipl(goal, &input),
            format!("{}\n{}\n", json["true_positives"], json["false_positives"])
        );
    }
}

#[test]
fn an_interval_is_found_where_neither_end_alone_tells_anything() {
    let truth = "part(A,B), mass(B,C), C >= 9, C =< 11";
    assert_eq!(planted(truth, &boxes(8, 120)).program(), [format!("p(A) :- {truth}.")]);
}

#[test]
fn dates_are_ordered_and_a_threshold_is_a_date() {
    let row = |day: u32| {
        format!("box(b{day}). sent(b{day},'2023-{:02}-{:02}').\n", 1 + day / 5, 3 + 5 * (day % 5))
    };
    let background = (0..60).map(row).collect::<String>() + "body_pred(sent/2).";
    let truth = "sent(A,B), B @>= '2023-08-01'";
    let problem = planted(truth, &background);
    assert_eq!(problem.program(), [format!("p(A) :- {truth}.")]);
    assert!(problem.metarules(&problem.learned().pop().unwrap()).report().unexplained().is_empty());
}
