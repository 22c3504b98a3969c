//! Testing a fully-connected ground clause for consistency, and lifting it to a metarule. Many
//! groundings lift to the same clause, which is tested only once.

use std::sync::{Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use crate::engine::Stop;
use crate::learn::evaluate::join::proved_negative;
use crate::learn::lift::{lift_symbols, lift_terms};
use crate::learn::specialise::toil::grounding::Grounding;
use crate::learn::star::Star;
use crate::logic::{CachePadded, Rule, Term, lock};
use crate::problem::discard;

/// The result of testing a clause against the negatives.
#[derive(Clone, Copy)]
pub(super) enum Consistency {
    /// The clause proves this negative.
    ProvesNegative(Term),
    /// The clause is consistent, and lifts to the metarule with this number. The numbers depend on
    /// the timing of threads, so they may only be compared for equality.
    LiftsTo(usize),
}

/// Tests clauses for all the threads of a run, and remembers the results.
pub(super) struct ConsistencyChecker<'a, 'p> {
    star: &'a Star<'p>,
    shared_symbols: bool,
    /// The result for each canonical clause tested.
    results: Mutex<FxHashMap<Rule, Consistency>>,
    /// The number given to each canonical metarule.
    metarule_numbers: Mutex<FxHashMap<Rule, usize>>,
    /// One cache for each thread.
    caches: Vec<CachePadded<Mutex<ThreadCache>>>,
}

/// One thread's results. A key is a clause's symbols and variable numbers in the order they occur,
/// which is cheaper to compute than its canonical form.
#[derive(Default)]
pub(super) struct ThreadCache {
    /// A buffer for the key being looked up.
    key: Vec<Term>,
    results: FxHashMap<Vec<Term>, Consistency>,
}

impl<'a, 'p> ConsistencyChecker<'a, 'p> {
    pub(super) fn new(star: &'a Star<'p>, shared_symbols: bool) -> Self {
        let caches = (0..rayon::current_num_threads()).map(|_| CachePadded::default()).collect();
        ConsistencyChecker {
            star,
            shared_symbols,
            results: Mutex::default(),
            metarule_numbers: Mutex::default(),
            caches,
        }
    }

    /// The number of distinct clauses tested so far.
    pub(super) fn tested(&self) -> usize {
        lock(&self.results).len()
    }

    /// This thread's cache.
    pub(super) fn cache(&self) -> MutexGuard<'_, ThreadCache> {
        lock(&self.caches[rayon::current_thread_index().unwrap_or(0) % self.caches.len()].0)
    }

    /// Tests the clause that `grounding` lifts to, unless this thread's cache has the result.
    pub(super) fn check(
        &self,
        cache: &mut ThreadCache,
        grounding: &Grounding,
    ) -> Result<Consistency, Stop> {
        let terms = self.star.terms;
        cache.key.clear();
        for &atom in &grounding.literals {
            cache.key.push(terms.name(atom));
            let variable = |term| {
                let position = grounding.buffer.terms().take_while(|&other| other != term).count();
                Term::var(position as u32)
            };
            cache.key.extend(terms.args(atom).into_iter().map(variable));
        }
        if let Some(&consistency) = cache.results.get(&cache.key) {
            return Ok(consistency);
        }
        let consistency = self.test(lift_terms(terms, &grounding.literals).0.canonical(terms))?;
        cache.results.insert(cache.key.clone(), consistency);
        Ok(consistency)
    }

    /// Tests a canonical clause, unless some thread has done so already.
    fn test(&self, clause: Rule) -> Result<Consistency, Stop> {
        if let Some(&consistency) = lock(&self.results).get(&clause) {
            return Ok(consistency);
        }
        let consistency = match proved_negative(self.star, &clause)? {
            Some(negative) => Consistency::ProvesNegative(negative),
            None => {
                let metarule =
                    lift_symbols(&clause, self.shared_symbols).canonical(self.star.terms);
                let mut metarule_numbers = lock(&self.metarule_numbers);
                let next = metarule_numbers.len();
                Consistency::LiftsTo(*metarule_numbers.entry(metarule).or_insert(next))
            }
        };
        lock(&self.results).insert(clause, consistency);
        Ok(consistency)
    }

    /// For each canonical clause tested, whether it is consistent. The map is empty after a stop,
    /// when there is no time to build it.
    pub(super) fn into_consistency(self) -> FxHashMap<Rule, bool> {
        if self.star.cancel.check().is_err() {
            discard((self.results, self.metarule_numbers, self.caches));
            return FxHashMap::default();
        }
        let results = self.results.into_inner().unwrap_or_else(PoisonError::into_inner);
        results
            .into_iter()
            .map(|(clause, consistency)| (clause, matches!(consistency, Consistency::LiftsTo(_))))
            .collect()
    }
}
