//! Random small problems, learned by toil and then run by SWI-Prolog. `TOIL_PROBLEMS` sets how
//! many.

use std::collections::BTreeSet;

use super::{Case, TOM_3};
use crate::engine::Cancel;
use crate::inspect::{Question, Report, query};
use crate::learn::{Extent, Learned, Unobserved, run};
use crate::logic::{Random, Rule};
use crate::problem::{Problem, Settings};
use crate::testing::swipl;

const USUAL_PROBLEMS: u64 = 150;
/// Problems beyond those, in which only a few orders of a table's answers give another result.
const RARE_ORDERS: [u64; 15] =
    [810, 1234, 1520, 1525, 3098, 3109, 3273, 3673, 3831, 5069, 5755, 5945, 6741, 6920, 8712];
const BATCH: usize = 100;
const NODES: u64 = 6;

/// Definitions of `r/2`, the closure of `e/2`, less its base case.
const RECURSIONS: &[&str] = &[
    "r(X,Y) :- e(X,Z), r(Z,Y).",
    "r(X,Y) :- e(X,Z), r(Z,Y).",
    "r(X,Y) :- r(X,Z), e(Z,Y).",
    "r(X,Y) :- r(X,Z), r(Z,Y).",
    "r(X,Y) :- e(X,Z), ( c(Z) -> fail ; true ), r(Z,Y).",
    "r(X,Y) :- e(X,Z), \\+ c(Z), r(Z,Y).",
    "r(X,Y) :- e(X,Z), !, r(Z,Y).",
    "r(X,Y) :- e(X,Z), o(Z,Y).\no(X,Y) :- e(X,Z), r(Z,Y).",
    "r(X,Y) :- via(e,X,Y).\nvia(R,X,Y) :- call(R,X,Y).\nvia(R,X,Y) :- call(R,X,Z), via(R,Z,Y).",
    "r(X,Y) :- e(X,Z), once(r(Z,Y)).",
];

/// Bodies for a predicate of `X`, after `n(X)`. `t/1` is the target if that has one argument.
const OF_ONE: &[&str] = &[
    "findall(Y, r(X,Y), L), length(L,N), N > 2",
    "aggregate_all(count, r(X,_), N), N mod 2 =:= 0",
    "aggregate_all(sum(W), (r(X,Y), w(Y,W)), S), S > 5",
    "aggregate_all(r(max(W),count), (r(X,Y), w(Y,W)), r(M,N)), M > N",
    "setof(Y, r(X,Y), [_,_|_])",
    "bagof(Y, r(X,Y), [First|_]), c(First)",
    "count(r(X,_), N), N > 1",
    "once(r(X,Y)), c(Y)",
    "r(X,Y), !, c(Y)",
    "( r(X,Y) -> c(Y) ; true )",
    "\\+ r(X,X)",
    "forall(r(X,Y), c(Y))",
    "r(X,Y), c(Y)",
    "w(X,W), W > 2",
    "e(X,Y), w(Y,W), W < 3",
    "catch((w(X,W), W > 1), _, fail)",
    "include(r(X), [n1,n2,n3], [_|_])",
    "limit(2, r(X,Y)), c(Y)",
    "\\+ t(X)",
    "e(X,Y), t(Y)",
    "findall(Y, (e(X,Y), t(Y)), [_,_|_])",
];

/// Bodies for a predicate of `X` and `Y`, after `n(X)`.
const OF_TWO: &[&str] = &[
    "r(X,Y)",
    "once(r(X,Z)), Y = Z",
    "findall(Z, r(X,Z), L), last(L,Y)",
    "n(Y), \\+ r(X,Y)",
    "n(Y), count(r(X,Y), N), N > 1",
    "r(X,Y), w(X,V), w(Y,W), V < W",
    "( c(X) -> e(X,Y) ; r(Y,X) )",
    "aggregate_all(max(W,Z), (r(X,Z), w(Z,W)), max(_,Y))",
];

