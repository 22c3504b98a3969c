//! Rivals, and a scripted teacher who answers the questions that they lead to.

use std::collections::BTreeSet;

use super::{Case, case};
use crate::engine::Cancel;
use crate::inspect::{self, Question};
use crate::learn::{Extent, Unobserved, run};
use crate::logic::{Random, Rule};
use crate::problem::{Problem, Settings};

/// A teacher gives up after this many labels.
const MOST_LABELS: usize = 25;

const DEFINITIONS: [&str; 7] = [
    "t(A,B) :- parent(A,C), parent(C,B).",
    "t(A,B) :- father(A,C), parent(C,B).",
    "t(A,B) :- mother(A,C), parent(C,B).",
    "t(A,B) :- parent(B,A), female(A).",
    "t(A,B) :- father(A,C), mother(B,C).",
    "t(A,B) :- parent(A,C), parent(C,D), parent(D,B).",
    "t(A,B) :- parent(A,B).\nt(A,B) :- parent(A,C), t(C,B).",
];

fn family() -> String {
    Case::bundled("family").background
}

/// The atoms of `t/2` that are true with this program.
fn meaning(problem: &Problem, program: &[Rule]) -> BTreeSet<String> {
    let goal = "setof(_P, _Q^(parent(_P,_Q) ; parent(_Q,_P)), _L), member(_A, _L), member(_B, _L), once(t(_A,_B)), X = t(_A,_B)";
    let question = Question::read(problem, goal).unwrap();
    let reply =
        inspect::query(problem, &Settings::default(), program, &question, 1000, &Cancel::default());
    reply
        .answers
        .iter()
        .map(|answer| answer.iter().find(|value| value.0 == "X").unwrap().1.clone())
        .collect()
}

/// The labels that it takes to reach the meaning of `definition` from one positive. The atoms are
/// those that toil asks about, or random ones.
fn labels_needed(definition: &str, seed: u64, is_asked: bool) -> usize {
    let teacher = |definition: &str| {
        meaning(&case("pos(t(ada,ben)).", &format!("{}\n{definition}", family())).load().0, &[])
    };
    let (truth, all) = (teacher(definition), teacher("t(_,_)."));
    let mut random = Random::new(seed);
    let mut pick = |atoms: Vec<&String>| atoms[random.below(atoms.len() as u64) as usize].clone();
    let mut labelled = vec![pick(truth.iter().collect())];
    for count in 0..MOST_LABELS {
        let line = |atom: &String| {
            format!("{}({atom}).\n", if truth.contains(atom) { "pos" } else { "neg" })
        };
        let (problem, settings) =
            case(&labelled.iter().map(line).collect::<String>(), &family()).load();
        let learned = run(&problem, &settings, Extent::Program, &Cancel::default(), &Unobserved);
        if meaning(&problem, &learned.program) == truth {
            return count;
        }
        let asked = is_asked.then(|| {
            inspect::next_question(&problem, &settings, &learned, &[], &Cancel::default()).unwrap()
        });
        match asked {
            Some(Some(inquiry)) => labelled.push(inquiry.atom),
            Some(None) => break,
            None => {
                labelled.push(pick(all.iter().filter(|atom| !labelled.contains(atom)).collect()))
            }
        }
    }
    MOST_LABELS
}

#[test]
fn questions_lead_from_one_positive_to_the_right_program_sooner_than_random_labels() {
    let median = |is_asked: bool| {
        let mut counts: Vec<usize> = DEFINITIONS
            .iter()
            .zip(1..)
            .map(|(definition, seed)| labels_needed(definition, seed, is_asked))
            .collect();
        println!("asked: {is_asked}, labels: {counts:?}");
        counts.sort_unstable();
        counts[counts.len() / 2]
    };
    let (asked, random) = (median(true), median(false));
    assert!(asked <= 10 && 2 * asked <= random, "{asked} questions, {random} random labels");
}

#[test]
fn rivals_differ_in_meaning_on_the_atoms_that_they_name() {
    let (problem, settings) =
        case("pos(t(ben,gus)). pos(t(ben,hana)). neg(t(ben,cleo)).", &family()).load();
    let learned = run(&problem, &settings, Extent::Program, &Cancel::default(), &Unobserved);
    let rivals = inspect::rivals(&problem, &settings, &learned, &Cancel::default()).unwrap();
    let own = meaning(&problem, &learned.program);
    let mut meanings = vec![own.clone()];
    for rival in &rivals[..5] {
        let given =
            case("pos(t(ben,gus)).", &format!("{}\n{}", family(), rival.program.join("\n")));
        let theirs = meaning(&given.load().0, &[]);
        assert!(!meanings.contains(&theirs) && rival.proves.len() + rival.denies.len() > 0);
        assert!(rival.proves.iter().all(|atom| theirs.contains(atom) && !own.contains(atom)));
        assert!(rival.denies.iter().all(|atom| own.contains(atom) && !theirs.contains(atom)));
        meanings.push(theirs);
    }
}

#[test]
fn a_doubtful_clause_is_no_sounder_for_being_given() {
    let examples = "pos(t(ben,gus)). pos(t(ben,hana)). neg(t(ben,cleo)).";
    let given = case(examples, &format!("{}\n{}", family(), DEFINITIONS[0])).json();
    assert_eq!((&given["true_positives"], &given["verdict"]), (&2.into(), &"doubtful".into()));
}

#[test]
fn a_dropped_matrix_metarule_binds_every_search() {
    let program = Case::bundled("family").metarules("P :- ...\ndrop meta_dyadic.").program();
    let is_dropped =
        |clause: &String| clause.matches('(').count() == 3 && clause.matches(',').count() == 4;
    assert!(!program.is_empty() && !program.iter().any(is_dropped), "{program:?}");
}
