//! A program, arranged for running.

use rustc_hash::FxHashMap;

use crate::logic::{Bindings, Functor, Rule, Term, Tuple};

/// A program's clauses by predicate.
pub(in crate::learn) struct Indexed<'a> {
    pub(in crate::learn) clauses: Vec<&'a Rule>,
    pub(super) rules: FxHashMap<Functor, Vec<(usize, Bindings)>>,
    /// Ground facts, which a ground call finds without a scan.
    pub(super) facts: FxHashMap<(Term, Tuple), usize>,
    pub(super) fact_list: Vec<usize>,
    /// For each clause, a bit for each literal that calls the program.
    pub(super) own_calls: Vec<u64>,
}

impl<'a> Indexed<'a> {
    pub(in crate::learn) fn new(targets: &[Functor], clauses: Vec<&'a Rule>) -> Self {
        let rules = targets.iter().map(|&target| (target, Vec::new())).collect();
        let mut indexed = Indexed {
            clauses: Vec::new(),
            rules,
            facts: FxHashMap::default(),
            fact_list: Vec::new(),
            own_calls: Vec::new(),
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
        let is_own = |literal: &crate::logic::Literal| {
            literal.functor().is_some_and(|functor| indexed.defines(functor))
        };
        let own_calls = clauses
            .iter()
            .map(|clause| {
                clause
                    .body
                    .iter()
                    .rev()
                    .fold(0, |bits, literal| bits << 1 | u64::from(is_own(literal)))
            })
            .collect();
        Indexed { clauses, own_calls, ..indexed }
    }

    pub(in crate::learn) fn defines(&self, functor: Functor) -> bool {
        self.rules.contains_key(&functor)
    }
}