const QUERIES: [&str; 4] = ["p(X)", "q(X)", "s(X,Y)", "r(n1,X)"];

fn pick<'t>(random: &mut Random, choices: &[&'t str]) -> &'t str {
    choices[random.below(choices.len() as u64) as usize]
}

fn facts(random: &mut Random) -> String {
    let (has_cycles, has_unknowns, mut text) =
        (random.below(2) == 0, random.below(4) == 0, String::new());
    text.extend((0..NODES).map(|node| format!("n(n{node}).\n")));
    // Some edges come twice.
    for _ in 0..5 + random.below(5) {
        let (from, to) = (random.below(NODES - 1), 1 + random.below(NODES - 1));
        let (from, to) =
            if has_cycles || from < to { (from, to) } else { (to.min(from), from + 1) };
        text += &format!("e(n{from},n{to}).\n");
    }
    text.extend((0..3).map(|_| format!("c(n{}).\n", random.below(NODES))));
    for node in 0..NODES {
        let weight = if has_unknowns && random.below(3) == 0 {
            "unknown".into()
        } else {
            random.below(6).to_string()
        };
        text += &format!("w(n{node},{weight}).\n");
    }
    text
}

fn generated(seed: u64) -> Case {
    let random = &mut Random::new(seed);
    let has_one_argument = random.below(2) == 0;
    let mut background =
        String::from(if random.below(8) == 0 { ":- table r/2.\n" } else { "" }) + &facts(random);
    let (base, recursion) = ("r(X,Y) :- e(X,Y).", pick(random, RECURSIONS));
    let clauses = if random.below(4) == 0 { [recursion, base] } else { [base, recursion] };
    background +=
        &(clauses.join("\n") + "\ncount(Extent,N) :- findall(x, Extent, L), length(L,N).\n");
    let usable: Vec<&str> = OF_ONE
        .iter()
        .copied()
        .filter(|body| has_one_argument || !body.contains("t(X)") && !body.contains("t(Y)"))
        .collect();
    for name in ["p", "q"] {
        background += &format!("{name}(X) :- n(X), {}.\n", pick(random, &usable));
    }
    background += &format!("s(X,Y) :- n(X), {}.\n", pick(random, OF_TWO));
    for declared in ["p/1", "q/1", "s/2", pick(random, &["r/2", "e/2"])] {
        background += &format!("body_pred({declared}).\n");
    }
    let mut atom = || match [random.below(NODES), random.below(NODES)] {
        [node, _] if has_one_argument => format!("t(n{node})"),
        [from, to] => format!("t(n{from},n{to})"),
    };
    let atoms: Vec<String> = (0..10).map(|_| atom()).collect::<BTreeSet<_>>().into_iter().collect();
    let negatives = random.sample(&atoms.iter().collect::<Vec<_>>(), (atoms.len() - 1).min(2));
    let label = |atom: &String| {
        format!("{}({atom}).\n", if negatives.contains(&atom) { "neg" } else { "pos" })
    };
    let reduction = pick(random, &["cover", "cover", "cover", "mdl", "none"]);
    Case {
        examples: atoms.iter().map(label).collect(),
        background,
        metarules: pick(random, &[TOM_3, ""]).into(),
        settings: format!(
            "threads=1 search_steps=10000 rival_steps=2000 call_inferences=20000 reduction={reduction}"
        ),
    }
}

struct Trial {
    seed: u64,
    case: Case,
    problem: Problem,
    settings: Settings,
    learned: Learned,
    report: Report,
}

/// How many comparisons were made, and how many were not, for a warning that stood beside the
/// figure.
#[derive(Default, Debug)]
struct Tally {
    scores: usize,
    scores_with_warning: usize,
    queries: usize,
    queries_with_warning: usize,
    differences: usize,
}

impl Trial {
    fn new(seed: u64) -> Trial {
        let case = generated(seed);
        let (problem, settings) = case.load();
        let learned = run(&problem, &settings, Extent::Program, &Cancel::default(), &Unobserved);
        Trial { seed, report: Report::new(&problem, &learned), case, problem, settings, learned }
    }

