//! Choosing what to add to a program.

use std::cmp::Reverse;

use super::trial::{Program, Trials};
use crate::engine::Stop;
use crate::logic::{Random, Term};

/// Unproved positives that each candidate is first tried on.
const SAMPLE: usize = 16;
/// Candidates from a quick trial that get a full one.
const FINALISTS: usize = 3;

/// The clauses that a search may add.
pub(super) struct Pool {
    pub(super) flat: Vec<usize>,
    pub(super) recursive: Vec<usize>,
}

impl Pool {
    pub(super) fn without(&self, clauses: &[usize]) -> Pool {
        let others = |all: &[usize]| all.iter().copied().filter(|index| !clauses.contains(index)).collect();
        Pool { flat: others(&self.flat), recursive: others(&self.recursive) }
    }
}

impl Trials<'_, '_> {
    /// `program` with the addition that proves the most further positives, if any proves one.
    pub(super) fn grown(&self, program: &Program, pool: &Pool) -> Result<Option<Program>, Stop> {
        if program.proved.is_full() || !self.star.settings.has_room_for(program.clauses.len() + 1) {
            return Ok(None);
        }
        let pool = pool.without(&program.clauses);
        let flat = self.with_best_flat(program, &pool.flat)?;
        let is_recursive = self.is_recursive(&program.clauses);
        if flat.as_ref().is_some_and(|flat| flat.proved.is_full() && !flat.raises)
            || pool.recursive.is_empty() && !is_recursive
        {
            return Ok(flat);
        }
        let unproved: Vec<Term> =
            program.proved.zeroes().map(|index| self.star.problem.examples.positives[index]).collect();
        let sample = Random::new(unproved.len() as u64).sample(&unproved, SAMPLE);
        let has_base = !program.clauses.is_empty() || !self.star.problem.dependents.is_empty();
        let recursive = if !has_base { None } else { self.race(program, &pool.recursive, &sample)? };
        if let Some(best) = self.best([flat, recursive]) {
            return Ok(Some(best));
        }
        // Through recursion, a clause may gain on positives that it does not prove in one step, or only with another.
        let all = [if is_recursive { &pool.flat[..] } else { &[] }, &pool.recursive].concat();
        let wider = Random::new(0).sample(&unproved, 16 * SAMPLE);
        let single = if is_recursive || wider.len() > sample.len() { self.race(program, &all, &wider)? } else { None };
        if single.is_some() { Ok(single) } else { self.with_best_unit(program, &pool, &wider) }
    }

    /// Errors are a last resort; after that the earliest of the best wins.
    fn best(&self, programs: impl IntoIterator<Item = Option<Program>>) -> Option<Program> {
        programs.into_iter().flatten().min_by_key(|program| (program.raises, Reverse(self.merit(program))))
    }

    fn with(&self, program: &Program, more: &[usize]) -> Result<Option<Program>, Stop> {
        let longer = self.full([&program.clauses, more].concat())?;
        Ok(longer.filter(|longer| longer.proved.count_ones(..) > program.proved.count_ones(..)))
    }

    /// Tries clauses in the order of the unproved positives that they prove in one step.
    fn with_best_flat(&self, program: &Program, flat: &[usize]) -> Result<Option<Program>, Stop> {
        let gain =
            |index: usize| self.top[index].covers.iter().filter(|&&example| !program.proved[example as usize]).count();
        self.spend(flat.iter().map(|&index| 1 + self.top[index].covers.len() / 32).sum());
        let mut ranked: std::collections::BinaryHeap<(usize, Reverse<usize>)> =
            flat.iter().map(|&index| (gain(index), Reverse(index))).filter(|&(gain, _)| gain > 0).collect();
        let (mut tried, mut clean) = (Vec::new(), 0);
        let wanted = if self.is_recursive(&program.clauses) { FINALISTS } else { 1 };
        let first: Vec<(usize, Reverse<usize>)> = std::iter::from_fn(|| ranked.pop()).take(wanted).collect();
        self.foresee(first.iter().map(|&(_, Reverse(index))| [&program.clauses[..], &[index]].concat()))?;
        ranked.extend(first);
        while let Some((_, Reverse(index))) = ranked.pop().filter(|_| clean < wanted) {
            let longer = self.with(program, &[index])?;
            clean += usize::from(longer.as_ref().is_some_and(|longer| longer.raises == program.raises));
            tried.push(longer);
        }
        Ok(self.best(tried))
    }

    /// Tries each of `candidates` on a sample, and the most promising in full.
    fn race(&self, program: &Program, candidates: &[usize], sample: &[Term]) -> Result<Option<Program>, Stop> {
        let glimpses = self
            .star
            .in_parallel(candidates, |&index| self.quick(&[&program.clauses[..], &[index]].concat(), sample))?;
        let mut ranked: Vec<_> =
            glimpses.into_iter().zip(candidates).filter_map(|(glimpse, &index)| Some((glimpse?, index))).collect();
        ranked.sort_by_key(|(glimpse, index)| {
            (
                !glimpse.finished,
                Reverse(glimpse.gain),
                self.top[*index].clause.length(),
                self.top[*index].backward,
                glimpse.steps,
            )
        });
        let slow = ranked.partition_point(|(glimpse, _)| glimpse.finished);
        let mut best = None;
        for heat in ranked[..slow].chunks(FINALISTS).chain(ranked[slow..].chunks(FINALISTS).take(2)) {
            best = self.best(self.star.in_parallel(heat, |&(_, index)| self.with(program, &[index]))?);
            if best.is_some() {
                break;
            }
        }
        Ok(best)
    }

    /// Adds the clauses of one proof together: a recursive clause with the base case it needs, or several that
    /// call each other.
    fn with_best_unit(&self, program: &Program, pool: &Pool, sample: &[Term]) -> Result<Option<Program>, Stop> {
        let choices: Vec<&[usize]> = pool.recursive.chunks(1).chain([&pool.recursive[..]]).collect();
        let proofs = self
            .star
            .in_parallel(&choices, |more| self.proofs(&[&program.clauses, &pool.flat[..], more].concat(), sample))?;
        let mut units: Vec<Vec<usize>> = proofs.into_iter().flatten().collect();
        units.iter_mut().for_each(|unit| unit.retain(|index| !program.clauses.contains(index)));
        units.retain(|unit| unit.len() > 1);
        units.sort_by(|a, b| a.len().cmp(&b.len()).then_with(|| a.cmp(b)));
        units.dedup();
        for heat in units.chunks(4 * FINALISTS).take(8) {
            if let Some(best) = self.best(self.star.in_parallel(heat, |unit| self.with(program, unit))?) {
                return Ok(Some(best));
            }
        }
        Ok(None)
    }
}
