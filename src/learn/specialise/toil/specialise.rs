//! VL-Specialise, the paper's Algorithm 2: ground a punch or matrix metarule in B*, one literal at
//! a time.

use std::ops::ControlFlow::{self, Continue};

use rustc_hash::FxHashSet;

use super::buffer::SubstitutionBuffer;
use super::candidates::Candidates;
use crate::engine::Stop;
use crate::learn::Outcome;
use crate::learn::events::Refusal;
use crate::learn::lift::lift_terms;
use crate::learn::specialise::toil::grounding::Grounding;
use crate::learn::star::Star;
use crate::logic::{Slot, Term};

/// Receives each attempt of [`vl_specialise`], and decides when the search ends.
pub(super) trait Sink {
    /// Receives an attempt that did not give a fully-connected clause.
    fn attempt(&mut self, grounding: &Grounding, outcome: Outcome);

    /// Whether to end the search before the next literal is tried.
    fn should_stop(&self) -> bool {
        false
    }

    /// Receives a fully-connected ground clause. `Break` ends the search for this example.
    fn connected(&mut self, grounding: &Grounding) -> Result<ControlFlow<()>, Stop>;
}

/// The depth-first search for the groundings of one metarule on one example.
struct Specialiser<'a, 'p, S> {
    star: &'a Star<'p>,
    grounding: Grounding,
    candidates: Candidates<'a, 'p>,
    /// Atoms that an earlier branch has tried, and whose clauses have thus all been seen. Skipping
    /// them avoids finding the same body in another order.
    exhausted: FxHashSet<Term>,
    sink: &'a mut S,
}

/// VL-Specialise: gives `sink` the fully-connected ground clauses that fill `body` and prove
/// `example`. The sink applies Lift.
pub(super) fn vl_specialise(
    candidates: Candidates,
    body: &[Slot],
    example: Term,
    sink: &mut impl Sink,
) -> Result<(), Stop> {
    let star = candidates.star;
    let buffer = SubstitutionBuffer::new(&star.terms.args(example));
    let grounding = Grounding {
        literals: vec![example],
        buffer,
        slots: body.to_vec(),
        refusal: None,
        widest: star.arities().last().unwrap_or(0),
    };
    Specialiser { star, grounding, candidates, exhausted: FxHashSet::default(), sink }
        .extend()
        .map(drop)
}

impl<S: Sink> Specialiser<'_, '_, S> {
    /// Tries each literal that could come next.
    fn extend(&mut self) -> Result<ControlFlow<()>, Stop> {
        self.star.cancel.check()?;
        let mut found = self.candidates.next_literals(&self.grounding)?;
        if !self.exhausted.is_empty() {
            found.retain(|atom| !self.exhausted.contains(atom));
        }
        if found.is_empty() {
            self.sink.attempt(&self.grounding, Outcome::NoAnswer);
        }
        let skips_reorderings = self.grounding.slots.len() > 2;
        for &atom in &found {
            if self.sink.should_stop() || self.add(atom)?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
            if skips_reorderings {
                self.exhausted.insert(atom);
            }
        }
        if skips_reorderings {
            for atom in &found {
                self.exhausted.remove(atom);
            }
        }
        self.candidates.recycle(found);
        Ok(Continue(()))
    }

    /// Fills the narrowest free slot that admits `atom`, searches on from there, and then takes the
    /// atom back.
    fn add(&mut self, atom: Term) -> Result<ControlFlow<()>, Stop> {
        let (args, functor) = (self.star.terms.args(atom), self.star.terms.functor(atom));
        let admitting = self
            .grounding
            .slots
            .iter()
            .enumerate()
            .filter(|(_, slot)| functor.is_some_and(|f| slot.admits(f)));
        let Some((position, _)) = admitting.max_by_key(|(_, slot)| slot.narrowness()) else {
            return Ok(Continue(()));
        };
        let is_duplicate = self.grounding.literals.contains(&atom);
        let slot = self.grounding.slots.remove(position);
        self.grounding.literals.push(atom);
        self.grounding.buffer.add(&args);

        let is_complete = self.grounding.slots.is_empty();
        let can_connect = self.grounding.buffer.look_ahead(self.grounding.places_left());
        let is_checked = !is_duplicate && can_connect && self.star.has_declarations();
        self.grounding.refusal = is_checked.then(|| self.refusal()).flatten();
        let flow = match (is_complete, can_connect) {
            _ if is_duplicate => self.reject(Outcome::Duplicate),
            _ if self.grounding.refusal.is_some() => self.reject(Outcome::Undeclared),
            (true, true) => self.sink.connected(&self.grounding)?,
            (true, false) => self.reject(Outcome::UsedOnce),
            (false, false) if self.candidates.look_ahead => self.reject(Outcome::LookAhead),
            (false, _) => {
                self.sink.attempt(&self.grounding, Outcome::GoOn);
                self.extend()?
            }
        };

        self.grounding.buffer.remove(&args);
        self.grounding.literals.pop();
        self.grounding.slots.insert(position, slot);
        Ok(flow)
    }

    /// The declaration that the clause so far breaks, if any.
    fn refusal(&self) -> Option<Refusal> {
        let clause = lift_terms(self.star.terms, &self.grounding.literals).0;
        if self.grounding.slots.is_empty() {
            self.star.refusal(&clause)
        } else {
            self.star.refusal_to_extend(&clause)
        }
    }

    /// Reports a dead end, after which the search goes on.
    fn reject(&mut self, outcome: Outcome) -> ControlFlow<()> {
        self.sink.attempt(&self.grounding, outcome);
        Continue(())
    }
}
