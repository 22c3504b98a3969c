//! Why an example is proved or not, and what would help.

mod advice;
mod cause;
mod generalisation;
mod parts;
mod remedy;

use rustc_hash::FxHashSet;
use serde::Serialize;

pub(crate) use self::advice::advise;
pub(crate) use self::generalisation::{Generalisation, generalisation};
pub(crate) use self::remedy::Remedy;
use crate::engine::{Cancel, Stop};
use crate::learn::evaluate::probes::{nearby_atoms, nearby_terms};
use crate::learn::star::Star;
use crate::learn::{Fate, Learned, Score};
use crate::logic::{Rule, Term};
use crate::problem::{Problem, Settings};

/// The most unexplained positives that are looked into when no atom is named.
const MOST_UNPROVED: usize = 5;
/// The most atoms that are shown as proved beyond the examples.
const MOST_BEYOND: usize = 8;
const MOST_PROOF_LINES: usize = 2000;
/// The widest indent of a proof's line, in characters.
const WIDEST_INDENT: usize = 30;

/// One atom of a proof.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct ProofLine {
    /// The tree-drawing characters before the atom, such as `│ └ `.
    #[serde(skip)]
    pub(crate) lead: String,
    depth: usize,
    pub(crate) atom: String,
    /// What proves the atom, such as `clause 2` or `background`.
    pub(crate) by: String,
}

/// An atom that the program does not prove, and why.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Unproved {
    pub(crate) atom: String,
    pub(crate) causes: Vec<cause::Cause>,
}

/// The result of [`explain`]: a proof, or the causes of failure and their remedies.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Explanation {
    pub(crate) proof: Vec<ProofLine>,
    pub(crate) unproved: Vec<Unproved>,
    /// The remedies that worked when they were tried.
    pub(crate) remedies: Vec<Remedy>,
    /// Some atoms that the program proves though no example says so. These are listed only for a
    /// problem with no negatives.
    pub(crate) beyond: Vec<String>,
    /// The stop that cut the explanation short, if one did.
    #[serde(skip)]
    pub(crate) stop: Option<Stop>,
}

/// Explains why `atom` is proved or not. Without an atom, explains the run as a whole.
pub(crate) fn explain(
    problem: &Problem,
    settings: &Settings,
    learned: &Learned,
    atom: Option<Term>,
    cancel: &Cancel,
) -> Explanation {
    let mut explanation = Explanation::default();
    let filled = settings.limited(cancel, |cancel| {
        fill(&mut explanation, &Star::new(problem, settings, cancel)?, learned, atom)
    });
    Explanation { stop: filled.err(), ..explanation }
}

/// Fills in `explanation` a part at a time, so that a stop leaves the parts that are done.
fn fill(
    explanation: &mut Explanation,
    star: &Star,
    learned: &Learned,
    atom: Option<Term>,
) -> Result<(), Stop> {
    let Star { problem, settings, ref cancel, .. } = *star;
    let examples = &problem.examples;
    let unexplained = examples
        .positives
        .iter()
        .zip(&learned.score.positives)
        .filter(|(_, fate)| **fate == Fate::Unproved)
        .map(|(&atom, _)| atom);
    let mut asked: Vec<Term> =
        atom.map_or_else(|| unexplained.take(MOST_UNPROVED).collect(), |atom| vec![atom]);
    if let Some(atom) = atom {
        let score = Score::of_atom(star, &learned.program, atom);
        if score.fate(star.terms, atom) != Fate::Unproved {
            explanation.proof = proof_lines(problem, &learned.program, &score, atom);
            asked.clear();
        }
    }
    for &atom in &asked {
        explanation.unproved.push(Unproved {
            atom: problem.show(atom),
            causes: cause::causes(star, learned, atom)?,
        });
    }
    if !asked.is_empty() && asked.iter().all(|atom| examples.positives.contains(atom)) {
        let causes: Vec<&cause::Cause> =
            explanation.unproved.iter().flat_map(|unproved| &unproved.causes).collect();
        explanation.remedies = remedy::remedies(problem, settings, learned, atom, &causes, cancel)?;
    }
    if atom.is_none() && examples.are_one_sided(settings) {
        explanation.beyond = beyond(star, &learned.program)?;
    }
    cancel.check()
}

/// Some atoms near the examples that `program` proves, and that are not positives.
fn beyond(star: &Star, program: &[Rule]) -> Result<Vec<String>, Stop> {
    let mut atoms = nearby_atoms(star, &nearby_terms(star)?);
    let mut seen: FxHashSet<Term> = star.problem.examples.positives.iter().copied().collect();
    atoms.retain(|&atom| seen.insert(atom));
    star.running(program.iter().collect(), |model| {
        model.decide(atoms.iter().copied(), star.step_limit())?;
        Ok(atoms
            .into_iter()
            .filter(|&atom| model.holds(atom))
            .take(MOST_BEYOND)
            .map(|atom| star.problem.write(atom))
            .collect())
    })
}

/// The proof tree of `root`, a line for each atom, with its premises below it. An atom whose proof
/// is shown already is not unfolded again.
pub(crate) fn proof_lines(
    problem: &Problem,
    program: &[Rule],
    score: &Score,
    root: Term,
) -> Vec<ProofLine> {
    let mut lines = Vec::new();
    let mut unfolded = FxHashSet::default();
    let mut pending = vec![(root, 0, String::new(), String::new())];
    while let Some((atom, depth, lead, indent)) = pending.pop() {
        if lines.len() == MOST_PROOF_LINES {
            lines.push(ProofLine {
                lead, depth, atom: "…".into(), by: "the proof goes on".into()
            });
            break;
        }
        let (by, premises) = match score.fate(problem.terms(), atom) {
            Fate::By(_) if !unfolded.insert(atom) => ("as above".to_owned(), Vec::new()),
            Fate::By(clause) => {
                (format!("clause {}", clause + 1), score.premises(problem.terms(), program, atom))
            }
            Fate::Given | Fate::Unproved => ("background".to_owned(), Vec::new()),
        };
        lines.push(ProofLine { lead, depth, atom: problem.show(atom), by });
        // A deep proof starts again at the left, so that its atoms stay in view.
        let indent =
            if indent.chars().count() > WIDEST_INDENT { "… ".to_owned() } else { indent };
        for (position, &premise) in premises.iter().enumerate().rev() {
            let (branch, below) =
                if position + 1 == premises.len() { ("└ ", "  ") } else { ("├ ", "│ ") };
            pending.push((
                premise,
                depth + 1,
                format!("{indent}{branch}"),
                format!("{indent}{below}"),
            ));
        }
    }
    lines
}
