//! Evaluate: which examples a clause or a program proves.
//!
//! `table` runs a body on many examples at once, a literal at a time, and refinements share their
//! parent's table. `model` runs a whole program as tabled Prolog would, and has the last word on
//! every program that is kept. `join` proves one step from B*, which is the paper's test for TOIL
//! and the Top program.

pub(crate) mod aggregate;
pub(crate) mod calls;
pub(crate) mod examiner;
pub(crate) mod index;
pub(crate) mod join;
pub(crate) mod model;
pub(crate) mod printed;
pub(crate) mod probes;
pub(crate) mod proofs;
pub(crate) mod runner;
pub(crate) mod score;
pub(crate) mod table;

use std::hash::BuildHasher;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};

use rustc_hash::{FxBuildHasher, FxHashMap};

use self::calls::Calls;
use self::examiner::Examiner;
use self::runner::Running;
use super::admit::{Gate, Standing};
use super::constants::MOST_COVERAGE_BITS;
use super::cost::Cost;
use super::coverage::{Coverage, Program, mix};
use super::star::Star;
use crate::engine::Stop;
use crate::learn::constants::evaluation::{ENTRY_BITS, START_STEPS};
use crate::logic::{Rule, Term, lock};

/// The result of running some clauses, and the steps that took. The result is their coverage and
/// whether they raised an error, or `None` if they were rejected.
type RunResult = (Option<(Coverage, bool)>, u64);

/// Runs clauses on the examples, and counts the steps of the whole search.
pub(crate) struct Tester<'a, 'p> {
    pub(crate) star: &'a Star<'p>,
    pub(crate) cost: Cost,
    /// The cost of the clauses that drafts are grown by.
    pub(crate) growing_cost: Cost,
    pub(crate) gate: Gate<'a, 'p>,
    pub(crate) examiner: Examiner<'a, 'p>,
    pub(crate) calls: Calls<'a, 'p>,
    /// The programs run so far, by a hash of their clauses. A search comes back to many programs.
    remembered: Mutex<FxHashMap<u64, RunResult>>,
    /// The atoms on which generality is measured, made on first use.
    nearby: OnceLock<Vec<Term>>,
    steps: AtomicU64,
}

impl<'a, 'p> Tester<'a, 'p> {
    pub(crate) fn new(star: &'a Star<'p>) -> Result<Self, Stop> {
        let examiner = Examiner::new(star)?;
        let cost = Cost::new(star, &examiner.unlabelled);
        Ok(Tester {
            star,
            growing_cost: cost.for_recursion(),
            cost,
            gate: Gate::new(star),
            examiner,
            calls: Calls::new(star),
            remembered: Mutex::default(),
            nearby: OnceLock::new(),
            steps: AtomicU64::new(0),
        })
    }

    /// The work done so far, which depends on neither the clock nor the number of threads.
    pub(crate) fn steps(&self) -> u64 {
        self.steps.load(Relaxed) + self.calls.steps()
    }

    /// Adds to the count of steps.
    pub(crate) fn spend(&self, steps: u64) {
        self.steps.fetch_add(steps, Relaxed);
    }

    /// The program with no clause, which proves what the background does.
    pub(crate) fn empty(&self) -> Program {
        let coverage = Coverage {
            positives: self.examiner.given.positives.clone(),
            ..Coverage::none(self.cost.all)
        };
        Program { clauses: Vec::new(), coverage, raises: false }
    }

    /// Runs `clauses` on every example. None if they prove more negatives than are tolerated, do
    /// not run to the end, are more than `max_clauses`, or get round a drop or a ban.
    pub(crate) fn run(&self, clauses: Vec<Rule>) -> Result<Option<Program>, Stop> {
        self.run_under(&self.cost, clauses)
    }

