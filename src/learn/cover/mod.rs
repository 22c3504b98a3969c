//! The `cover` reduction: a small subset of the Top program that, run alone, proves many positives and no negative.
//!
//! It adds clauses greedily, drops those that can be spared, and then swaps: takes one or two out and adds again.

mod grow;
mod mdl;
mod trial;

use self::grow::Pool;
use self::trial::{Program, Trials};
use super::star::Star;
use super::top::Candidate;
use super::{Observer, Stage};
use crate::engine::Stop;
use crate::logic::Rule;
use crate::problem::Reduction;

/// Steps that the swaps may take without finding a better program, besides a share of what came before.
const PATIENCE: u64 = 40_000;

/// A subset of the Top program.
#[derive(Clone, Default)]
pub(super) struct Chosen {
    pub(super) clauses: Vec<Rule>,
    /// The steps that choosing it took.
    pub(super) effort: u64,
}

/// The subset that `mdl` chooses if that is the reduction, and otherwise `cover`. After a stop, the best so far.
pub(super) fn choose(star: &Star, top: &[Candidate], observer: &dyn Observer) -> Chosen {
    let Ok(trials) = Trials::new(star, top) else { return Chosen::default() };
    let mut search = Search { best: trials.empty.clone(), trials, observer };
    let _ = if star.settings.reduction == Reduction::Mdl {
        mdl::search(&search.trials, &mut search.best)
    } else {
        search.run()
    };
    let mut clauses = search.best.clauses;
    clauses.sort_by_key(|&index| (top[index].is_recursive, std::cmp::Reverse(top[index].covers.len())));
    Chosen {
        clauses: clauses.into_iter().map(|index| top[index].clause.clone()).collect(),
        effort: search.trials.effort(),
    }
}

struct Search<'a, 'p> {
    trials: Trials<'a, 'p>,
    observer: &'a dyn Observer,
    best: Program,
}

impl Search<'_, '_> {
    fn run(&mut self) -> Result<(), Stop> {
        let (recursive, flat): (Vec<usize>, Vec<usize>) =
            (0..self.trials.top.len()).partition(|&index| self.trials.top[index].is_recursive);
        self.search(&Pool { flat: flat.clone(), recursive: Vec::new() })?;
        // A recursive program has two clauses at least.
        if !(recursive.is_empty() || self.is_perfect_within(2)) {
            self.search(&Pool { flat, recursive })?;
        }
        Ok(())
    }

    fn is_perfect_within(&self, clauses: usize) -> bool {
        self.best.proved.is_full()
            && self.best.wrong.is_clear()
            && !self.best.raises
            && self.best.clauses.len() <= clauses
    }

    fn search(&mut self, pool: &Pool) -> Result<(), Stop> {
        let start = self.trials.effort();
        let mut current = self.complete(self.trials.empty.clone(), pool, usize::MAX)?;
        let patience = PATIENCE + (self.trials.effort() - start) / 2;
        while !self.is_perfect_within(1)
            && let Some(better) = self.swap(&current, pool, patience)?
        {
            current = better;
        }
        Ok(())
    }

    /// Adds clauses while any gains, up to `most` of them, and then drops those that can be spared.
    fn complete(&mut self, mut program: Program, pool: &Pool, most: usize) -> Result<Program, Stop> {
        while program.clauses.len() < most
            && let Some(longer) = self.trials.grown(&program, pool)?
        {
            program = longer;
            self.offer(&program);
        }
        let program = self.trimmed(program)?;
        self.offer(&program);
        Ok(program)
    }

    fn trimmed(&self, mut program: Program) -> Result<Program, Stop> {
        let mut clauses = program.clauses.clone();
        clauses.sort_by_key(|&index| (self.trials.top[index].covers.len(), std::cmp::Reverse(index)));
        self.trials
            .foresee(clauses.iter().map(|out| clauses.iter().copied().filter(|index| index != out).collect()))?;
        for index in clauses {
            if let Some(shorter) =
                self.trials.without(&program, &[index])?.filter(|shorter| shorter.proved == program.proved)
            {
                program = shorter;
            }
        }
        Ok(program)
    }

    /// The first program that is better than `current` for having one or two clauses replaced.
    fn swap(&mut self, current: &Program, pool: &Pool, patience: u64) -> Result<Option<Program>, Stop> {
        let (clauses, deadline) = (&current.clauses, self.trials.effort() + patience);
        let singles = clauses.iter().map(|&only| [only, only]);
        let pairs =
            (0..clauses.len()).flat_map(|second| (0..second).map(move |first| [clauses[first], clauses[second]]));
        for out in singles.chain(pairs) {
            if self.trials.effort() > deadline {
                break;
            }
            let Some(rest) = self.trials.without(current, &out)? else { continue };
            let most = if current.proved.is_full() { clauses.len() + 1 } else { usize::MAX };
            // The first addition must be a new one, or the search would walk straight back.
            let Some(start) = self.trials.grown(&rest, &pool.without(&out))? else { continue };
            let other = self.complete(start, pool, most)?;
            if self.trials.merit(&other) > self.trials.merit(current) {
                return Ok(Some(other));
            }
        }
        Ok(None)
    }

    fn offer(&mut self, program: &Program) {
        if self.trials.merit(program) > self.trials.merit(&self.best) {
            self.best = program.clone();
            self.observer.progress(Stage::Reduce, program.proved.count_ones(..), program.proved.len());
        }
    }
}
