//! A program, compiled and linked against the library. It never changes once built.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::analysis::{Tabling, Traits, analyse, library_traits};
use super::builtins;
use super::code::Code;
use super::compile::{Callee, compile};
use super::goals::{calls_in, is_control, is_reserved, split_clause};
use super::index::{Body, Clause, Clauses};
use crate::logic::{Functor, Term, Terms, atom};
use crate::syntax::{Operators, Reader, indicator};

const LIBRARY: &str = include_str!("library.pl");

/// Clauses by predicate, both in the order they were given.
#[derive(Clone, Default)]
pub(super) struct Definitions {
    pub(super) list: Vec<(Functor, Vec<Term>)>,
    pub(super) positions: FxHashMap<Functor, usize>,
}

impl Definitions {
    fn clauses(&self, functor: Functor) -> &[Term] {
        self.positions.get(&functor).map_or(&[], |&position| &self.list[position].1)
    }

    fn entry(&mut self, functor: Functor) -> &mut Vec<Term> {
        let position = *self.positions.entry(functor).or_insert(self.list.len());
        if position == self.list.len() {
            self.list.push((functor, Vec::new()));
        }
        &mut self.list[position].1
    }
}

/// Collects a program's clauses and declarations.
#[derive(Clone, Default)]
pub(crate) struct Builder {
    definitions: Definitions,
    tabled: FxHashSet<Functor>,
}

impl Builder {
    /// Adds a clause, or says why it is not one.
    pub(crate) fn add(&mut self, terms: &Terms, clause: Term) -> Result<Functor, String> {
        let functor =
            terms.functor(split_clause(terms, clause).0).ok_or("a clause's head is an atom or a compound term")?;
        if is_reserved(functor) {
            return Err(format!(
                "{} is a control construct, and cannot be defined",
                indicator(terms, &Operators::standard(terms), functor)
            ));
        }
        self.definitions.entry(functor).push(clause);
        Ok(functor)
    }

    /// Makes a predicate defined, though it may have no clause.
    pub(crate) fn declare(&mut self, functor: Functor) {
        if !is_control(functor) {
            self.definitions.entry(functor);
        }
    }

    pub(crate) fn table(&mut self, functor: Functor) {
        self.tabled.insert(functor);
    }

    /// This program with the clauses and declarations of `other` after its own.
    pub(crate) fn merged(mut self, other: Builder) -> Builder {
        for (functor, clauses) in other.definitions.list {
            self.definitions.entry(functor).extend(clauses);
        }
        self.tabled.extend(other.tabled);
        self
    }

    pub(crate) fn finish(self, terms: Arc<Terms>, operators: Operators) -> Database {
        let mut library = Definitions::default();
        for sentence in Reader::new(&terms, Operators::standard(&terms), LIBRARY).flatten() {
            let functor = terms.functor(split_clause(&terms, sentence.term).0);
            if let Some(functor) = functor {
                library.entry(functor).push(sentence.term);
            }
        }
        let own = self.definitions.list.len();
        let defined = self.definitions.list.iter().chain(&library.list);
        let mut predicates: Vec<Predicate> = defined.map(|&(functor, _)| Predicate::undefined(functor)).collect();
        let numbered = |definitions: &Definitions, first: usize| -> Vec<(Functor, Callee)> {
            definitions
                .positions
                .iter()
                .map(|(&functor, at)| (functor, Callee::Predicate((first + at) as u32)))
                .collect()
        };
        // The library keeps calling its own definitions when a program replaces them.
        let native = builtins::all()
            .map(|(name, arity, builtin)| (Functor::new(terms.atom(name), arity), Callee::Builtin(builtin)));
        let mut library_names: FxHashMap<Functor, Callee> = native.chain(numbered(&library, own)).collect();
        let mut names = library_names.clone();
        names.retain(|functor, _| !terms.text(functor.name).starts_with('$'));
        names.extend(numbered(&self.definitions, 0));

        let (mut code, mut undefined) = (Code::new(), Vec::new());
        let traits = analyse(&terms, &self.definitions, &self.tabled);
        let count = predicates.len();
        for (position, (functor, clauses)) in self.definitions.list.iter().chain(&library.list).enumerate() {
            let names = if position < own { &mut names } else { &mut library_names };
            let mut link = |functor| {
                *names.entry(functor).or_insert_with(|| {
                    undefined.push(Predicate::undefined(functor));
                    Callee::Predicate((count + undefined.len() - 1) as u32)
                })
            };
            let compiled = clauses.iter().map(|&clause| {
                let (head, body) = split_clause(&terms, clause);
                let is_fact = head.is_ground() && body == atom::TRUE;
                Clause::new(
                    &terms,
                    head,
                    if is_fact { Body::Fact } else { compile(&terms, &mut code, head, body, &mut link) },
                )
            });
            let clauses = Clauses::new(compiled.collect(), functor.arity);
            let traits = traits.get(position).copied().unwrap_or_default();
            predicates[position] = Predicate { functor: *functor, clauses, traits, defined: true, own: position < own };
        }
        predicates.extend(undefined);
        let tables_automatically = traits.iter().any(|traits| traits.tabling == Tabling::Automatic);
        let interpreter = library.positions.get(&Functor::new(terms.atom("$call"), 2)).map_or(0, |at| own + at) as u32;
        Database { terms, operators, code, predicates, names, interpreter, tables_automatically, source: self, library }
    }
}

