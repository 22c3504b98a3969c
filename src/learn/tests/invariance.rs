//! What must not change a result, and what must: names, order, irrelevant predicates, and drops.

use proptest::prelude::*;

use super::{Case, case};
use crate::engine::Cancel;
use crate::learn::{Extent, Unobserved, run};
use crate::logic::{Random, Rule};
use crate::testing::seeded;

const THINGS: u64 = 24;
/// The bodies of the rules that label the examples of `p(A)`.
const RULES: [&str; 4] = [
    "link(A,B), hue(B,red)",
    "link(A,B), link(B,C), big(C)",
    "hue(A,red), \\+ big(A)",
    "link(B,A), mass(B,M), M >= 50",
];

/// A random world, a fact to each line, with every thing labelled by `rule`.
fn world(seed: u64, rule: &str) -> Case {
    let (mut random, mut background) = (Random::new(seed), String::new());
    for thing in 0..THINGS {
        let (other, mass) = (random.below(THINGS), random.below(100));
        let hue = random.sample(&["red", "blue", "red", "grey"], 1)[0];
        background +=
            &format!("link(t{thing},t{other}).\nhue(t{thing},{hue}).\nmass(t{thing},{mass}).\n");
        if thing == 0 || random.below(2) == 0 {
            background += &format!("big(t{thing}).\n");
        }
    }
    let generators =
        format!("pos(p(A)) :- hue(A,_), once(({rule})). neg(p(A)) :- hue(A,_), \\+ ({rule}).");
    let (problem, _) = case(&generators, &background).load();
    let facts = |label: &str, atoms: &[_]| -> String {
        atoms.iter().map(|&atom| format!("{label}({}).\n", problem.show(atom))).collect()
    };
    let examples =
        facts("pos", &problem.examples.positives) + &facts("neg", &problem.examples.negatives);
    case(&examples, &background).set("recursion=false max_invented=0 max_literals=4")
}

fn shuffled(text: &str, seed: u64) -> String {
    let (mut random, mut lines) = (Random::new(seed), text.lines().collect::<Vec<_>>());
    lines.sort_by_cached_key(|_| random.below(1 << 32));
    lines.join("\n")
}

/// The positives and the negatives that are proved.
fn score(case: &Case) -> [serde_json::Value; 2] {
    let report = case.json();
    ["true_positives", "false_positives"].map(|field| report[field].clone())
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn names_order_and_irrelevant_predicates_change_no_score(seed: u64, rule in prop::sample::select(&RULES[..])) {
        let original = world(seed, rule);
        let expected = score(&original);
        let reordered = Case {
            examples: shuffled(&original.examples, seed),
            background: shuffled(&original.background, seed),
            ..original.clone()
        };
        prop_assert_eq!(&score(&reordered), &expected);
        let rename = |text: &str| {
            text.replace("link", "a").replace("big", "z").replace("red", "zinc").replace("t1", "x").replace("t2", "b")
        };
        let renamed =
            Case { examples: rename(&original.examples), background: rename(&original.background), ..original.clone() };
        prop_assert_eq!(&score(&renamed), &expected);
        let mut cluttered = original.clone();
        cluttered.background.extend((0..10).map(|number| format!("other{number}(o{number},k{number}).\n")));
        prop_assert_eq!(&score(&cluttered), &expected);
    }

    #[test]
    fn a_dropped_metarule_has_no_instance_in_a_result(seed: u64, rule in prop::sample::select(&RULES[..])) {
        let original = world(seed, rule).set("max_literals=5 search_steps=100000");
        let drops: String = original.learned().iter().map(|metarule| format!("drop {metarule}\n")).collect();
        let (problem, settings) = original.metarules(&format!("P :- ...\n{drops}")).load();
        let learned = run(&problem, &settings, Extent::Program, &Cancel::default(), &Unobserved);
        let dropped: Vec<&Rule> = problem.metarules.iter().filter_map(|entry| entry.sort()).collect();
        for clause in &learned.program {
            // Each part of the body that says all that the clause does, the whole included.
            for subset in 0..1u32 << clause.body.len() {
                let part = clause.reordered((0..clause.body.len()).filter(|at| subset >> at & 1 == 1));
                let lifted = crate::learn::lift_symbols(&part, false).canonical(problem.terms());
                let is_dropped = dropped.iter().any(|rule| rule.canonical(problem.terms()) == lifted);
                prop_assert!(!(is_dropped && clause.subsumes(&part)), "{:?} in {:?}", clause, drops);
            }
        }
    }
}
