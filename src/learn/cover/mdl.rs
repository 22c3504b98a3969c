//! The `mdl` reduction, for noisy labels: the fewest literals, false positives and false negatives together.

use super::trial::{Program, Trials};
use crate::engine::Stop;

/// Recursive clauses that get a real run at each step, chosen by what they prove in one step.
const RECURSIVE_TRIALS: usize = 12;
/// Steps that the swaps may take.
const PATIENCE: u64 = 400_000;

/// Adds the clause that saves the most while any does, drops those that cost, and then swaps. `best` follows.
pub(super) fn search(trials: &Trials, best: &mut Program) -> Result<(), Stop> {
    let flat: Vec<usize> = (0..trials.top.len()).filter(|&index| !trials.top[index].is_recursive).collect();
    trials.star.in_parallel(&flat, |&index| trials.alone(index).map(drop))?;
    let search = Search { trials, flat };
    search.descend(best, None)?;
    let (deadline, mut next) = (trials.effort() + PATIENCE, 0);
    while let Some(&out) = best.clauses.get(next).filter(|_| trials.effort() < deadline) {
        next += 1;
        if let Some(mut other) = trials.without(best, &[out])? {
            search.descend(&mut other, Some(out))?;
            if search.cost(&other) < search.cost(best) {
                (*best, next) = (other, 0);
            }
        }
    }
    Ok(())
}

struct Search<'t, 'a, 'p> {
    trials: &'t Trials<'a, 'p>,
    flat: Vec<usize>,
}

impl Search<'_, '_, '_> {
    fn literals(&self, clauses: &[usize]) -> usize {
        clauses.iter().map(|&index| self.trials.top[index].clause.length()).sum()
    }

    fn cost(&self, program: &Program) -> usize {
        self.literals(&program.clauses) + program.wrong.count_ones(..) + program.proved.count_zeroes(..)
    }

    /// Takes the best single step, other than adding `barred`, until none saves anything.
    fn descend(&self, program: &mut Program, barred: Option<usize>) -> Result<(), Stop> {
        loop {
            let mut steps: Vec<Vec<usize>> = self
                .promising(program, barred)?
                .into_iter()
                .map(|index| [&program.clauses[..], &[index]].concat())
                .collect();
            steps.extend(
                program
                    .clauses
                    .iter()
                    .map(|out| program.clauses.iter().copied().filter(|index| index != out).collect()),
            );
            let tried = self.trials.star.in_parallel(&steps, |clauses| self.trials.full(clauses.clone()))?;
            match tried.into_iter().flatten().min_by_key(|other| (self.cost(other), other.raises)) {
                Some(better) if self.cost(&better) < self.cost(program) => *program = better,
                _ => return Ok(()),
            }
        }
    }

    /// The clauses worth a real run.
    fn promising(&self, program: &Program, barred: Option<usize>) -> Result<Vec<usize>, Stop> {
        let (trials, is_open) =
            (self.trials, |index: &usize| Some(*index) != barred && !program.clauses.contains(index));
        let mut flat = Vec::new();
        for index in self.flat.iter().copied().filter(is_open) {
            if let Some(alone) = trials.alone(index)? {
                let cost = self.literals(&[index]) + alone.wrong.difference_count(&program.wrong);
                flat.push((cost as isize - alone.proved.difference_count(&program.proved) as isize, index));
            }
        }
        trials.spend(trials.top.len());
        flat.sort_unstable();
        let gain = |index: usize| {
            trials.top[index].covers.iter().filter(|&&example| !program.proved[example as usize]).count()
        };
        let recursive = (0..trials.top.len())
            .filter(|index| trials.top[*index].is_recursive && is_open(index) && !program.clauses.is_empty());
        let mut recursive: Vec<(isize, usize)> =
            recursive.map(|index| (self.literals(&[index]) as isize - gain(index) as isize, index)).collect();
        recursive.sort_unstable();
        Ok(flat
            .into_iter()
            .take(3)
            .chain(recursive.into_iter().take(RECURSIVE_TRIALS))
            .map(|(_, index)| index)
            .collect())
    }
}
