//! Punch and matrix metarules: the shapes that TOIL specialises.

use super::{Functor, Literal, Rule, Term};

/// A literal of a punch or matrix metarule. It shares no variable with another, so it only
/// restricts the arity and symbol of the atom that fills it.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) struct Slot {
    /// `None` admits any arity, as in a punch metarule.
    pub(crate) arity: Option<usize>,
    /// `None` is a predicate variable, which admits any symbol.
    pub(crate) symbol: Option<Term>,
}

impl Slot {
    pub(crate) const ANY: Slot = Slot { arity: None, symbol: None };

    /// A key that is greater for a slot that admits fewer atoms. Filling the narrowest slot that
    /// admits an atom never leaves a later atom without one.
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
    /// The punch metarule with `length` literals, head included.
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
            let assumed = Functor::new(slot.symbol.unwrap_or(Term::FREE), literal.args.len());
            slot.admits(literal.functor().unwrap_or(assumed))
        };
        if self.length() != rule.length() || !fits(&self.head, &rule.head) {
            return false;
        }
        let mut free = self.body.clone();
        for literal in &rule.body {
            let narrowest = (0..free.len())
                .filter(|&at| fits(&free[at], literal))
                .max_by_key(|&at| free[at].narrowness());
            let Some(at) = narrowest else { return false };
            free.remove(at);
        }
        true
    }

    /// Whether some literal admits any atom at all.
    pub(crate) fn is_punch(&self) -> bool {
        self.body.contains(&Slot::ANY) || self.head == Slot::ANY
    }
}
