//! What some clauses prove: positives that need them, negatives, and atoms that no example labels.

use crate::engine::{Cancel, Stop};
use crate::learn::evaluate::probes::{proved, unlabelled_atoms};
use crate::learn::star::Star;
use crate::learn::{Fate, Learned};
use crate::logic::{Random, Rule, Term};
use crate::problem::{Problem, Settings};

/// The most unlabelled atoms that are given.
const SAMPLE: usize = 8;
/// The atoms that some clauses prove beside a program.
#[derive(Default)]
pub(crate) struct Generalisation {
    /// The positives that the program proves with the clauses, and not without them.
    pub(crate) only: Vec<Term>,
    pub(crate) negatives: Vec<Term>,
    /// A sample of the atoms that are not examples.
    pub(crate) unlabelled: Vec<Term>,
}

/// Runs the program with `clauses` and without them. They need not be in it.
pub(crate) fn generalisation(
    problem: &Problem,
    settings: &Settings,
    learned: &Learned,
    clauses: &[Rule],
    cancel: &Cancel,
) -> Result<Generalisation, Stop> {
    settings.limited(cancel, |cancel| {
        let star = Star::new(problem, settings, cancel)?;
        let (examples, program) = (&problem.examples, &learned.program);
        let own: Vec<&Rule> = clauses.iter().collect();
        let others: Vec<&Rule> =
            program.iter().filter(|clause| !clauses.contains(clause)).collect();
        let together = [&own[..], &others].concat();
        let unlabelled = unlabelled_atoms(&star, &[&together])?;
        let atoms = [&examples.positives[..], &examples.negatives, &unlabelled].concat();
        let with = proved(&star, &together, &atoms)?;
        let without = proved(&star, &others, &atoms)?;
        let alone = proved(&star, &own, &atoms)?;

        // The score has the last word on examples, since it knows of calls that raise errors.
        let is_in_program = together.len() == program.len();
        let holds = |atom: Term| match is_in_program {
            true => learned.score.fate(star.terms, atom) != Fate::Unproved,
            false => with.contains(&atom),
        };
        let takes_part = |atom: &Term| alone.contains(atom) || !without.contains(atom);
        let mut found = Generalisation::default();
        found.only.extend(
            examples.positives.iter().filter(|&&atom| holds(atom) && !without.contains(&atom)),
        );
        found
            .negatives
            .extend(examples.negatives.iter().filter(|&&atom| holds(atom) && takes_part(&atom)));
        let unlabelled: Vec<Term> =
            unlabelled.into_iter().filter(|atom| with.contains(atom) && takes_part(atom)).collect();
        found.unlabelled = Random::new(settings.seed).sample(&unlabelled, SAMPLE);
        Ok(found)
    })
}
