//! Why an example is proved or not, and what would help.

mod advice;
mod cause;
mod generalisation;
mod remedy;

use rustc_hash::FxHashSet;
use serde::Serialize;

pub(crate) use self::advice::advise;
pub(crate) use self::generalisation::{Generalisation, Rival, generalisation, rival};
pub(crate) use self::remedy::Remedy;
use super::{Fate, Learned, Score};
use crate::engine::{Cancel, Stop};
use crate::learn::star::Star;
use crate::learn::test::probes::{nearby_atoms, nearby_terms};
use crate::logic::{Rule, Term};
use crate::problem::{Problem, Settings};

/// Unexplained positives that are looked into when none is named, and atoms that are shown beyond
/// the examples.
const SHOWN: usize = 5;
const BEYOND: usize = 8;
const PROOF_LINES: usize = 2000;

/// One atom of a proof.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct ProofLine {
    /// The lines of the tree that lead to it.
    #[serde(skip)]
    pub(crate) lead: String,
    depth: usize,
    pub(crate) atom: String,
    pub(crate) by: String,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Unproved {
    pub(crate) atom: String,
    pub(crate) causes: Vec<cause::Cause>,
}

#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Explanation {
    pub(crate) proof: Vec<ProofLine>,
    pub(crate) unproved: Vec<Unproved>,
    /// Only those that worked when they were tried.
    pub(crate) remedies: Vec<Remedy>,
    /// With no negatives, some atoms that the program proves though no example says so.
    pub(crate) beyond: Vec<String>,
    /// What cut it short.
    #[serde(skip)]
    pub(crate) stop: Option<Stop>,
}

/// Explains one atom, or with none, the run as a whole.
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
        atom.map_or_else(|| unexplained.take(SHOWN).collect(), |atom| vec![atom]);
    if let Some(atom) = atom {
        let score = Score::of_atom(star, &learned.program, atom);
        if score.fate(star.terms, atom) != Fate::Unproved {
            (explanation.proof, asked) =
                (proof_lines(problem, &learned.program, &score, atom), Vec::new());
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

fn beyond(star: &Star, program: &[Rule]) -> Result<Vec<String>, Stop> {
    let (mut atoms, mut seen) = (
        nearby_atoms(star, &nearby_terms(star)?),
        star.problem.examples.positives.iter().copied().collect::<FxHashSet<_>>(),
    );
    atoms.retain(|&atom| seen.insert(atom));
    star.running(program.iter().collect(), |model| {
        model.decide(atoms.iter().copied(), star.step_limit())?;
        Ok(atoms
            .into_iter()
            .filter(|&atom| model.holds(atom))
            .take(BEYOND)
            .map(|atom| star.problem.write(atom))
            .collect())
    })
}

/// Each atom above those it rests on. An atom whose proof is shown already is not unfolded again.
pub(crate) fn proof_lines(
    problem: &Problem,
    program: &[Rule],
    score: &Score,
    root: Term,
) -> Vec<ProofLine> {
    let (mut lines, mut unfolded, mut pending) =
        (Vec::new(), FxHashSet::default(), vec![(root, 0, String::new(), String::new())]);
    while let Some((atom, depth, lead, indent)) = pending.pop() {
        if lines.len() == PROOF_LINES {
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
        let indent = if indent.chars().count() > 30 { "… ".to_owned() } else { indent };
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
