//! Trying subsets of the Top program by running them.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use crate::engine::Stop;
use crate::learn::examiner::Examiner;
use crate::learn::proofs::Reason;
use crate::learn::runner::{Running, runs};
use crate::learn::star::Star;
use crate::learn::top::Candidate;
use crate::logic::{Term, lock};

/// Steps for each example in a quick trial.
const QUICK_STEPS: u64 = 400;

/// Steps that any run counts as, beside its own.
const SETTING_UP: u64 = 50;
const MOST_KNOWN_BITS: usize = 1 << 29;

/// Clauses of the Top program that together run to the end on every example, and prove no more negatives than are tolerated.
#[derive(Clone)]
pub(super) struct Program {
    /// In rising order.
    pub(super) clauses: Vec<usize>,
    pub(super) proved: FixedBitSet,
    /// The negatives that it proves, where some are tolerated.
    pub(super) wrong: FixedBitSet,
    /// A call raises an error on some example, where Prolog would stop.
    pub(super) raises: bool,
}

/// What a quick trial on a few examples showed.
pub(super) struct Glimpse {
    /// At least this many of the positives are proved.
    pub(super) gain: usize,
    pub(super) finished: bool,
    pub(super) steps: u64,
}

type Trial = (Option<Program>, u64);

pub(super) struct Trials<'a, 'p> {
    pub(super) star: &'a Star<'p>,
    pub(super) top: &'a [Candidate],
    /// Each clause that is not recursive, run alone.
    alone: Vec<OnceLock<Option<Program>>>,
    /// The recursive programs run so far, each with the steps that took. A search comes back to many of them.
    known: Mutex<FxHashMap<Vec<usize>, Trial>>,
    examiner: Examiner<'a, 'p>,
    pub(super) empty: Program,
    steps: AtomicU64,
}

impl<'a, 'p> Trials<'a, 'p> {
    pub(super) fn new(star: &'a Star<'p>, top: &'a [Candidate]) -> Result<Self, Stop> {
        let (examiner, alone) = (Examiner::new(star)?, top.iter().map(|_| OnceLock::new()).collect());
        let empty =
            Program { clauses: Vec::new(), proved: examiner.given.clone(), wrong: FixedBitSet::new(), raises: false };
        Ok(Trials { star, top, alone, known: Mutex::default(), examiner, empty, steps: AtomicU64::new(0) })
    }

    /// The work done so far, which does not depend on the clock or the number of threads.
    pub(super) fn effort(&self) -> u64 {
        self.steps.load(Relaxed)
    }

    pub(super) fn spend(&self, steps: usize) {
        self.steps.fetch_add(steps as u64, Relaxed);
    }

    /// Greater is better: more positives, then fewer negatives, no errors, fewer clauses, fewer literals, less recursion and fewer backward calls.
    pub(super) fn merit(&self, program: &Program) -> impl Ord + use<> {
        let literals: usize = program.clauses.iter().map(|&index| self.top[index].clause.length()).sum();
        let recursive = program.clauses.iter().filter(|&&index| self.top[index].is_recursive).count();
        let backward: usize = program.clauses.iter().map(|&index| self.top[index].backward).sum();
        (
            program.proved.count_ones(..),
            Reverse((
                program.wrong.count_ones(..),
                program.raises,
                program.clauses.len(),
                literals,
                recursive,
                backward,
            )),
        )
    }

    pub(super) fn is_recursive(&self, clauses: &[usize]) -> bool {
        clauses.iter().any(|&index| self.top[index].is_recursive)
    }

    /// The program made of `clauses`, unless it proves a negative or does not run to the end.
    pub(super) fn full(&self, mut clauses: Vec<usize>) -> Result<Option<Program>, Stop> {
        self.star.cancel.check()?;
        clauses.sort_unstable();
        clauses.dedup();
        if !self.star.settings.has_room_for(clauses.len()) {
            return Ok(None);
        } else if self.is_recursive(&clauses) {
            return self.recall(clauses).map(|trial| self.charged(trial));
        }
        let mut union = self.empty.clone();
        self.spend(clauses.len() * (1 + union.proved.len() / 512));
        for &index in &clauses {
            let Some(alone) = self.alone(index)? else { return Ok(None) };
            union.proved.union_with(&alone.proved);
            union.wrong.union_with(&alone.wrong);
            union.raises |= alone.raises;
        }
        Ok(Some(Program { clauses, ..union }))
    }

    pub(super) fn without(&self, program: &Program, out: &[usize]) -> Result<Option<Program>, Stop> {
        self.full(program.clauses.iter().copied().filter(|index| !out.contains(index)).collect())
    }