    /// A fact for the driver, which prints the answers to each query without the program, the same
    /// with it, and at last the examples that hold.
    fn for_driver(&self) -> String {
        let texts = [&self.case.background, &self.report.to_prolog(), &self.case.examples];
        format!("problem(m{}, {texts:?}, {QUERIES:?}).\n", self.seed)
    }

    fn compare(&self, theirs: &[&str], tally: &mut Tally) {
        let mut differ = |what: &str, ours: String, theirs: &str| {
            tally.differences += 1;
            let Case { background, examples, .. } = &self.case;
            println!(
                "seed {}: {what}: {ours}, and in SWI-Prolog {theirs}\n{background}{examples}{}",
                self.seed,
                self.report.to_prolog()
            );
        };
        let programs: [&[Rule]; 2] = [&[], &self.learned.program];
        for ((program, goal), theirs) in
            programs.into_iter().flat_map(|own| QUERIES.map(|goal| (own, goal))).zip(theirs)
        {
            if *theirs == "no_end" {
                continue;
            }
            let question = Question::read(&self.problem, goal).unwrap();
            let reply =
                query(&self.problem, &self.settings, program, &question, 100, &Cancel::default());
            let row = |pairs: &Vec<(String, String)>| {
                format!("[{}]", pairs.iter().map(|pair| &*pair.1).collect::<Vec<_>>().join(","))
            };
            let ours = if reply.error.is_some() {
                "error".into()
            } else {
                listed(reply.answers.iter().map(row))
            };
            tally.queries += 1;
            tally.queries_with_warning += usize::from(!reply.caveats.is_empty());
            if reply.caveats.is_empty() && ours != *theirs {
                differ(&format!("{goal} with {} clauses", program.len()), ours, theirs);
            }
        }
        let positives = self.problem.examples.positives.iter().map(|&atom| self.problem.show(atom));
        let proved = positives.filter(|atom| !self.report.unexplained().contains(atom));
        let ours = listed(proved.chain(self.report.wrongly_proved().iter().cloned()));
        let has_warning = !self.learned.score.caveats.is_empty() || self.learned.score.is_partial;
        tally.scores += 1;
        tally.scores_with_warning += usize::from(has_warning);
        if !has_warning && ours != theirs[2 * QUERIES.len()] {
            differ("the examples that hold", ours, theirs[2 * QUERIES.len()]);
        }
    }
}

fn listed(items: impl Iterator<Item = String>) -> String {
    format!("[{}]", items.collect::<BTreeSet<_>>().into_iter().collect::<Vec<_>>().join(","))
}

#[test]
#[ignore = "needs SWI-Prolog"]
fn swi_prolog_agrees_on_random_problems() {
    let count =
        std::env::var("TOIL_PROBLEMS").map_or(USUAL_PROBLEMS, |count| count.parse().unwrap());
    let mut tally = Tally::default();
    for seeds in (0..count)
        .chain(RARE_ORDERS.into_iter().filter(|&seed| seed >= count))
        .collect::<Vec<u64>>()
        .chunks(BATCH)
    {
        let trials: Vec<Trial> = seeds.iter().copied().map(Trial::new).collect();
        let output = swipl("problems", &trials.iter().map(Trial::for_driver).collect::<String>());
        let lines: Vec<&str> = output.lines().collect();
        assert_eq!(lines.len(), trials.len() * (2 * QUERIES.len() + 1), "{output}");
        for (trial, theirs) in trials.iter().zip(lines.chunks(2 * QUERIES.len() + 1)) {
            trial.compare(theirs, &mut tally);
        }
    }
    println!("{tally:?}");
    assert_eq!(tally.differences, 0);
    let usual_warnings = tally.scores_with_warning.saturating_sub(RARE_ORDERS.len());
    assert!(8 * usual_warnings < tally.scores && 10 * tally.queries_with_warning < tally.queries);
}