pub(super) struct Predicate {
    pub(super) functor: Functor,
    pub(super) clauses: Clauses,
    pub(super) traits: Traits,
    pub(super) defined: bool,
    /// Defined by the program, not by the library.
    pub(super) own: bool,
}

impl Predicate {
    fn undefined(functor: Functor) -> Predicate {
        Predicate { functor, clauses: Clauses::default(), traits: Traits::default(), defined: false, own: false }
    }
}

pub(crate) struct Database {
    pub(crate) terms: Arc<Terms>,
    pub(crate) operators: Operators,
    pub(super) code: Code,
    pub(super) predicates: Vec<Predicate>,
    names: FxHashMap<Functor, Callee>,
    /// The library predicate that runs control constructs built at run time.
    pub(super) interpreter: u32,
    tables_automatically: bool,
    source: Builder,
    library: Definitions,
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
        is_control(functor) || self.predicate(functor).map_or(self.names.contains_key(&functor), |found| found.defined)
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
        self.source.definitions.clauses(functor)
    }

    /// The clauses of a predicate: the program's own, or else the library's.
    pub(crate) fn definition(&self, functor: Functor) -> &[Term] {
        Some(self.clauses(functor)).filter(|own| !own.is_empty()).unwrap_or(self.library.clauses(functor))
    }

    /// Whether the program defines this predicate, and all that it calls, by definite clauses alone.
    pub(crate) fn is_definite(&self, functor: Functor) -> bool {
        self.predicate(functor).is_some_and(|found| found.own && found.traits.definite)
    }

    /// The predicates that `roots` lead to, which end here without a `table` directive but might not in plain Prolog.
    /// Those whose answers are counted or cut are left out, since tabling could change them.
    pub(crate) fn tabled_below(&self, mut roots: Vec<Functor>) -> Vec<Functor> {
        let mut reached = FxHashSet::default();
        let traits = |functor: Functor| self.predicate(functor).map(|found| found.traits).unwrap_or_default();
        while let Some(functor) = roots.pop() {
            if traits(functor).reaches_automatic && !traits(functor).observes_order && reached.insert(functor) {
                let bodies = self.clauses(functor).iter().map(|&clause| split_clause(&self.terms, clause).1);
                roots.extend(bodies.flat_map(|body| calls_in(&self.terms, body)).map(|(callee, _)| callee));
            }
        }
        self.own()
            .filter(|&functor| reached.contains(&functor) && traits(functor).tabling == Tabling::Automatic)
            .collect()
    }

    /// Whether the body of some rule names this predicate.
    pub(crate) fn is_called(&self, functor: Functor) -> bool {
        self.predicate(functor).is_some_and(|found| found.traits.called)
    }

    /// Whether the program defines this predicate by ground facts alone.
    pub(crate) fn is_table_of_facts(&self, functor: Functor) -> bool {
        let is_fact = |clause: &Clause| matches!(clause.body, Body::Fact);
        self.predicate(functor).is_some_and(|found| found.own && found.clauses.all.iter().all(is_fact))
    }

    /// Whether a call may run differently with automatic tabling than in plain Prolog.
    pub(super) fn is_order_sensitive(&self, goal: Term) -> bool {
        match self.terms.functor(goal).and_then(|functor| self.predicate(functor)).filter(|found| found.own) {
            Some(found) => found.traits.observes_order && found.traits.reaches_automatic,
            None => {
                self.tables_automatically && calls_in(&self.terms, goal).iter().any(|call| self.observes_order(call.0))
            }
        }
    }

    fn observes_order(&self, functor: Functor) -> bool {
        let own = self.predicate(functor).filter(|found| found.own);
        own.map_or_else(|| library_traits(&self.terms, functor), |found| found.traits).observes_order
    }
}
