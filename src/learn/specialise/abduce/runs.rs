//! Running drafts on the examples, and offering the pool those that are whole.

use rustc_hash::FxHashSet;

use super::draft::Draft;
use super::search::ProgramSearch;
use super::tidy;
use crate::engine::Stop;
use crate::learn::constants::abduction::RETRIES;
use crate::learn::constants::abduction::{SPARE_EXAMPLES, START_STEPS, STEPS_PER_EXAMPLE};
use crate::learn::cost::Price;
use crate::learn::coverage::Program;
use crate::learn::evaluate::runner::Flaw;
use crate::learn::journal::Witnessed;
use crate::learn::specialise::abduce::context::Cutoff;
use crate::learn::star::Star;
use crate::learn::{Outcome, Via};
use crate::logic::{Rule, Term};

/// The steps that a draft may take on this many examples.
fn step_limit(examples: usize) -> u64 {
    STEPS_PER_EXAMPLE * (SPARE_EXAMPLES + examples as u64)
}

impl ProgramSearch<'_, '_, '_> {
    pub(super) fn price(&self, program: &Program) -> Price {
        self.cost.price(self.star, program)
    }

    /// Runs `draft` on the positives, simplest first, until a few have failed. Returns those that
    /// it proved, and those that it did not.
    pub(super) fn proved_and_unproved(
        &self,
        draft: &Draft,
    ) -> Result<(FxHashSet<Term>, Vec<Term>), Cutoff> {
        let (mut lemmas, mut unproved) = (FxHashSet::default(), Vec::new());
        self.star.running(draft.clauses.iter().collect(), |model| {
            for round in Star::rounds(self.order.len()) {
                let atoms = self.order[round.clone()]
                    .iter()
                    .map(|&index| self.star.problem.examples.positives[index]);
                model.decide(atoms.clone(), step_limit(round.end))?;
                for atom in atoms {
                    if model.holds(atom) {
                        lemmas.insert(atom);
                    } else {
                        unproved.push(atom);
                    }
                }
                if unproved.len() >= RETRIES {
                    break;
                }
            }
            self.context.spend(model.steps + START_STEPS);
            Ok((lemmas, unproved))
        })
    }

    /// Whether `draft` proves at most `tolerated` negatives. It notes the clauses just `added` as
    /// attempts.
    pub(super) fn passes_negatives(
        &mut self,
        draft: &Draft,
        added: &[Witnessed],
        tolerated: usize,
    ) -> Result<bool, Cutoff> {
        let flaw = self.star.running(draft.clauses.iter().collect(), |model| {
            let flaw = self.work.tester.examiner.flaw(model, tolerated, step_limit);
            self.context.spend(model.steps + START_STEPS);
            flaw
        })?;
        let (outcome, negative) = match flaw {
            None => (Outcome::Candidate, None),
            Some(Flaw::Stuck) => (Outcome::Stuck, None),
            Some(Flaw::Proves(negative)) => (Outcome::ProvesNegative, Some(negative)),
        };
        for (index, found) in added.iter().enumerate() {
            self.work.journal.note(Via::Proof(index, added.len()), outcome, negative, found);
        }
        Ok(flaw.is_none())
    }

    /// Runs a whole draft on all the examples, with its invented predicates merged where they are
    /// equal.
    pub(super) fn run(&self, clauses: Vec<Rule>) -> Result<Option<Program>, Cutoff> {
        let (tester, targets) = (self.work.tester, &self.star.problem.examples.targets);
        let before = tester.steps();
        let program = tester.run_under(
            self.cost,
            self.context.renumbered(tidy::merge_equal(self.star.terms, clauses, targets)),
        )?;
        self.context.count_tester_steps(tester.steps() - before);
        Ok(program)
    }

    /// Puts a program in the pool, unless an earlier one costs less. It replaces those that cost
    /// more.
    pub(super) fn offer(&mut self, program: Program) -> Result<(), Stop> {
        let total = self.price(&program).total;
        if total <= self.to_beat {
            if total < self.to_beat {
                self.work.pool.groups.clear();
            }
            self.to_beat = total;
            *self.offered = Some(program.clone());
            let (tester, before) = (self.work.tester, self.work.tester.steps());
            self.work.pool.groups.extend(tester.weighed(self.cost, program)?);
            self.context.count_tester_steps(tester.steps() - before);
        }
        Ok(())
    }
}
