//! The pattern predicates that a problem needs, by which a clause has `[H|T]` for an argument.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Problem;
use crate::engine::split_clause;
use crate::logic::{Functor, MAX_ARITY, Term, atom, keep_distinct};
use crate::syntax::{pattern_fact, pattern_of, pattern_predicate};

/// The most kinds of compound in the examples that get a pattern.
const MOST_PATTERNS: usize = 8;

impl Problem {
    /// Defines the pattern predicates that the metarules call. With nothing declared, clauses may
    /// also take apart the compounds of the examples, unless the background has a way to.
    pub(super) fn define_patterns(&mut self) {
        let terms = self.database.terms.clone();
        let sorts = self.metarules.iter().filter_map(|entry| entry.sort());
        let called = sorts.flat_map(|rule| &rule.body).filter_map(|literal| literal.functor());
        let mut compounds: Vec<Functor> =
            called.filter_map(|called| pattern_of(&terms, called)).collect();
        if self.is_open
            && self.modes.is_empty()
            && !self.declares_body()
            && self.may_need_patterns()
        {
            for compound in self.compounds_in_examples() {
                if !self.takes_apart(compound) {
                    compounds.push(compound);
                    self.body.push(pattern_predicate(&terms, compound));
                }
            }
        }
        keep_distinct(&mut compounds);
        compounds
            .retain(|&compound| !self.database.is_defined(pattern_predicate(&terms, compound)));
        if !compounds.is_empty() {
            let mut builder = self.database.extend();
            for compound in compounds {
                // No pattern predicate is built in, so its clause is accepted.
                let _ = builder.add(&terms, pattern_fact(&terms, compound));
            }
            self.database = Arc::new(builder.finish(terms, self.operators().clone()));
        }
    }

    /// Whether a background predicate may be passed to a higher-order one. A pattern's has no name
    /// that a program could print.
    pub(crate) fn may_be_passed(&self, functor: Functor) -> bool {
        pattern_of(self.terms(), functor).is_none()
    }

    /// Whether a metarule in use has a pattern.
    pub(crate) fn has_pattern_in_metarule(&self) -> bool {
        let sorts =
            self.metarules.iter().filter(|entry| !entry.dropped).filter_map(|entry| entry.sort());
        sorts
            .flat_map(|rule| &rule.body)
            .filter_map(|literal| literal.functor())
            .any(|called| !self.may_be_passed(called))
    }

    /// Whether clauses may need patterns: the background has nothing but tables, or the examples have
    /// terms of many sizes, which only a recursion can go through.
    fn may_need_patterns(&self) -> bool {
        let (terms, positives) = (self.terms(), &self.examples.positives);
        let has_other_size = |&atom: &Term| {
            let sizes = |atom| terms.args(atom).into_iter().map(|arg| terms.extent(arg, 0));
            terms.functor(atom) == terms.functor(positives[0])
                && !sizes(atom).eq(sizes(positives[0]))
        };
        self.body.iter().all(|&functor| self.database.is_table_of_facts(functor))
            || positives.iter().any(has_other_size)
    }

    fn declares_body(&self) -> bool {
        !self.database.clauses(Functor::new(atom::BODY_PRED, 1)).is_empty()
    }

    /// The kinds of compound in the positives' arguments, leaving aside those that only name a thing
    /// of which the background has facts.
    fn compounds_in_examples(&self) -> Vec<Functor> {
        let terms = self.terms();
        let mut pending: Vec<Term> =
            self.examples.positives.iter().flat_map(|&atom| terms.args(atom)).collect();
        pending.retain(|&term| term.is_ground() && !terms.args(term).is_empty());
        let tables = self
            .body
            .iter()
            .filter(|&&functor| !pending.is_empty() && self.database.is_table_of_facts(functor));
        let mut seen: FxHashSet<Term> = tables
            .flat_map(|&table| self.database.clauses(table))
            .flat_map(|&fact| terms.args(fact))
            .collect();
        let mut compounds = Vec::new();
        while let Some(term) = pending.pop().filter(|_| compounds.len() < MOST_PATTERNS) {
            let compound = terms
                .functor(term)
                .filter(|found| (1..MAX_ARITY).contains(&(found.arity as usize)));
            if let Some(compound) = compound.filter(|_| seen.insert(term)) {
                compounds.extend((!compounds.contains(&compound)).then_some(compound));
                pending.extend(terms.args(term));
            }
        }
        compounds.sort_by_key(|compound| (terms.text(compound.name), compound.arity));
        compounds
    }

    /// Whether a predicate that clauses may call has one clause, with such a compound in its head, as
    /// `head([H|_],H)` does.
    fn takes_apart(&self, compound: Functor) -> bool {
        let terms = self.terms();
        let defined =
            self.body.iter().filter(|&&functor| !self.database.is_table_of_facts(functor));
        let mut defined = defined.filter(|&&functor| self.database.clauses(functor).len() == 1);
        defined.any(|&functor| {
            let clause = self.database.clauses(functor)[0];
            let (head, _) = split_clause(terms, clause);
            terms
                .args(head)
                .into_iter()
                .any(|arg| terms.functor(arg) == Some(compound) && !arg.is_ground())
        })
    }
}
