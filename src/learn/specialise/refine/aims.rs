//! Which nodes to look at first. This only orders the work: the cost alone decides what is kept.

use fixedbitset::FixedBitSet;

use super::head::Head;
use super::node::Node;
use crate::learn::constants::{LEAST_AIM_DIVISOR, MOST_AIMS, NEGATION_BITS, NEGATIVES_WEIGHT};
use crate::learn::cost::Cost;
use crate::learn::coverage::{Counts, shared};
use crate::learn::pool::Choice;
use crate::learn::specialise::Workspace;

/// The *aims* of one head: sets of positives that a new clause would do well to prove. They are
/// those that the pool's choices leave unproved, and those that they would leave without one of
/// their clauses, or without the half that prove least.
pub(super) struct Aims {
    pub(super) sets: Vec<FixedBitSet>,
    /// The size that each set counts as.
    sizes: Vec<usize>,
    /// How many examples the head has.
    all: Counts,
    /// The bits that its examples take with no program, which is the most that can be saved.
    stake: f32,
    /// A hash of the sets' sizes, which tells when promises are out of date.
    pub(super) version: usize,
}

impl Aims {
    pub(super) fn new(work: &Workspace, head: &Head) -> Aims {
        let mut sets: Vec<FixedBitSet> = Vec::new();
        let mut add = |choice: &Choice, singles: usize| {
            let chosen: Vec<&FixedBitSet> = (work.pool.entries(&choice.clauses))
                .map(|tested| &tested.coverage.positives)
                .filter(|positives| !positives.is_disjoint(&head.examples.positives))
                .collect();
            let count = chosen.len();
            let singles = (0..count.min(singles)).map(|omitted| omitted..omitted + 1);
            for omitted in singles.chain([count.div_ceil(2)..count, 0..0]) {
                let mut unproved = head.examples.positives.clone();
                for index in (0..count).filter(|index| !omitted.contains(index)) {
                    unproved.difference_with(chosen[index]);
                }
                if !unproved.is_clear()
                    && unproved != head.examples.positives
                    && !sets.contains(&unproved)
                {
                    sets.push(unproved);
                }
            }
        };
        add(&work.pool.cheapest, MOST_AIMS);
        add(&work.pool.exact, 0);
        let all = head.examples.counts();
        let sizes =
            sets.iter().map(|set| set.count_ones(..).max(all.positives / LEAST_AIM_DIVISOR));
        let version = (sets.iter())
            .fold(0usize, |hash, set| hash.wrapping_mul(31).wrapping_add(set.count_ones(..)));
        let bits = work.cost.as_evidence().among(all);
        let stake = bits.in_bits(bits.of_errors(Counts::default()) as f64) as f32;
        Aims { sizes: sizes.collect(), sets, all, stake, version }
    }

    /// A guess, in bits, at what the best specialisation of a node will save. It is high if the node
    /// is light, and proves most of the positives, or of one aim, and little else. Walks are few, and
    /// come first.
    pub(super) fn promise(&self, cost: &Cost, node: &Node) -> f32 {
        if node.is_walk {
            return self.stake;
        }
        let of_all = node.counts.positives as f32 / self.all.positives.max(1) as f32;
        let of_aims = (self.sets.iter().zip(&self.sizes))
            .map(|(set, &size)| shared(&node.coverage.positives, set) as f32 / size as f32);
        let recall = (of_all + of_aims.fold(of_all, f32::max)) / 2.0;
        let others = node.counts.others() as f32 / self.all.others().max(1) as f32;
        let mut saving = self.stake * (recall - NEGATIVES_WEIGHT * others);
        if node.is_quantifiable {
            // Under "none" the negatives and the positives change places.
            saving = saving
                .max(self.stake * (others - NEGATIVES_WEIGHT * of_all) - NEGATION_BITS as f32);
        }
        saving - cost.in_bits(node.weight as f64) as f32
    }
}
