//! Collecting a program's clauses, and compiling them against the library.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::analysis::{Declarations, Tabling, analyse};
use super::answers::Aggregate;
use super::builtins;
use super::code::Code;
use super::compile::{Callee, compile};
use super::database::{Database, Predicate};
use super::goals::{is_control, is_reserved, split_clause};
use super::index::{Body, Clause, Clauses};
use crate::engine::definitions::Definitions;
use crate::logic::{Functor, Term, Terms, atom};
use crate::syntax::{Operators, Reader, indicator};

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
    fn add(&mut self, terms: &Terms, definitions: &Definitions) {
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
                    let is_fact = head.is_ground() && body == atom::TRUE;
                    let body = if is_fact {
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
    linked: Linked,
    /// The index of `'$call'/2`, which runs the control constructs that are built at run time.
    pub(super) interpreter: u32,
}

impl Library {
    pub(super) fn defines(&self, functor: Functor) -> bool {
        self.linked.names.contains_key(&functor)
    }

    fn new(terms: &Terms) -> Library {
        let mut source = Builder::default();
        let operators = Operators::standard(terms);
        for sentence in
            LIBRARY.iter().flat_map(|text| Reader::new(terms, operators.clone(), text)).flatten()
        {
            let _ = source.add(terms, sentence.term);
        }
        let native = builtins::all().map(|(name, arity, builtin)| {
            (Functor::new(terms.atom(name), arity), Callee::Builtin(builtin))
        });
        let definitions = source.definitions;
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

/// Collects a program's clauses and declarations.
#[derive(Clone, Default)]
pub(crate) struct Builder {
    pub(super) definitions: Definitions,
    declarations: Declarations,
    library: Option<Arc<Library>>,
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
        self.definitions.add(functor, clause, head.is_ground() && body == atom::TRUE);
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
