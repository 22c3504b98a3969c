//! Test: which examples a clause or a program proves.
//!
//! `table` runs a body on many examples at once, a literal at a time, and refinements share their
//! parent's table. `model` runs a whole program as tabled Prolog would, and has the last word on
//! every program that is kept. `join` proves one step from B*, which is the paper's test for TOIL
//! and the Top program.

pub(super) mod calls;
pub(super) mod examiner;
mod index;
pub(super) mod join;
pub(super) mod model;
pub(super) mod printed;
pub(super) mod probes;
pub(super) mod proofs;
pub(super) mod runner;
pub(super) mod score;
pub(super) mod table;

use std::hash::BuildHasher;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};

use rustc_hash::{FxBuildHasher, FxHashMap};

use self::calls::Calls;
use self::examiner::Examiner;
use self::runner::Running;
use super::cost::Cost;
use super::coverage::{Coverage, Program, mix};
use super::star::Star;
use crate::engine::Stop;
use crate::logic::{Rule, Term, lock};

/// The table look-ups that count as one step. A step is one resolution in a running program.
pub(super) const LOOK_UPS_IN_A_STEP: u64 = 12;
/// The words of a bitset that count as one step.
pub(super) const WORDS_IN_A_STEP: u64 = 48;
/// The look-ups that making a literal and its fingerprint counts as.
pub(super) const LITERAL_LOOK_UPS: u64 = 24;
/// Steps that starting any program counts as.
const START_STEPS: u64 = 50;
/// The most bits of coverage that are remembered of the programs run so far.
const MOST_REMEMBERED_BITS: usize = 1 << 29;
/// The bits that each remembered program is taken to need, besides its coverage.
const ENTRY_BITS: usize = 1024;

/// The result of running some clauses, and the steps that took. The result is their coverage and
/// whether they raised an error, or `None` if they were rejected.
type RunResult = (Option<(Coverage, bool)>, u64);

/// Runs clauses on the examples, and counts the steps of the whole search.
pub(super) struct Tester<'a, 'p> {
    pub(super) star: &'a Star<'p>,
    pub(super) cost: Cost,
    pub(super) examiner: Examiner<'a, 'p>,
    pub(super) calls: Calls<'a, 'p>,
    /// The programs run so far, by a hash of their clauses. A search comes back to many programs.
    remembered: Mutex<FxHashMap<u64, RunResult>>,
    /// The atoms on which generality is measured, made on first use.
    nearby: OnceLock<Vec<Term>>,
    steps: AtomicU64,
}

impl<'a, 'p> Tester<'a, 'p> {
    pub(super) fn new(star: &'a Star<'p>) -> Result<Self, Stop> {
        Ok(Tester {
            star,
            cost: Cost::new(star),
            examiner: Examiner::new(star)?,
            calls: Calls::new(star),
            remembered: Mutex::default(),
            nearby: OnceLock::new(),
            steps: AtomicU64::new(0),
        })
    }

    /// The work done so far, which depends on neither the clock nor the number of threads.
    pub(super) fn steps(&self) -> u64 {
        self.steps.load(Relaxed) + self.calls.steps()
    }

    /// Adds to the count of steps.
    pub(super) fn spend(&self, steps: u64) {
        self.steps.fetch_add(steps, Relaxed);
    }

    /// The program with no clause, which proves what the background does.
    pub(super) fn empty(&self) -> Program {
        let coverage = Coverage {
            positives: self.examiner.given.positives.clone(),
            ..Coverage::none(&self.star.problem.examples)
        };
        Program { clauses: Vec::new(), coverage, raises: false }
    }

    /// Runs `clauses` on every example. None if they prove more negatives than are tolerated, do
    /// not run to the end, or are more than `max_clauses`.
    pub(super) fn run(&self, clauses: Vec<Rule>) -> Result<Option<Program>, Stop> {
        self.star.cancel.check()?;
        if !self.star.settings.has_room_for(clauses.len()) {
            return Ok(None);
        }
        let (result, steps) = self.run_or_recall(&clauses)?;
        // Steps count what was asked for, and not what had to be run, so remembering changes no
        // result.
        self.spend(steps);
        Ok(result.map(|(coverage, raises)| Program { clauses, coverage, raises }))
    }

    /// Runs programs in parallel and remembers the results, so that [`Tester::run`] finds them
    /// ready. It counts no steps.
    pub(super) fn run_ahead(&self, programs: &[Vec<Rule>]) -> Result<(), Stop> {
        self.star.in_parallel(programs, |clauses| self.run_or_recall(clauses).map(drop)).map(drop)
    }

    /// Runs `clauses`, or recalls the result of doing so.
    fn run_or_recall(&self, clauses: &[Rule]) -> Result<RunResult, Stop> {
        // Clauses run in the order that they are printed in, so that their order here does not
        // matter.
        let mut ordered: Vec<&Rule> = clauses.iter().collect();
        ordered.sort_by(|a, b| a.compare(b, self.star.terms));
        let key = ordered.iter().fold(0, |hash, clause| mix(hash, FxBuildHasher.hash_one(clause)));
        if let Some(known) = lock(&self.remembered).get(&key) {
            return Ok(known.clone());
        }
        let result = self.star.running(ordered, |model| {
            let coverage = self.examiner.examine(model, self.cost.tolerated(clauses.len()))?.ok();
            Ok::<_, Stop>((
                coverage.map(|coverage| (coverage, model.has_raised)),
                model.steps + START_STEPS,
            ))
        })?;
        let mut remembered = lock(&self.remembered);
        let words = self.examiner.given.words() as usize;
        if remembered.len() * (64 * words + ENTRY_BITS) < MOST_REMEMBERED_BITS {
            remembered.insert(key, result.clone());
        }
        Ok(result)
    }

    /// Calls `work` with a model of `clauses`, and counts the steps that the model takes.
    pub(super) fn running<T>(
        &self,
        clauses: Vec<&Rule>,
        work: impl FnOnce(&mut Running) -> T,
    ) -> T {
        self.star.running(clauses, |model| {
            let result = work(model);
            self.spend(model.steps + START_STEPS);
            result
        })
    }

    /// How many atoms near the examples a program proves. Of two recursive programs of one cost the
    /// less general is kept, which is how aⁿbⁿ wins over a⁺b⁺.
    pub(super) fn generality(&self, program: &Program) -> Result<usize, Stop> {
        if self.nearby.get().is_none() {
            let terms = probes::nearby_terms(self.star)?;
            let _ = self.nearby.set(probes::nearby_atoms(self.star, &terms));
        }
        let atoms = self.nearby.get().map_or(&[][..], Vec::as_slice);
        let (proved, steps) =
            probes::generality(self.star, program.clauses.iter().collect(), atoms)?;
        self.spend(steps);
        Ok(proved)
    }
}
