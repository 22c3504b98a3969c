//! Programs under construction, and what running them shows.

use rustc_hash::FxHashSet;

use super::prover::End;
use super::search::{Deepening, RETRIES, STEPS_EACH};
use super::tidy;
use crate::learn::cost::Price;
use crate::learn::coverage::Program;
use crate::learn::journal::Witnessed;
use crate::learn::star::Star;
use crate::learn::test::examiner::Flaw;
use crate::learn::{Outcome, Via};
use crate::logic::{Functor, Rule, Term};

/// Steps that starting a program counts as.
const START_STEPS: u64 = 20;

/// A program, or a start of one.
#[derive(Clone, Default)]
pub(super) struct Draft {
    pub(super) clauses: Vec<Rule>,
    pub(super) invented: Vec<Functor>,
}

impl Draft {
    pub(super) fn of(program: &Program, targets: &[Functor]) -> Draft {
        Draft {
            clauses: program.clauses.clone(),
            invented: tidy::invented_in(&program.clauses, targets),
        }
    }

    pub(super) fn with(&self, added: &[Witnessed], invented: &[Functor]) -> Draft {
        let clauses =
            self.clauses.iter().chain(added.iter().map(|found| &found.clause)).cloned().collect();
        Draft { clauses, invented: invented.to_vec() }
    }
}

impl Deepening<'_, '_, '_> {
    pub(super) fn price(&self, program: &Program) -> Price {
        self.work.tester.cost.price(self.star, program)
    }

    /// The simplest positives that `draft` proves, up to a few that it does not.
    pub(super) fn progress_of(&self, draft: &Draft) -> Result<(FxHashSet<Term>, Vec<Term>), End> {
        let (mut lemmas, mut unproved) = (FxHashSet::default(), Vec::new());
        self.star.running(draft.clauses.iter().collect(), |model| {
            for round in Star::rounds(self.order.len()) {
                let atoms = self.order[round.clone()]
                    .iter()
                    .map(|&index| self.star.problem.examples.positives[index]);
                model.decide(atoms.clone(), STEPS_EACH * (8 + round.end as u64))?;
                atoms.for_each(|atom| {
                    if model.holds(atom) { _ = lemmas.insert(atom) } else { unproved.push(atom) }
                });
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
    ) -> Result<bool, End> {
        let flaw = self.star.running(draft.clauses.iter().collect(), |model| {
            let flaw = self
                .work
                .tester
                .examiner
                .flaw(model, tolerated, |examples| STEPS_EACH * (8 + examples as u64));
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
    pub(super) fn run(&self, clauses: Vec<Rule>) -> Result<Option<Program>, End> {
        let (tester, targets) = (self.work.tester, &self.star.problem.examples.targets);
        let before = tester.steps();
        let program = tester.run(self.context.numbered(tidy::merge_equal(
            self.star.terms,
            clauses,
            targets,
        )))?;
        self.context.count_as_own(tester.steps() - before);
        Ok(program)
    }

    /// Puts a program in the pool, unless one before it cost less.
    pub(super) fn offer(&mut self, program: Program) {
        let total = self.price(&program).total;
        if total <= self.to_beat {
            if total < self.to_beat {
                self.work.pool.groups.clear();
            }
            self.to_beat = total;
            self.work.pool.groups.push(program);
        }
    }
}
