//! Punch and matrix metarules: the shapes that TOIL specialises.

use super::{Functor, Literal, Rule, Term};

/// A literal that shares no variable with another, so all it says is which atoms may fill it.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) struct Slot {
    /// None in a punch metarule.
    pub(crate) arity: Option<usize>,
    pub(crate) symbol: Option<Term>,
}

impl Slot {
    pub(crate) const ANY: Slot = Slot { arity: None, symbol: None };

    /// Filling the narrowest slot that admits an atom never leaves a later atom without one.
    pub(crate) fn narrowness(self) -> impl Ord {
        (self.symbol.is_some(), self.arity.is_some())
    }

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

    pub(crate) fn length(&self) -> usize {
        self.body.len() + 1
    }

    /// Whether `rule` has this shape. A predicate variable in it may fill a literal with a fixed
    /// symbol.
    pub(crate) fn admits(&self, rule: &Rule) -> bool {
        let fits = |slot: &Slot, literal: &Literal| {
            slot.admits(
                literal
                    .functor()
                    .unwrap_or(Functor::new(slot.symbol.unwrap_or(Term::FREE), literal.args.len())),
            )
        };
        let mut free = self.body.clone();
        let mut fill = |literal: &Literal| {
            let narrowest = (0..free.len())
                .filter(|&at| fits(&free[at], literal))
                .max_by_key(|&at| free[at].narrowness());
            narrowest.map(|at| free.remove(at)).is_some()
        };
        self.length() == rule.length()
            && fits(&self.head, &rule.head)
            && rule.body.iter().all(&mut fill)
    }

    pub(crate) fn is_punch(&self) -> bool {
        self.body.contains(&Slot::ANY) || self.head == Slot::ANY
    }
}
