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

/// A step is one resolution in a running program. This many look-ups in a table, or words of a
/// bitset, take as long.
pub(super) const LOOK_UPS_IN_A_STEP: u64 = 12;
pub(super) const WORDS_IN_A_STEP: u64 = 48;
/// The look-ups that making a literal and its fingerprint counts as.
pub(super) const LITERAL_LOOK_UPS: u64 = 24;
/// Steps that starting any program counts as.
const START_STEPS: u64 = 50;
/// The most bits of coverage that are remembered of the programs run so far.
const MOST_REMEMBERED_BITS: usize = 1 << 29;

/// What running some clauses showed, unless they were rejected, and the steps that took.
type Outcome = (Option<(Coverage, bool)>, u64);

/// Runs clauses on the examples, and counts the steps of the whole search.
pub(super) struct Tester<'a, 'p> {
    pub(super) star: &'a Star<'p>,
    pub(super) cost: Cost,
    pub(super) examiner: Examiner<'a, 'p>,
    pub(super) calls: Calls<'a, 'p>,
    /// By a hash of the clauses. A search comes back to many programs.
    remembered: Mutex<FxHashMap<u64, Outcome>>,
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
        let (outcome, steps) = self.outcome(&clauses)?;
        // Steps count what was asked for, and not what had to be run, so remembering changes no
        // result.
        self.spend(steps);
        Ok(outcome.map(|(coverage, raises)| Program { clauses, coverage, raises }))
    }

    /// Runs side by side some programs that are about to be asked for one by one.
    pub(super) fn run_ahead(&self, programs: &[Vec<Rule>]) -> Result<(), Stop> {
        self.star.in_parallel(programs, |clauses| self.outcome(clauses).map(drop)).map(drop)
    }

    fn outcome(&self, clauses: &[Rule]) -> Result<Outcome, Stop> {
        // Clauses run in the order that they are printed in, so that their order here does not
        // matter.
        let mut ordered: Vec<&Rule> = clauses.iter().collect();
        ordered.sort_by(|a, b| a.compare(b, self.star.terms));
        let key = ordered.iter().fold(0, |hash, clause| mix(hash, FxBuildHasher.hash_one(clause)));
        if let Some(known) = lock(&self.remembered).get(&key) {
            return Ok(known.clone());
        }
        let outcome = self.star.running(ordered, |model| {
            let coverage = self.examiner.examine(model, self.cost.tolerated(clauses.len()))?.ok();
            Ok::<_, Stop>((
                coverage.map(|coverage| (coverage, model.has_raised)),
                model.steps + START_STEPS,
            ))
        })?;
        let (mut remembered, words) =
            (lock(&self.remembered), self.examiner.given.words() as usize);
        if remembered.len() * (64 * words + 1024) < MOST_REMEMBERED_BITS {
            remembered.insert(key, outcome.clone());
        }
        Ok(outcome)
    }

    /// Lets `work` run `clauses` as it likes, and counts its steps.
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
            let _ =
                self.nearby.set(probes::nearby_atoms(self.star, &probes::nearby_terms(self.star)?));
        }
        let atoms = self.nearby.get().map_or(&[][..], Vec::as_slice);
        let (proved, steps) =
            probes::generality(self.star, program.clauses.iter().collect(), atoms)?;
        self.spend(steps);
        Ok(proved)
    }
}
