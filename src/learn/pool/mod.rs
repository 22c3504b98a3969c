//! The pool: the clauses that have been tested, and that a best program may still need.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

use super::cost::Cost;
use super::coverage::{Counts, Coverage, Program, shared};
use super::star::Star;
use super::star::weight::Weights;
use crate::logic::Rule;
use crate::problem::Pruning;

/// The most refined clauses that the pool holds, and the most bits of their coverage. Beyond
/// either, those of least merit are evicted.
const MOST_CLAUSES: usize = 1_500;
const MOST_BITS: usize = 1 << 29;

/// A clause of the Top program.
#[derive(Clone)]
pub(crate) struct Candidate {
    /// The clause, with its body in an order that runs.
    pub(crate) clause: Rule,
    /// The positives it proves in one step from B*, in rising order. Most clauses prove few, so
    /// this is no bitset.
    pub(crate) covers: Arc<[u32]>,
    /// The metarules it is an instance of.
    pub(crate) metarules: SmallVec<[usize; 2]>,
    pub(super) is_recursive: bool,
}

/// A clause that calls only the background, with its coverage. A program of such clauses proves the
/// union of what they prove.
pub(super) struct Tested {
    pub(super) clause: Rule,
    pub(super) coverage: Coverage,
    pub(super) counts: Counts,
    pub(super) weight: u64,
    pub(super) oddities: usize,
    pub(super) raises: bool,
    /// Whether it has been run as a program, and not only tested in a table.
    pub(super) was_run: bool,
}

/// What the proposers have found, and the best program is chosen from.
pub(super) struct Pool {
    cost: Cost,
    weights: Weights,
    /// Whether pruning by dominance is on.
    prunes: bool,
    /// The best program so far, against which merit is measured.
    best: Program,
    /// The highest merit that was evicted, if the pool has made room since `best` changed. A
    /// refined clause must beat it.
    least_merit: Option<i64>,
    /// The clauses that call only the background. None dominates another, that is, proves all its
    /// positives and no other negative, at no more weight.
    pub(super) flat: Vec<Tested>,
    /// Whether `flat` has changed since it was last combined.
    pub(super) has_news: bool,
    /// Whether a clause has been evicted for want of room.
    pub(super) has_overflowed: bool,
    /// A Top program with recursive clauses, until it is combined. What they prove depends on the
    /// clauses beside them.
    pub(super) recursive_top: Vec<Candidate>,
    /// Clauses that prove examples only together, by recursion or invention, until they are
    /// combined.
    pub(super) groups: Vec<Program>,
}

impl Pool {
    /// An empty pool. `empty` is the program with no clause, which is the first best program.
    pub(super) fn new(star: &Star, empty: Program) -> Pool {
        Pool {
            cost: Cost::new(star),
            weights: star.weights.clone(),
            prunes: star.language.prunes_by(Pruning::Dominance),
            best: empty,
            least_merit: None,
            flat: Vec::new(),
            has_news: false,
            has_overflowed: false,
            recursive_top: Vec::new(),
            groups: Vec::new(),
        }
    }

    /// The clauses that prove all of `positives`. It gives none if pruning by dominance is off.
    fn covering<'s>(&'s self, positives: &'s FixedBitSet) -> impl Iterator<Item = &'s Tested> {
        // Two bits rule out most clauses, which spares a pass over their sets.
        let ends = [positives.minimum(), positives.maximum()].map(Option::unwrap_or_default);
        self.flat.iter().filter(move |kept| {
            let covered = &kept.coverage.positives;
            self.prunes
                && covered.contains(ends[0])
                && covered.contains(ends[1])
                && positives.is_subset(covered)
        })
    }

    /// Whether a clause here is as good as any of `length` literals or more that proves only some
    /// of these positives.
    pub(super) fn outdoes(&self, positives: &FixedBitSet, length: usize) -> bool {
        self.covering(positives)
            .any(|kept| self.cost.outdoes(kept.weight, kept.counts.negatives, length))
    }

