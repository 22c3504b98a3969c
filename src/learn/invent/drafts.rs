//! Candidate programs, and what running them shows.

use std::cmp::Reverse;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;

use super::prover::{End, NewClause};
use super::search::{RETRIES, STEPS_EACH, Search};
use super::{probes, tidy};
use crate::learn::examiner::Flaw;
use crate::learn::ordering::backward_calls;
use crate::learn::star::Star;
use crate::learn::{Outcome, Via};
use crate::logic::{Functor, Rule, Term};

/// A program, or a start of one.
#[derive(Clone, Default)]
pub(super) struct Draft {
    pub(super) clauses: Vec<Rule>,
    pub(super) invented: Vec<Functor>,
    /// The clauses that this search made.
    pub(super) added: Vec<NewClause>,
}

impl Draft {
    pub(super) fn with(&self, added: Vec<NewClause>, invented: &[Functor]) -> Draft {
        let clauses = self.clauses.iter().chain(added.iter().map(|(found, _)| &found.clause)).cloned().collect();
        Draft { clauses, invented: invented.to_vec(), added: [&self.added[..], &added].concat() }
    }
}

/// Greater is better: more positives, then fewer clauses, less generality, fewer literals and fewer backward calls.
type Merit = (usize, Reverse<(usize, usize, usize, usize)>);

/// A draft that has been run on all the examples, and has no flaw.
#[derive(Clone)]
pub(super) struct Examined {
    pub(super) draft: Draft,
    pub(super) proved: FixedBitSet,
    pub(super) merit: Merit,
}

impl Search<'_, '_, '_> {
    /// The simplest positives that `draft` proves, up to a few that it does not.
    pub(super) fn progress_of(&self, draft: &Draft) -> Result<(FxHashSet<Term>, Vec<Term>), End> {
        let (mut lemmas, mut unproved) = (FxHashSet::default(), Vec::new());
        self.star.running(draft.clauses.iter().collect(), |model| {
            for round in Star::rounds(self.order.len()) {
                let atoms = self.order[round.clone()].iter().map(|&index| self.star.problem.examples.positives[index]);
                model.decide(atoms.clone(), STEPS_EACH * (8 + round.end as u64))?;
                atoms.for_each(|atom| if model.holds(atom) { _ = lemmas.insert(atom) } else { unproved.push(atom) });
                if unproved.len() >= RETRIES {
                    break;
                }
            }
            self.context.spend(model.steps + 20);
            Ok((lemmas, unproved))
        })
    }

    /// Also notes the last `count` clauses as attempts.
    pub(super) fn passes_negatives(&mut self, draft: &Draft, count: usize) -> Result<bool, End> {
        let flaw = self.star.running(draft.clauses.iter().collect(), |model| {
            let flaw = self.examiner.flaw(model, 0, |examples| STEPS_EACH * (8 + examples as u64));
            self.context.spend(model.steps + 20);
            flaw
        })?;
        let (outcome, negative) = match flaw {
            None => (Outcome::Candidate, None),
            Some(Flaw::Stuck) => (Outcome::Stuck, None),
            Some(Flaw::Proves(negative)) => (Outcome::ProvesNegative, Some(negative)),
        };
        for (index, (found, _)) in draft.added[draft.added.len() - count..].iter().enumerate() {
            self.journal.note(Via::Proof(index, count), outcome, negative, found);
        }
        Ok(flaw.is_none())
    }

    pub(super) fn proved_by(&self, clauses: &[Rule]) -> Result<Option<FixedBitSet>, End> {
        self.star.running(clauses.iter().collect(), |model| {
            let proved = self.examiner.examine(model, 0)?.ok();
            self.context.spend(model.steps + 20);
            Ok(proved)
        })
    }

    /// Runs the whole of a draft on all the examples.
    pub(super) fn examine(&self, draft: Draft) -> Result<Option<Examined>, End> {
        let Some(proved) =
            self.proved_by(&draft.clauses)?.filter(|_| self.star.settings.has_room_for(draft.clauses.len()))
        else {
            return Ok(None);
        };
        let (generality, steps) = probes::generality(self.star, draft.clauses.iter().collect(), &self.nearby)?;
        self.context.spend(steps);
        let total = |each: fn(&Rule) -> usize| draft.clauses.iter().map(each).sum();
        let merit = (
            proved.count_ones(..),
            Reverse((draft.clauses.len(), generality, total(Rule::length), total(backward_calls))),
        );
        Ok(Some(Examined { draft, proved, merit }))
    }

    /// Drops each clause that can be spared. Those that only a dropped one needed then go too, so that clauses which
    /// need each other stay or go as a unit.
    pub(super) fn trimmed(&self, mut examined: Examined) -> Result<Examined, End> {
        let mut index = 0;
        while index < examined.draft.clauses.len() {
            let mut draft = examined.draft.clone();
            let spared = draft.clauses.remove(index);
            if self.proved_by(&draft.clauses)?.as_ref() == Some(&examined.proved) {
                draft.added.retain(|(found, _)| found.clause != spared);
                draft.invented = tidy::invented_in(&draft.clauses, &self.star.problem.examples.targets);
                (examined, index) = self.examine(draft)?.map_or((examined, index + 1), |shorter| (shorter, 0));
            } else {
                index += 1;
            }
        }
        Ok(examined)
    }
}
