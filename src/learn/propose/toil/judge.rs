//! Deciding on a fully-connected ground clause. Each distinct clause is tested once, not each
//! grounding.

use std::sync::{Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use super::specialise::Grounding;
use crate::engine::Stop;
use crate::learn::lift::{lift_symbols, lift_terms};
use crate::learn::star::Star;
use crate::learn::test::join::proved_negative;
use crate::logic::{CachePadded, Rule, Term, lock};
use crate::problem::discard;

#[derive(Clone, Copy)]
pub(super) enum Verdict {
    Proves(Term),
    /// The clause is consistent, and lifts to the metarule with this number. Numbers are only for
    /// comparing.
    Lifts(usize),
}

pub(super) struct Judge<'a, 'p> {
    star: &'a Star<'p>,
    shared_symbols: bool,
    /// By canonical clause.
    verdicts: Mutex<FxHashMap<Rule, Verdict>>,
    /// By canonical metarule.
    numbers: Mutex<FxHashMap<Rule, usize>>,
    /// One for each thread.
    caches: Vec<CachePadded<Mutex<Cache>>>,
}

/// Verdicts by a clause's symbols and variable numbers as they come, which spares the canonical
/// form.
#[derive(Default)]
pub(super) struct Cache {
    key: Vec<Term>,
    verdicts: FxHashMap<Vec<Term>, Verdict>,
}

impl<'a, 'p> Judge<'a, 'p> {
    pub(super) fn new(star: &'a Star<'p>, shared_symbols: bool) -> Self {
        let caches = (0..rayon::current_num_threads()).map(|_| CachePadded::default()).collect();
        Judge {
            star,
            shared_symbols,
            verdicts: Mutex::default(),
            numbers: Mutex::default(),
            caches,
        }
    }

    /// The number of distinct clauses so far.
    pub(super) fn tested(&self) -> usize {
        lock(&self.verdicts).len()
    }

    /// This thread's cache.
    pub(super) fn cache(&self) -> MutexGuard<'_, Cache> {
        lock(&self.caches[rayon::current_thread_index().unwrap_or(0) % self.caches.len()].0)
    }

    pub(super) fn verdict(
        &self,
        cache: &mut Cache,
        grounding: &Grounding,
    ) -> Result<Verdict, Stop> {
        let terms = self.star.terms;
        cache.key.clear();
        for &atom in &grounding.literals {
            cache.key.push(terms.name(atom));
            let variable = |term| {
                Term::var(grounding.buffer.terms().take_while(|&other| other != term).count() as u32)
            };
            cache.key.extend(terms.args(atom).into_iter().map(variable));
        }
        if let Some(&verdict) = cache.verdicts.get(&cache.key) {
            return Ok(verdict);
        }
        let verdict = self.test(lift_terms(terms, &grounding.literals).0.canonical(terms))?;
        cache.verdicts.insert(cache.key.clone(), verdict);
        Ok(verdict)
    }

    fn test(&self, clause: Rule) -> Result<Verdict, Stop> {
        if let Some(&verdict) = lock(&self.verdicts).get(&clause) {
            return Ok(verdict);
        }
        let verdict =
            proved_negative(self.star, &clause)?.map(Verdict::Proves).unwrap_or_else(|| {
                let metarule =
                    lift_symbols(&clause, self.shared_symbols).canonical(self.star.terms);
                let mut numbers = lock(&self.numbers);
                let next = numbers.len();
                Verdict::Lifts(*numbers.entry(metarule).or_insert(next))
            });
        lock(&self.verdicts).insert(clause, verdict);
        Ok(verdict)
    }

    /// For each canonical clause tested, whether it is consistent. After a stop there is no time to
    /// list them.
    pub(super) fn into_consistency(self) -> FxHashMap<Rule, bool> {
        if self.star.cancel.check().is_err() {
            discard((self.verdicts, self.numbers, self.caches));
            return FxHashMap::default();
        }
        let verdicts = self.verdicts.into_inner().unwrap_or_else(PoisonError::into_inner);
        verdicts
            .into_iter()
            .map(|(clause, verdict)| (clause, matches!(verdict, Verdict::Lifts(_))))
            .collect()
    }
}
