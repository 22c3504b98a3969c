//! A program, compiled and linked against the library. It never changes once built.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::analysis::{Tabling, analyse};
use super::builder::Builder;

use super::code::{Callee, Code};
use super::goals::{Call, CallContext, calls_in, calls_with_context, is_control, split_clause};
use super::library::{Library, Linked};
use super::predicate::Predicate;
use crate::logic::{Functor, Term, Terms};
use crate::syntax::Operators;

/// A compiled program, which any number of machines may share.
pub(crate) struct Database {
    pub(crate) terms: Arc<Terms>,
    pub(crate) operators: Operators,
    pub(super) code: Code,
    pub(super) predicates: Vec<Predicate>,
    pub(super) names: FxHashMap<Functor, Callee>,
    /// Whether some predicate may be tabled without a `table` directive.
    pub(super) tables_automatically: bool,
    /// The clauses and declarations that it was compiled from.
    pub(super) source: Builder,
    pub(super) library: Arc<Library>,
}

impl Builder {
    /// Analyses and compiles the program, and links it with the library.
    pub(crate) fn finish(mut self, terms: Arc<Terms>, operators: Operators) -> Database {
        let library = self.library.get_or_insert_with(|| Arc::new(Library::new(&terms))).clone();
        let mut linked = library.linked.clone();
        let traits = analyse(&terms, &self.definitions, &self.declarations);
        let first = linked.predicates.len();
        linked.add(&terms, &self.definitions);
        for (predicate, &traits) in linked.predicates[first..].iter_mut().zip(&traits) {
            predicate.traits = traits;
            predicate.is_user_defined = true;
            predicate.allows_fast_call &= traits.tabling == Tabling::Never;
        }
        let Linked { code, predicates, names } = linked;
        let tables_automatically = traits
            .iter()
            .any(|traits| matches!(traits.tabling, Tabling::Automatic | Tabling::IfCyclic));
        Database {
            terms,
            operators,
            code,
            predicates,
            names,
            tables_automatically,
            source: self,
            library,
        }
    }
}

impl Database {
    /// A builder that holds this program, for one that adds to it.
    pub(crate) fn extend(&self) -> Builder {
        self.source.clone()
    }

    pub(super) fn callee(&self, functor: Functor) -> Option<Callee> {
        self.names.get(&functor).copied()
    }

    pub(super) fn predicate(&self, functor: Functor) -> Option<&Predicate> {
        match self.callee(functor)? {
            Callee::Predicate(index) => Some(&self.predicates[index as usize]),
            Callee::Builtin(_) => None,
        }
    }

    /// Whether the program or the library defines this predicate.
    pub(crate) fn is_defined(&self, functor: Functor) -> bool {
        is_control(functor)
            || self
                .predicate(functor)
                .map_or(self.names.contains_key(&functor), |found| found.defined)
    }

    /// Whether the program's own definition takes the place of one in the library.
    pub(crate) fn hides_built_in(&self, functor: Functor) -> bool {
        self.source.definitions.get(functor).is_some() && self.library.defines(functor)
    }

    /// Everything that a program may call, in no order.
    pub(crate) fn callable(&self) -> impl Iterator<Item = Functor> {
        self.names.keys().copied().filter(|&functor| self.is_defined(functor))
    }

    /// The program's own predicates, in order.
    pub(crate) fn user_predicates(&self) -> impl Iterator<Item = Functor> {
        self.source.definitions.list.iter().map(|&(functor, _)| functor)
    }

    /// The program's own clauses for a predicate.
    pub(crate) fn clauses(&self, functor: Functor) -> &[Term] {
        self.source.definitions.get(functor).map_or(&[], |definition| &definition.clauses)
    }

    /// The clauses of a predicate: the program's own, or else the library's.
    pub(crate) fn definition(&self, functor: Functor) -> &[Term] {
        let built_in =
            self.library.definitions.get(functor).filter(|_| self.clauses(functor).is_empty());
        built_in.map_or(self.clauses(functor), |definition| &definition.clauses)
    }

    /// Whether the program defines this predicate, and all that it calls, by definite clauses
    /// alone.
    pub(crate) fn is_definite(&self, functor: Functor) -> bool {
        self.predicate(functor)
            .is_some_and(|found| found.is_user_defined && !found.traits.is_impure)
    }

    /// The program's own predicates whose clauses may lead to a call of one of `callees`.
    pub(crate) fn reaching(&self, callees: &[Functor]) -> FxHashSet<Functor> {
        let mut callers = FxHashMap::<Functor, Vec<Functor>>::default();
        for caller in self.user_predicates().filter(|&functor| !self.is_table_of_facts(functor)) {
            for &clause in self.clauses(caller) {
                let (_, body) = split_clause(&self.terms, clause);
                for (callee, _) in calls_in(&self.terms, body) {
                    callers.entry(callee).or_default().push(caller);
                }
            }
        }
        let mut reached = FxHashSet::default();
        let mut pending = callees.to_vec();
        while let Some(callee) = pending.pop() {
            for &caller in callers.get(&callee).into_iter().flatten() {
                if reached.insert(caller) {
                    pending.push(caller);
                }
            }
        }
        reached
    }

    /// The heads of a predicate's own clauses.
    pub(crate) fn facts(&self, functor: Functor) -> impl Iterator<Item = Term> {
        self.clauses(functor).iter().map(|&clause| split_clause(&self.terms, clause).0)
    }

    /// Whether the body of some rule names this predicate.
    pub(crate) fn is_called(&self, functor: Functor) -> bool {
        self.predicate(functor).is_some_and(|found| found.traits.called)
    }

    /// Whether the program defines this predicate by ground facts alone.
    pub(crate) fn is_table_of_facts(&self, functor: Functor) -> bool {
        self.source.definitions.get(functor).is_some_and(|definition| !definition.has_rules)
    }

    /// If tabling may give `goal` other answers than plain Prolog would, the level up to which
    /// predicates can still be tabled safely. `None` if there is no such risk.
    pub(super) fn safe_tabling_if_at_risk(&self, goal: Term) -> Option<Tabling> {
        if !self.tables_automatically {
            return None;
        }
        let calls = calls_with_context(&self.terms, goal);
        let is_at_risk = |call: &Call| match call.functor {
            Some(functor) => {
                self.predicate(functor).is_some_and(|found| found.traits.reaches_if_cyclic)
            }
            None => true,
        };
        if calls.iter().any(|call| call.context == CallContext::Observed) {
            Some(Tabling::Declared)
        } else {
            calls.iter().any(is_at_risk).then_some(Tabling::Automatic)
        }
    }
}