    /// Whether a clause here dominates one with this coverage, weight and oddities.
    fn dominates(&self, coverage: &Coverage, weight: u64, oddities: usize) -> bool {
        self.covering(&coverage.positives).any(|kept| {
            let is_tie = kept.weight == weight && kept.coverage == *coverage;
            kept.weight <= weight
                && kept.coverage.negatives.is_subset(&coverage.negatives)
                && (!is_tie || kept.oddities <= oddities)
        })
    }

    /// Adds a clause, unless it is dominated or misses `min_positives` or `min_precision`, and
    /// removes those that it dominates.
    pub(super) fn add(&mut self, clause: Rule, coverage: Coverage) {
        self.admit(clause, coverage, false, false);
        self.make_room();
    }

    /// Like [`Pool::add`], for a program of one clause that has been run. Such a clause is never
    /// evicted for room.
    pub(super) fn add_run(&mut self, mut alone: Program) {
        if let Some(clause) = alone.clauses.pop() {
            self.admit(clause, alone.coverage, alone.raises, true);
        }
    }

    fn admit(&mut self, clause: Rule, coverage: Coverage, raises: bool, was_run: bool) {
        let weight = self.weights.of_program(std::slice::from_ref(&clause), raises);
        let oddities = self.weights.oddities(&clause);
        let counts = coverage.counts();
        if !self.cost.is_good_enough(counts) || self.dominates(&coverage, weight, oddities) {
            return;
        }
        let is_dominated = |kept: &Tested| {
            weight <= kept.weight
                && kept.counts.positives <= counts.positives
                && kept.coverage.positives.is_subset(&coverage.positives)
                && coverage.negatives.is_subset(&kept.coverage.negatives)
        };
        if self.prunes {
            self.flat.retain(|kept| !is_dominated(kept));
        }
        self.flat.push(Tested { clause, coverage, counts, weight, oddities, raises, was_run });
        self.has_news = true;
    }

    pub(super) fn remove(&mut self, clause: &Rule) {
        self.flat.retain(|kept| kept.clause != *clause);
    }

    /// Tells the pool of a new best program, against which it measures merit.
    pub(super) fn follow(&mut self, best: &Program) {
        self.best = best.clone();
        self.least_merit = None;
    }

    /// How much a clause is worth keeping: what it saves alone, plus twice what it saves on the
    /// positives that the best program leaves unproved.
    fn merit(&self, coverage: &Coverage, counts: Counts, weight: u64) -> i64 {
        let further = Counts {
            positives: counts.positives
                - shared(&coverage.positives, &self.best.coverage.positives),
            ..counts
        };
        self.cost.saving(weight, counts) + 2 * self.cost.saving(weight, further).max(0)
    }

    /// Whether a refined clause with this coverage and length might be kept. Asking first saves
    /// building a clause that would not be.
    pub(super) fn may_want(&self, coverage: &Coverage, counts: Counts, length: usize) -> bool {
        self.least_merit.is_none_or(|least| self.merit(coverage, counts, length as u64) > least)
            && !self.dominates(coverage, length as u64, 0)
    }

    /// If there are too many refined clauses, evicts the third of them with least merit.
    fn make_room(&mut self) {
        let room = MOST_CLAUSES.min(MOST_BITS / (64 * self.best.coverage.words() as usize + 1));
        let is_evictable =
            |kept: &Tested| !kept.was_run && !self.best.clauses.contains(&kept.clause);
        if self.flat.len() <= room || self.flat.iter().filter(|kept| !kept.was_run).count() <= room
        {
            return;
        }
        let merits: Vec<Option<i64>> = self
            .flat
            .iter()
            .map(|kept| {
                is_evictable(kept).then(|| self.merit(&kept.coverage, kept.counts, kept.weight))
            })
            .collect();
        let mut sorted: Vec<i64> = merits.iter().flatten().copied().collect();
        sorted.sort_unstable();
        let Some(&least) = sorted.get(sorted.len() / 3) else { return };
        let mut merits = merits.into_iter();
        self.flat.retain(|_| merits.next().flatten().is_none_or(|merit| merit > least));
        self.least_merit = Some(least);
        self.has_overflowed = true;
    }
}
