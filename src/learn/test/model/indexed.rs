//! A program, arranged for running.

use rustc_hash::FxHashMap;

use crate::logic::{Bindings, Functor, Literal, Rule, Term, Tuple};

/// A program's clauses by predicate.
pub(in crate::learn) struct Indexed<'a> {
    pub(in crate::learn) clauses: Vec<&'a Rule>,
    /// For each predicate, its clauses other than ground facts, each as its index and its bindings
    /// with every variable free. Every target has an entry.
    pub(super) rules: FxHashMap<Functor, Vec<(usize, Bindings)>>,
    /// The index of each ground fact by its name and arguments, so that a ground call needs no
    /// scan.
    pub(super) facts: FxHashMap<(Term, Tuple), usize>,
    /// The indexes of all ground facts, for calls that are not ground.
    pub(super) fact_list: Vec<usize>,
    /// For each clause, a bit for each literal that calls the program.
    pub(super) program_calls: Vec<u64>,
}

impl<'a> Indexed<'a> {
    pub(in crate::learn) fn new(targets: &[Functor], clauses: Vec<&'a Rule>) -> Self {
        let rules = targets.iter().map(|&target| (target, Vec::new())).collect();
        let mut indexed = Indexed {
            clauses: Vec::new(),
            rules,
            facts: FxHashMap::default(),
            fact_list: Vec::new(),
            program_calls: Vec::new(),
        };
        for (index, clause) in clauses.iter().enumerate() {
            let (Some(functor), unbound) = (clause.head.functor(), clause.unbound()) else {
                continue;
            };
            let rules = indexed.rules.entry(functor).or_default();
            if clause.body.is_empty() && unbound.is_empty() {
                indexed.facts.entry((functor.name, clause.head.pattern(&[]))).or_insert(index);
                indexed.fact_list.push(index);
            } else {
                rules.push((index, unbound));
            }
        }
        let calls_program =
            |literal: &Literal| literal.functor().is_some_and(|functor| indexed.defines(functor));
        let program_calls = clauses
            .iter()
            .map(|clause| {
                clause
                    .body
                    .iter()
                    .rev()
                    .fold(0, |bits, literal| bits << 1 | u64::from(calls_program(literal)))
            })
            .collect();
        Indexed { clauses, program_calls, ..indexed }
    }

    /// Whether this predicate is a target or the head of a clause.
    pub(in crate::learn) fn defines(&self, functor: Functor) -> bool {
        self.rules.contains_key(&functor)
    }
}
