//! Dividing examples into those to learn from and those to test on.

use rustc_hash::FxHashSet;

use crate::logic::{Random, Term};
use crate::problem::{Error, Problem};

/// Two problems that differ in their examples. Only `training` is ever given to TOIL or the
/// learner.
pub(super) struct Split {
    pub(super) training: Problem,
    pub(super) test: Problem,
}

/// A generator that depends on each of `parts`, and on nothing else.
pub(super) fn random_for(parts: &[u64]) -> Random {
    Random::new(parts.iter().fold(0, |seed, &part| Random::new(seed ^ part).below(u64::MAX)))
}

pub(super) fn shuffled<T>(mut items: Vec<T>, random: &mut Random) -> Vec<T> {
    (1..items.len())
        .rev()
        .for_each(|last| items.swap(last, random.below(last as u64 + 1) as usize));
    items
}

/// How many positives and negatives go to training. There is a positive on each side.
pub(super) fn training_sizes(problem: &Problem, fraction: f64) -> [usize; 2] {
    let [positives, negatives] =
        [&problem.examples.positives, &problem.examples.negatives].map(Vec::len);
    let share = |count: usize| (count as f64 * fraction).round() as usize;
    [share(positives).min(positives.saturating_sub(1)).max(1), share(negatives)]
}

pub(super) fn check_can_split(problem: &Problem, parts: usize) -> Result<(), Error> {
    match problem.examples.positives.len() {
        count if count < parts => Err(Error::new(format!(
            "{parts} parts need {parts} positive examples, and the problem has {count}"
        ))),
        _ => Ok(()),
    }
}

impl Split {
    /// Draws the same `fraction` of each label for training.
    pub(super) fn drawn(problem: &Problem, fraction: f64, random: &mut Random) -> Split {
        let (examples, [positives, negatives]) =
            (&problem.examples, training_sizes(problem, fraction));
        Split::training_on(
            problem,
            [
                random.sample(&examples.positives, positives),
                random.sample(&examples.negatives, negatives),
            ],
        )
    }

    /// Tests on one of `folds` parts. Generators in the same state give the same parts.
    pub(super) fn fold(problem: &Problem, fold: usize, folds: usize, random: &mut Random) -> Split {
        let others = |atoms: &Vec<Term>| {
            let ranks = shuffled((0..atoms.len()).collect(), random);
            atoms
                .iter()
                .zip(ranks)
                .filter(|(_, rank)| rank % folds != fold)
                .map(|(&atom, _)| atom)
                .collect()
        };
        Split::training_on(
            problem,
            [&problem.examples.positives, &problem.examples.negatives].map(others),
        )
    }

    fn training_on(problem: &Problem, [positives, negatives]: [Vec<Term>; 2]) -> Split {
        let rest = |all: &[Term], taken: &[Term]| {
            let taken: FxHashSet<&Term> = taken.iter().collect();
            all.iter().filter(|atom| !taken.contains(atom)).copied().collect()
        };
        let test = problem.with_examples(
            rest(&problem.examples.positives, &positives),
            rest(&problem.examples.negatives, &negatives),
        );
        Split { test, training: problem.with_examples(positives, negatives) }
    }
}