    /// A program that was run under another cost, with all that the run's own cost needs to know of it.
    pub(crate) fn weighed(&self, cost: &Cost, program: Program) -> Result<Option<Program>, Stop> {
        if cost.weighs_generality() == self.cost.weighs_generality() {
            Ok(Some(program))
        } else {
            self.run(program.clauses)
        }
    }

    /// Like [`Tester::run`], with the negatives that `cost` tolerates. The unlabelled atoms are run only
    /// if it weighs them, since a recursion takes far longer to fail on those than to prove the positives.
    pub(crate) fn run_under(
        &self,
        cost: &Cost,
        clauses: Vec<Rule>,
    ) -> Result<Option<Program>, Stop> {
        self.star.cancel.check()?;
        if !self.star.settings.has_room_for(clauses.len()) {
            return Ok(None);
        }
        let (result, steps) = self.run_or_recall(cost, &clauses)?;
        // Steps count what was asked for, and not what had to be run, so remembering changes no
        // result.
        self.spend(steps);
        let Some((coverage, raises)) = result else { return Ok(None) };
        let program = Program { clauses, coverage, raises };
        Ok((!self.is_barred(cost, &program)?).then_some(program))
    }

    /// Whether a clause of `program` is dropped or banned, or is such a clause with padding:
    /// literals without which the program proves no further negative.
    fn is_barred(&self, cost: &Cost, program: &Program) -> Result<bool, Stop> {
        for (place, clause) in program.clauses.iter().enumerate() {
            let Standing::Extends(barred) = self.gate.standing(clause) else { return Ok(true) };
            for shorter in barred {
                let mut clauses = program.clauses.clone();
                clauses[place] = shorter;
                let (result, steps) = self.run_or_recall(cost, &clauses)?;
                self.spend(steps);
                let does_as_well =
                    |(coverage, _): (Coverage, bool)| coverage.is_as_good_as(&program.coverage);
                if result.is_some_and(does_as_well) {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Runs programs in parallel and remembers the results, so that [`Tester::run`] finds them
    /// ready. It counts no steps.
    pub(crate) fn run_ahead(&self, cost: &Cost, programs: &[Vec<Rule>]) -> Result<(), Stop> {
        self.star
            .in_parallel(programs, |clauses| self.run_or_recall(cost, clauses).map(drop))
            .map(drop)
    }

    /// Runs `clauses`, or recalls the result of doing so.
    fn run_or_recall(&self, cost: &Cost, clauses: &[Rule]) -> Result<RunResult, Stop> {
        // Clauses run in the order that they are printed in, so that their order here does not
        // matter.
        let mut ordered: Vec<&Rule> = clauses.iter().collect();
        ordered.sort_by(|a, b| a.compare(b, self.star.terms));
        let tolerated = cost.tolerated(clauses.len());
        let key = ordered
            .iter()
            .fold(mix(tolerated as u64, cost.weighs_generality().into()), |hash, clause| {
                mix(hash, FxBuildHasher.hash_one(clause))
            });
        if let Some(known) = lock(&self.remembered).get(&key) {
            return Ok(known.clone());
        }
        let result = self.star.running(ordered, |model| {
            let mut coverage = self.examiner.examine(model, tolerated)?.ok();
            if let Some(coverage) = coverage.as_mut().filter(|_| cost.weighs_generality()) {
                self.examiner.add_unlabelled(model, coverage)?;
            }
            Ok::<_, Stop>((
                coverage.map(|coverage| (coverage, model.has_raised)),
                model.steps + START_STEPS,
            ))
        })?;
        let mut remembered = lock(&self.remembered);
        let words = self.examiner.given.words() as usize;
        if remembered.len() * (64 * words + ENTRY_BITS) < MOST_COVERAGE_BITS {
            remembered.insert(key, result.clone());
        }
        Ok(result)
    }

    /// Calls `work` with a model of `clauses`, and counts the steps that the model takes.
    pub(crate) fn running<T>(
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
    pub(crate) fn generality(&self, program: &Program) -> Result<usize, Stop> {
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
