//! A program, compiled and linked against the library. It never changes once built.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::analysis::{Tabling, Traits};
use super::builder::{Builder, Definition, Library};
use super::code::Code;
use super::compile::Callee;
use super::goals::{Call, Context, calls_in, is_control, split_clause, walk};
use super::index::Clauses;
use crate::logic::{Functor, Term, Terms};
use crate::syntax::Operators;

#[derive(Clone)]
pub(super) struct Predicate {
    pub(super) functor: Functor,
    /// Empty for a table of facts.
    pub(super) rules: Clauses,
    pub(super) table: Option<Arc<Definition>>,
    pub(super) traits: Traits,
    pub(super) defined: bool,
    /// It has a few rules, and is not tabled.
    pub(super) is_plain: bool,
    /// Defined by the program, not by the library.
    pub(super) own: bool,
}

impl Predicate {
    pub(super) fn undefined(functor: Functor) -> Predicate {
        Predicate {
            functor,
            rules: Clauses::default(),
            table: None,
            traits: Traits::default(),
            defined: false,
            is_plain: false,
            own: false,
        }
    }

    #[inline]
    pub(super) fn clauses(&self, terms: &Terms) -> &Clauses {
        self.table.as_ref().map_or(&self.rules, |facts| facts.table(terms, self.functor.arity))
    }
}

pub(crate) struct Database {
    pub(crate) terms: Arc<Terms>,
    pub(crate) operators: Operators,
    pub(super) code: Code,
    pub(super) predicates: Vec<Predicate>,
    pub(super) names: FxHashMap<Functor, Callee>,
    pub(super) tables_automatically: bool,
    pub(super) source: Builder,
    pub(super) library: Arc<Library>,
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
    pub(crate) fn own(&self) -> impl Iterator<Item = Functor> {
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
        self.predicate(functor).is_some_and(|found| found.own && !found.traits.is_impure)
    }

    /// The program's own predicates whose clauses may lead to a call of one of `callees`.
    pub(crate) fn reaching(&self, callees: &[Functor]) -> FxHashSet<Functor> {
        let mut callers = FxHashMap::<Functor, Vec<Functor>>::default();
        for caller in self.own().filter(|&functor| !self.is_table_of_facts(functor)) {
            let bodies =
                self.clauses(caller).iter().map(|&clause| split_clause(&self.terms, clause).1);
            bodies
                .flat_map(|body| calls_in(&self.terms, body))
                .for_each(|(callee, _)| callers.entry(callee).or_default().push(caller));
        }
        let (mut reached, mut pending) = (FxHashSet::default(), callees.to_vec());
        while let Some(callee) = pending.pop() {
            pending.extend(
                callers
                    .get(&callee)
                    .into_iter()
                    .flatten()
                    .filter(|&&caller| reached.insert(caller)),
            );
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

    /// If plain Prolog may give a goal other answers than tabling would: what may be tabled for it
    /// all the same.
    pub(super) fn safe_tabling_if_at_risk(&self, goal: Term) -> Option<Tabling> {
        if !self.tables_automatically {
            return None;
        }
        let calls = walk(&self.terms, goal);
        let is_at_risk = |call: &Call| match call.functor {
            Some(functor) => {
                self.predicate(functor).is_some_and(|found| found.traits.reaches_if_cyclic)
            }
            None => true,
        };
        if calls.iter().any(|call| call.context == Context::Observed) {
            Some(Tabling::Declared)
        } else {
            calls.iter().any(is_at_risk).then_some(Tabling::Automatic)
        }
    }
}
