//! A metarule that is partly ground, which is the state of one specialisation.

use super::buffer::SubstitutionBuffer;
use crate::learn::events::Refusal;
use crate::learn::{Attempt, Outcome, Via};
use crate::logic::{Slot, Term};

/// A ground clause under construction.
pub(super) struct Grounding {
    /// The example, then the body so far.
    pub(super) literals: Vec<Term>,
    pub(super) buffer: SubstitutionBuffer,
    /// The metarule's body literals that are not ground yet.
    pub(super) slots: Vec<Slot>,
    /// The greatest arity in B*, and so the most arguments that a punch metarule's literal can
    /// have.
    pub(super) widest: usize,
    /// The declaration that the last literal broke.
    pub(super) refusal: Option<Refusal>,
}

impl Grounding {
    /// The most argument places that the literals still to come can have.
    pub(super) fn places_left(&self) -> usize {
        self.slots.iter().map(|slot| slot.arity.unwrap_or(self.widest)).sum()
    }

    /// The current state as an attempt for the log. `general` is the position of the punch or
    /// matrix metarule in the problem.
    pub(super) fn record(
        &self,
        number: u64,
        general: usize,
        outcome: Outcome,
        negative: Option<Term>,
    ) -> Attempt {
        Attempt {
            number,
            via: Via::General(general),
            example: self.literals[0],
            literals: self.literals.clone(),
            buffer: self.buffer.uses.clone(),
            literals_left: self.slots.len(),
            places_left: self.places_left(),
            outcome,
            negative,
            refusal: self.refusal.filter(|_| outcome == Outcome::Undeclared),
            proved: None,
            clause: None,
        }
    }
}
