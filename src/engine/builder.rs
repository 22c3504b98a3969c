//! Collecting a program's clauses and declarations.

use std::sync::Arc;

use super::analysis::Declarations;
use super::answers::Aggregate;

use super::goals::{is_control, is_ground_fact, is_reserved, split_clause};
use super::library::Library;
use crate::engine::definitions::Definitions;
use crate::logic::{Functor, Term, Terms};
use crate::syntax::{Operators, indicator};

/// Collects a program's clauses and declarations.
#[derive(Clone, Default)]
pub(crate) struct Builder {
    pub(super) definitions: Definitions,
    pub(super) declarations: Declarations,
    /// The compiled built-ins, if this extends a program that has them already.
    pub(super) library: Option<Arc<Library>>,
}

impl Builder {
    /// Adds a clause, or says why it is not one.
    pub(crate) fn add(&mut self, terms: &Terms, clause: Term) -> Result<Functor, String> {
        let (head, body) = split_clause(terms, clause);
        let functor = terms.functor(head).ok_or("a clause's head is an atom or a compound term")?;
        if is_reserved(functor) {
            return Err(format!(
                "{} is a control construct, and cannot be defined",
                indicator(terms, &Operators::standard(terms), functor)
            ));
        }
        self.definitions.add(functor, clause, is_ground_fact(head, body));
        Ok(functor)
    }

    /// The number of predicates so far.
    pub(crate) fn len(&self) -> usize {
        self.definitions.list.len()
    }

    /// Makes a predicate defined, though it may have no clause.
    pub(crate) fn declare(&mut self, functor: Functor) {
        if !is_control(functor) {
            self.definitions.entry(functor);
        }
    }

    /// Records a `table` directive. Only the first for a predicate counts.
    pub(crate) fn table(&mut self, functor: Functor, aggregate: Option<Aggregate>) {
        self.declarations.tabled.entry(functor).or_insert(aggregate);
    }

    /// Declares that a predicate's recursion may meet the same call again, whatever its clauses
    /// look like. It is then tabled wherever that would change nothing else.
    pub(crate) fn expect_repeats(&mut self, functor: Functor) {
        self.declarations.repeating.insert(functor);
    }

    /// This program with the clauses and declarations of `other` after its own.
    pub(crate) fn merged(mut self, other: Builder) -> Builder {
        for (functor, added) in other.definitions.list {
            self.declare(functor);
            for &clause in &added.clauses {
                self.definitions.add(functor, clause, !added.has_rules);
            }
        }
        for (functor, aggregate) in other.declarations.tabled {
            self.table(functor, aggregate);
        }
        self
    }

    /// Like [`Builder::merged`], but a predicate that `other` defines keeps none of its clauses here.
    pub(crate) fn overridden(mut self, other: Builder) -> Builder {
        for (functor, _) in &other.definitions.list {
            *self.definitions.entry(*functor) = Arc::default();
        }
        self.merged(other)
    }
}