    pub(super) fn alone(&self, index: usize) -> Result<Option<&Program>, Stop> {
        let slot = &self.alone[index];
        Ok(match slot.get() {
            Some(known) => known.as_ref(),
            None => self.run(vec![index]).map(|trial| slot.get_or_init(|| self.charged(trial)))?.as_ref(),
        })
    }

    fn tolerated(&self, clauses: usize) -> usize {
        self.star.tolerance().map_or(usize::MAX, |each| each.saturating_mul(clauses))
    }

    /// Effort counts what the search asks for, and not what it had to run, so remembering changes no result.
    fn charged(&self, (program, steps): Trial) -> Option<Program> {
        self.steps.fetch_add(steps, Relaxed);
        program
    }

    fn recall(&self, clauses: Vec<usize>) -> Result<Trial, Stop> {
        let known = || lock(&self.known);
        if let Some(trial) = known().get(&clauses) {
            return Ok(trial.clone());
        }
        let trial = self.run(clauses.clone())?;
        let mut known = known();
        if known.len() * (self.empty.proved.len() + 1024) < MOST_KNOWN_BITS {
            known.insert(clauses, trial.clone());
        }
        Ok(trial)
    }

    /// Runs, side by side, recursive programs that the search is about to ask for one by one.
    pub(super) fn foresee(&self, programs: impl Iterator<Item = Vec<usize>>) -> Result<(), Stop> {
        let is_wanted =
            |clauses: &Vec<usize>| self.is_recursive(clauses) && self.star.settings.has_room_for(clauses.len());
        let mut programs: Vec<Vec<usize>> = programs.filter(is_wanted).collect();
        programs.iter_mut().for_each(|clauses| clauses.sort_unstable());
        self.star.in_parallel(&programs, |clauses| self.recall(clauses.clone()).map(drop)).map(drop)
    }

    fn run(&self, clauses: Vec<usize>) -> Result<Trial, Stop> {
        self.star.running(clauses.iter().map(|&index| &self.top[index].clause).collect(), |model| {
            let proved = self.examiner.examine(model, self.tolerated(clauses.len()))?.ok();
            let wrong = || if self.tolerated(1) == 0 { FixedBitSet::new() } else { self.examiner.wrong(model) };
            let program = proved.map(|proved| Program {
                clauses: clauses.clone(),
                proved,
                wrong: wrong(),
                raises: model.has_raised,
            });
            Ok((program, model.steps + SETTING_UP))
        })
    }

    /// Tries `clauses` on a few positives. `None` if they cannot prove any.
    pub(super) fn quick(&self, clauses: &[usize], positives: &[Term]) -> Result<Option<Glimpse>, Stop> {
        self.with_model(clauses, |model| {
            let limit = QUICK_STEPS * (positives.len() as u64 + 8);
            let finished = model.decide(positives.iter().copied(), limit)?;
            let gain = positives.iter().filter(|&&atom| model.holds(atom)).count();
            Ok((runs(model) && (gain > 0 || !finished)).then_some(Glimpse { gain, finished, steps: model.steps }))
        })
    }

    /// For each of `positives` that `clauses` prove, the clauses that its proof uses.
    pub(super) fn proofs(&self, clauses: &[usize], positives: &[Term]) -> Result<Vec<Vec<usize>>, Stop> {
        let terms = self.star.terms;
        self.with_model(clauses, |model| {
            model.decide(positives.iter().copied(), QUICK_STEPS * (positives.len() + clauses.len()) as u64)?;
            let used = |&atom: &Term| {
                let (mut used, mut pending, mut seen) = (Vec::new(), vec![atom], rustc_hash::FxHashSet::default());
                while let Some(atom) = pending.pop() {
                    if let Some(Reason::Clause(at, bindings)) =
                        model.proofs.reason(terms, atom).filter(|_| seen.insert(atom))
                    {
                        used.push(clauses[*at]);
                        pending.extend(
                            self.top[clauses[*at]].clause.body.iter().map(|literal| literal.to_term(terms, bindings)),
                        );
                    }
                }
                used.sort_unstable();
                used.dedup();
                used
            };
            Ok(positives.iter().map(used).filter(|used| !used.is_empty()).collect())
        })
    }

    fn with_model<T>(&self, clauses: &[usize], work: impl FnOnce(&mut Running) -> T) -> T {
        self.star.running(clauses.iter().map(|&index| &self.top[index].clause).collect(), |model| {
            let result = work(model);
            self.steps.fetch_add(model.steps + SETTING_UP, Relaxed);
            result
        })
    }
}
