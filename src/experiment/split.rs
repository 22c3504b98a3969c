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

/// A random generator whose seed depends on each of `parts`, and on nothing else.
pub(super) fn random_for(parts: &[u64]) -> Random {
    Random::new(parts.iter().fold(0, |seed, &part| Random::new(seed ^ part).below(u64::MAX)))
}

pub(super) fn shuffled<T>(mut items: Vec<T>, random: &mut Random) -> Vec<T> {
    for last in (1..items.len()).rev() {
        items.swap(last, random.below(last as u64 + 1) as usize);
    }
    items
}

/// How many positives and negatives go to training. Given two positives, each side gets at least
/// one.
pub(super) fn training_sizes(problem: &Problem, fraction: f64) -> [usize; 2] {
    let [positives, negatives] =
        [&problem.examples.positives, &problem.examples.negatives].map(Vec::len);
    let share = |count: usize| (count as f64 * fraction).round() as usize;
    [share(positives).min(positives.saturating_sub(1)).max(1), share(negatives)]
}

/// Fails unless there is a positive for each of `parts`.
pub(super) fn check_can_split(problem: &Problem, parts: usize) -> Result<(), Error> {
    let count = problem.examples.positives.len();
    if count < parts {
        return Err(Error::new(format!(
            "{parts} parts need {parts} positive examples, and the problem has {count}"
        )));
    }
    Ok(())
}

impl Split {
    /// Draws the same `fraction` of each label for training.
    pub(super) fn drawn(problem: &Problem, fraction: f64, random: &mut Random) -> Split {
        let [positives, negatives] = training_sizes(problem, fraction);
        let positives = random.sample(&problem.examples.positives, positives);
        let negatives = random.sample(&problem.examples.negatives, negatives);
        Split::training_on(problem, positives, negatives)
    }

    /// The split that tests on part `fold` of `folds`, and trains on the others. Generators in the
    /// same state give the same parts.
    pub(super) fn fold(problem: &Problem, fold: usize, folds: usize, random: &mut Random) -> Split {
        let mut in_other_folds = |atoms: &[Term]| {
            let ranks = shuffled((0..atoms.len()).collect(), random);
            atoms
                .iter()
                .zip(ranks)
                .filter(|(_, rank)| rank % folds != fold)
                .map(|(&atom, _)| atom)
                .collect()
        };
        let positives = in_other_folds(&problem.examples.positives);
        let negatives = in_other_folds(&problem.examples.negatives);
        Split::training_on(problem, positives, negatives)
    }

    /// The split that trains on these examples, and tests on the rest.
    fn training_on(problem: &Problem, positives: Vec<Term>, negatives: Vec<Term>) -> Split {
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
