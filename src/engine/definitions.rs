//! The clauses of each predicate, as they were written.

use super::goals::split_clause;
use super::index::{Body, Clause, Clauses};
use crate::logic::{Functor, Term, Terms};
use rustc_hash::FxHashMap;
use std::sync::{Arc, OnceLock};

/// The clauses of one predicate. Programs that extend another share those that they leave alone.
#[derive(Default)]
pub(super) struct Definition {
    pub(super) clauses: Vec<Term>,
    /// Whether some clause is not a ground fact.
    pub(super) has_rules: bool,
    /// The clauses in indexed form, if they are all ground facts. Facts need no code, so this is
    /// built only when the machine first calls them.
    indexed_facts: OnceLock<Clauses>,
}

impl Clone for Definition {
    fn clone(&self) -> Definition {
        Definition {
            clauses: self.clauses.clone(),
            has_rules: self.has_rules,
            indexed_facts: OnceLock::new(),
        }
    }
}

impl Definition {
    /// The indexed clauses of a predicate that has only ground facts.
    #[inline]
    pub(super) fn indexed_facts(&self, terms: &Terms, arity: u32) -> &Clauses {
        let fact = |&clause: &Term| Clause::new(terms, split_clause(terms, clause).0, Body::Fact);
        self.indexed_facts
            .get_or_init(|| Clauses::new(self.clauses.iter().map(fact).collect(), arity))
    }
}

/// Clauses by predicate, both in the order they were given.
#[derive(Clone, Default)]
pub(super) struct Definitions {
    pub(super) list: Vec<(Functor, Arc<Definition>)>,
    /// The index of each predicate in `list`.
    pub(super) positions: FxHashMap<Functor, usize>,
}

impl Definitions {
    pub(super) fn get(&self, functor: Functor) -> Option<&Definition> {
        self.positions.get(&functor).map(|&position| &*self.list[position].1)
    }

    /// The definition of a predicate, which is added with no clauses if it is new.
    pub(super) fn entry(&mut self, functor: Functor) -> &mut Arc<Definition> {
        let position = *self.positions.entry(functor).or_insert(self.list.len());
        if position == self.list.len() {
            self.list.push((functor, Arc::default()));
        }
        &mut self.list[position].1
    }

    pub(super) fn add(&mut self, functor: Functor, clause: Term, is_fact: bool) {
        let definition = Arc::make_mut(self.entry(functor));
        definition.clauses.push(clause);
        definition.has_rules |= !is_fact;
        definition.indexed_facts = OnceLock::new();
    }
}
