//! Finding the predicates that take a predicate as an argument, such as `map/3`.

use rustc_hash::FxHashMap;

use super::{Database, calls_in, split_clause};
use crate::logic::{Functor, atom};

/// How many predicates an argument is followed through on its way to `call/N`.
const DEEPEST: usize = 16;

/// An argument that is called, with this many arguments of its own.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) struct PredicateArgument {
    pub(crate) position: usize,
    pub(crate) arity: usize,
}

impl Database {
    /// For each of `predicates` that has one, and each that it passes it to, its first argument
    /// that is called.
    pub(crate) fn predicate_arguments(
        &self,
        predicates: &[Functor],
    ) -> FxHashMap<Functor, PredicateArgument> {
        let mut known = FxHashMap::default();
        for &functor in predicates {
            self.predicate_argument(functor, 0, &mut known);
        }
        known.into_iter().filter_map(|(functor, found)| Some((functor, found?))).collect()
    }

    fn predicate_argument(
        &self,
        functor: Functor,
        depth: usize,
        known: &mut FxHashMap<Functor, Option<PredicateArgument>>,
    ) -> Option<PredicateArgument> {
        if functor.name == atom::CALL {
            return (functor.arity > 1)
                .then(|| PredicateArgument { position: 0, arity: functor.arity as usize - 1 });
        } else if depth > DEEPEST || self.is_table_of_facts(functor) || super::is_reserved(functor)
        {
            return None;
        } else if let Some(&found) = known.get(&functor) {
            return found;
        }
        known.insert(functor, None);
        let terms = &self.terms;
        let found =
            self.definition(functor).iter().map(|&clause| split_clause(terms, clause)).find_map(
                |(head, body)| {
                    calls_in(terms, body).into_iter().find_map(|(callee, goal)| {
                        let inner = self.predicate_argument(callee, depth + 1, known)?;
                        let passed = terms
                            .args(goal)
                            .get(inner.position)
                            .copied()
                            .filter(|arg| arg.as_var().is_some())?;
                        Some(PredicateArgument {
                            position: terms.args(head).iter().position(|&arg| arg == passed)?,
                            ..inner
                        })
                    })
                },
            );
        known.insert(functor, found);
        found
    }
}
