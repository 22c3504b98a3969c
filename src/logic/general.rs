//! Punch and matrix metarules: the shapes that TOIL specialises.

use super::{Functor, Term};

/// A literal that shares no variable with another, so all it says is which atoms may fill it.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) struct Slot {
    /// None in a punch metarule.
    pub(crate) arity: Option<usize>,
    pub(crate) symbol: Option<Term>,
}

impl Slot {
    pub(crate) const ANY: Slot = Slot { arity: None, symbol: None };

    pub(crate) fn admits(self, functor: Functor) -> bool {
        self.arity.is_none_or(|arity| arity == functor.arity as usize)
            && self.symbol.is_none_or(|name| name == functor.name)
    }
}

/// A punch or matrix metarule.
#[derive(Clone, PartialEq, Eq, Debug)]
pub(crate) struct General {
    pub(crate) head: Slot,
    pub(crate) body: Vec<Slot>,
}

impl General {
    pub(crate) fn punch(length: usize) -> General {
        General { head: Slot::ANY, body: vec![Slot::ANY; length - 1] }
    }

    pub(crate) fn is_punch(&self) -> bool {
        self.body.contains(&Slot::ANY) || self.head == Slot::ANY
    }
}
