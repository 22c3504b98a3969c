//! Which unfinished clauses to look at first. This only orders the work: the cost alone decides
//! what is kept.

use fixedbitset::FixedBitSet;

use super::parts::Head;
use crate::learn::coverage::{Counts, Coverage, shared};
use crate::learn::propose::Workspace;

/// The most clauses of the best program that get a goal set of their own.
const MOST_GOAL_SETS: usize = 8;
/// A goal set counts as having at least one in this many of the positives, so that a few unproved
/// examples do not draw all the effort.
const GOAL_SET_DIVISOR: usize = 8;
/// The weight of the false-positive rate in a clause's promise, where recall weighs one. It is
/// below one, since a refinement can lose negatives and cannot gain positives.
const NEGATIVES_WEIGHT: f32 = 0.75;

/// The heuristic that ranks unfinished clauses, given the best program so far.
pub(super) struct Focus {
    /// How many positives and negatives the head has.
    all: Counts,
    /// The *goal sets*: sets of positives that a new clause would do well to prove. They are those
    /// that the best program leaves unproved, and those that it would leave without one of its
    /// clauses, or without the half of them that prove least.
    pub(super) goal_sets: Vec<FixedBitSet>,
    /// The size that each goal set counts as.
    sizes: Vec<usize>,
    /// A hash of the goal sets' sizes, which tells when promises are out of date.
    pub(super) version: usize,
}

impl Focus {
    pub(super) fn new(work: &Workspace, head: &Head) -> Focus {
        let is_chosen = |clause| work.best.flat_choice.contains(clause);
        let mut chosen: Vec<&Coverage> = work
            .pool
            .flat
            .iter()
            .filter(|tested| is_chosen(&tested.clause))
            .map(|tested| &tested.coverage)
            .collect();
        chosen.sort_by_key(|coverage| std::cmp::Reverse(coverage.positives.count_ones(..)));
        let unproved_by = |used: &dyn Fn(usize) -> bool| {
            let mut unproved = head.examples.positives.clone();
            for (index, coverage) in chosen.iter().enumerate() {
                if used(index) {
                    unproved.difference_with(&coverage.positives);
                }
            }
            unproved
        };
        let mut goal_sets: Vec<FixedBitSet> = (0..chosen.len().min(MOST_GOAL_SETS))
            .map(|omitted| unproved_by(&|index| index != omitted))
            .collect();
        // What the largest clauses leave to the many small ones.
        goal_sets.push(unproved_by(&|index| index < chosen.len().div_ceil(2)));
        goal_sets.push(unproved_by(&|_| true));
        goal_sets.retain(|goal_set| !goal_set.is_clear() && *goal_set != head.examples.positives);
        goal_sets.dedup();
        let all = head.examples.counts();
        let sizes = goal_sets
            .iter()
            .map(|goal_set| goal_set.count_ones(..).max(all.positives / GOAL_SET_DIVISOR))
            .collect();
        let version = goal_sets.iter().fold(0usize, |version, goal_set| {
            version.wrapping_mul(31).wrapping_add(goal_set.count_ones(..))
        });
        Focus { all, goal_sets, sizes, version }
    }

    /// A score for how likely a clause is to have a refinement that helps. It is high if the clause
    /// proves most of the positives, or of one goal set, and few negatives.
    pub(super) fn promise(&self, coverage: &Coverage, counts: Counts) -> f32 {
        let of_all = counts.positives as f32 / self.all.positives.max(1) as f32;
        let of_goal_sets =
            self.goal_sets.iter().zip(&self.sizes).map(|(goal_set, &size)| {
                shared(&coverage.positives, goal_set) as f32 / size as f32
            });
        let recall = (of_all + of_goal_sets.fold(of_all, f32::max)) / 2.0;
        recall - NEGATIVES_WEIGHT * counts.negatives as f32 / self.all.negatives.max(1) as f32
    }
}
