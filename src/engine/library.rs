//! The built-ins, compiled once, and the linking of a program's clauses against them.

use rustc_hash::FxHashMap;

use super::builtins;
use super::code::{Callee, Code};
use super::compile::compile;
use super::goals::{is_ground_fact, split_clause};
use super::index::{Body, Clause, Clauses};
use super::predicate::Predicate;
use crate::engine::definitions::Definitions;
use crate::logic::{Functor, Terms};
use crate::syntax::{Operators, Reader};

/// The built-ins that are written in Prolog. A program's own definition of any of them wins, and
/// names that start with `$` are hidden from it.
pub(super) const LIBRARY: [&str; 8] = [
    include_str!("library/control.pl"),
    include_str!("library/solutions.pl"),
    include_str!("library/terms.pl"),
    include_str!("library/numbers.pl"),
    include_str!("library/lists.pl"),
    include_str!("library/apply.pl"),
    include_str!("library/sets.pl"),
    include_str!("library/text.pl"),
];

/// Predicates with their code, and what each name refers to.
#[derive(Clone)]
pub(super) struct Linked {
    pub(super) code: Code,
    pub(super) predicates: Vec<Predicate>,
    pub(super) names: FxHashMap<Functor, Callee>,
}

impl Linked {
    /// Compiles `definitions`, whose names hide any that are there already. A name that is called
    /// and not known gets an undefined predicate.
    pub(super) fn add(&mut self, terms: &Terms, definitions: &Definitions) {
        let Linked { code, predicates, names } = self;
        let first = predicates.len();
        for (functor, _) in &definitions.list {
            names.insert(*functor, Callee::Predicate(predicates.len() as u32));
            predicates.push(Predicate::undefined(*functor));
        }
        for ((functor, definition), position) in definitions.list.iter().zip(first..) {
            let mut link = |functor| {
                *names.entry(functor).or_insert_with(|| {
                    predicates.push(Predicate::undefined(functor));
                    Callee::Predicate(predicates.len() as u32 - 1)
                })
            };
            let mut compiled = Vec::new();
            if definition.has_rules {
                for &clause in &definition.clauses {
                    let (head, body) = split_clause(terms, clause);
                    let body = if is_ground_fact(head, body) {
                        Body::Fact
                    } else {
                        compile(terms, code, head, body, &mut link)
                    };
                    compiled.push(Clause::new(terms, head, body));
                }
            }
            let rules = Clauses::new(compiled.into(), functor.arity);
            let facts = (!definition.has_rules).then(|| definition.clone());
            predicates[position] = Predicate {
                allows_fast_call: facts.is_none() && !rules.is_indexed(),
                rules,
                facts,
                defined: true,
                ..Predicate::undefined(*functor)
            };
        }
    }
}

/// The built-ins, compiled once for each store of terms. They go on calling each other when a
/// program replaces one.
pub(super) struct Library {
    pub(super) definitions: Definitions,
    pub(super) linked: Linked,
    /// The index of `'$call'/2`, which runs the control constructs that are built at run time.
    pub(super) interpreter: u32,
}

impl Library {
    pub(super) fn defines(&self, functor: Functor) -> bool {
        self.linked.names.contains_key(&functor)
    }

    pub(super) fn new(terms: &Terms) -> Library {
        let mut definitions = Definitions::default();
        let operators = Operators::standard(terms);
        for sentence in
            LIBRARY.iter().flat_map(|text| Reader::new(terms, operators.clone(), text)).flatten()
        {
            let (head, body) = split_clause(terms, sentence.term);
            if let Some(functor) = terms.functor(head) {
                definitions.add(functor, sentence.term, is_ground_fact(head, body));
            }
        }
        let native = builtins::all().map(|(name, arity, builtin)| {
            (Functor::new(terms.atom(name), arity), Callee::Builtin(builtin))
        });

        let mut linked =
            Linked { code: Code::new(), predicates: Vec::new(), names: native.collect() };
        linked.add(terms, &definitions);
        linked.names.retain(|functor, _| !terms.text(functor.name).starts_with('$'));
        let interpreter = definitions
            .positions
            .get(&Functor::new(terms.atom("$call"), 2))
            .map_or(0, |&at| at as u32);
        Library { definitions, linked, interpreter }
    }
}
