//! A compiled predicate.

use std::sync::Arc;

use super::analysis::Traits;
use super::index::Clauses;
use crate::engine::definitions::Definition;
use crate::logic::{Functor, Terms};

/// A predicate as the machine calls it.
#[derive(Clone)]
pub(super) struct Predicate {
    pub(super) functor: Functor,
    /// The compiled clauses. Empty if the predicate has only ground facts.
    pub(super) rules: Clauses,
    /// The definition, if the predicate has only ground facts.
    pub(super) facts: Option<Arc<Definition>>,
    pub(super) traits: Traits,
    pub(super) defined: bool,
    /// Whether a call may take the fast path: the predicate has rules, too few to be indexed, and
    /// is never tabled.
    pub(super) allows_fast_call: bool,
    /// Whether the program defines it, rather than the library.
    pub(super) is_user_defined: bool,
}

impl Predicate {
    pub(super) fn undefined(functor: Functor) -> Predicate {
        Predicate {
            functor,
            rules: Clauses::default(),
            facts: None,
            traits: Traits::default(),
            defined: false,
            allows_fast_call: false,
            is_user_defined: false,
        }
    }

    #[inline]
    pub(super) fn clauses(&self, terms: &Terms) -> &Clauses {
        self.facts
            .as_ref()
            .map_or(&self.rules, |facts| facts.indexed_facts(terms, self.functor.arity))
    }
}
