//! VL-Specialise, the paper's Algorithm 2: ground a punch or matrix metarule in B*, one literal at
//! a time.

use std::ops::ControlFlow::{self, Continue};

use rustc_hash::FxHashSet;

use super::buffer::SubstitutionBuffer;
use super::candidates::Candidates;
use crate::engine::Stop;
use crate::learn::star::Star;
use crate::learn::{Attempt, Outcome, Via};
use crate::logic::{Slot, Term};

/// A ground clause under construction.
pub(super) struct Grounding {
    /// The example, then the body so far.
    pub(super) literals: Vec<Term>,
    pub(super) buffer: SubstitutionBuffer,
    /// The metarule's body literals that are not ground yet.
    pub(super) slots: Vec<Slot>,
    /// The arity that a punch metarule's literal can reach.
    widest: usize,
}

impl Grounding {
    pub(super) fn places_left(&self) -> usize {
        self.slots.iter().map(|slot| slot.arity.unwrap_or(self.widest)).sum()
    }

    pub(super) fn record(
        &self,
        number: u64,
        general: usize,
        outcome: Outcome,
        negative: Option<Term>,
    ) -> Attempt {
        let (literals, buffer) = (self.literals.clone(), self.buffer.uses.clone());
        let (literals_left, places_left) = (self.slots.len(), self.places_left());
        Attempt {
            number,
            via: Via::General(general),
            example: literals[0],
            literals,
            buffer,
            literals_left,
            places_left,
            outcome,
            negative,
            proved: None,
            clause: None,
        }
    }
}

/// Takes what the search finds.
pub(super) trait Sink {
    /// An attempt that did not give a fully-connected clause.
    fn attempt(&mut self, grounding: &Grounding, outcome: Outcome);

    /// Whether the search has gone on long enough.
    fn is_spent(&self) -> bool {
        false
    }

    /// A fully-connected ground clause. Breaking ends the search for this example.
    fn connected(&mut self, grounding: &Grounding) -> Result<ControlFlow<()>, Stop>;
}

struct Search<'a, 'p, S> {
    star: &'a Star<'p>,
    grounding: Grounding,
    candidates: Candidates<'a, 'p>,
    /// Literals whose clauses have all been seen under an earlier choice, which spares the other
    /// body orders.
    exhausted: FxHashSet<Term>,
    sink: &'a mut S,
}

/// Gives `sink` the fully-connected ground clauses that fill `body` and prove `example`.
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
        widest: star.arities().last().unwrap_or(0),
    };
    Search { star, grounding, candidates, exhausted: FxHashSet::default(), sink }.extend().map(drop)
}

impl<S: Sink> Search<'_, '_, S> {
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
        let spares_orders = self.grounding.slots.len() > 2;
        for &atom in &found {
            if self.sink.is_spent() || self.add(atom)?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
            self.exhausted.extend(spares_orders.then_some(atom));
        }
        found.iter().take_while(|_| spares_orders).for_each(|atom| _ = self.exhausted.remove(atom));
        self.candidates.recycle(found);
        Ok(Continue(()))
    }

    /// Grounds the narrowest free literal that admits `atom`, and goes on from there.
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

        let (is_complete, can_connect) = (
            self.grounding.slots.is_empty(),
            self.grounding.buffer.look_ahead(self.grounding.places_left()),
        );
        let flow = match (is_complete, can_connect) {
            _ if is_duplicate => self.reject(Outcome::Duplicate),
            _ if can_connect && self.star.has_declarations() && !self.keeps_declarations() => {
                self.reject(Outcome::Undeclared)
            }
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

    fn keeps_declarations(&self) -> bool {
        let clause = crate::learn::lift::lift_terms(self.star.terms, &self.grounding.literals).0;
        if self.grounding.slots.is_empty() {
            self.star.is_declared(&clause)
        } else {
            self.star.may_extend(&clause)
        }
    }

    fn reject(&mut self, outcome: Outcome) -> ControlFlow<()> {
        self.sink.attempt(&self.grounding, outcome);
        Continue(())
    }
}
