//! Finding the predicates that take a predicate as an argument, such as `map/3`.

use rustc_hash::FxHashMap;

use super::{Database, calls_in, split_clause};
use crate::logic::{Functor, Term, atom};

/// How many predicates an argument is followed through on its way to `call/N`.
const MAX_DEPTH: usize = 16;

/// An argument that is called as a predicate: its position, and the number of arguments that it is
/// called with. For `maplist/3` these are 0 and 2.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) struct PredicateArgument {
    pub(crate) position: usize,
    pub(crate) arity: usize,
}

impl Database {
    /// The first predicate argument of each of `predicates` that has one. The map also holds the
    /// higher-order predicates that were met on the way, in their bodies.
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

    /// The first argument of a predicate that is found to reach `call/N`. `known` memoises the
    /// results, and holds `None` for a predicate under way, so that recursion ends.
    fn predicate_argument(
        &self,
        functor: Functor,
        depth: usize,
        known: &mut FxHashMap<Functor, Option<PredicateArgument>>,
    ) -> Option<PredicateArgument> {
        if functor.name == atom::CALL {
            return (functor.arity > 1)
                .then(|| PredicateArgument { position: 0, arity: functor.arity as usize - 1 });
        } else if depth > MAX_DEPTH
            || self.is_table_of_facts(functor)
            || super::is_reserved(functor)
        {
            return None;
        } else if let Some(&found) = known.get(&functor) {
            return found;
        }
        known.insert(functor, None);
        let found = self
            .definition(functor)
            .iter()
            .find_map(|&clause| self.predicate_argument_in(clause, depth, known));
        known.insert(functor, found);
        found
    }

    /// The first argument of a clause's head that its body passes on as a predicate argument.
    fn predicate_argument_in(
        &self,
        clause: Term,
        depth: usize,
        known: &mut FxHashMap<Functor, Option<PredicateArgument>>,
    ) -> Option<PredicateArgument> {
        let terms = &self.terms;
        let (head, body) = split_clause(terms, clause);
        for (callee, goal) in calls_in(terms, body) {
            if let Some(inner) = self.predicate_argument(callee, depth + 1, known)
                && let Some(&passed) = terms.args(goal).get(inner.position)
                && passed.as_var().is_some()
                && let Some(position) = terms.args(head).iter().position(|&arg| arg == passed)
            {
                return Some(PredicateArgument { position, ..inner });
            }
        }
        None
    }
}
