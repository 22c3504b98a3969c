//! Which unfinished clauses to look at first. This only orders the work: the cost alone decides
//! what is kept.

use fixedbitset::FixedBitSet;

use super::parts::Head;
use crate::learn::coverage::{Counts, Coverage, shared};
use crate::learn::propose::Workspace;

/// The most clauses of the best program that get a share of attention.
const MOST_SHARES: usize = 8;
/// A share counts as at least this fraction of the positives, so that a few stragglers do not draw
/// all the effort.
const LEAST_SHARE: usize = 8;
/// What proving all the negatives takes from the promise of proving all the positives. Below one,
/// since a refinement can lose negatives and cannot gain positives.
const NEGATIVES_WEIGHT: f32 = 0.75;

pub(super) struct Focus {
    all: Counts,
    /// The positives that the best program leaves, and for each of its clauses, those that would be
    /// left without it.
    pub(super) shares: Vec<FixedBitSet>,
    sizes: Vec<usize>,
    /// Changes when the shares do.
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
        let left_by = |used: &dyn Fn(usize) -> bool| {
            let mut left = head.examples.positives.clone();
            (0..chosen.len())
                .filter(|&place| used(place))
                .for_each(|place| left.difference_with(&chosen[place].positives));
            left
        };
        // The last share is what the largest clauses leave to the many small ones.
        let mut shares: Vec<FixedBitSet> =
            (0..chosen.len().min(MOST_SHARES)).map(|out| left_by(&|place| place != out)).collect();
        shares.push(left_by(&|place| place < chosen.len().div_ceil(2)));
        shares.push(left_by(&|_| true));
        shares.retain(|share| !share.is_clear() && *share != head.examples.positives);
        shares.dedup();
        let all = head.examples.counts();
        let sizes = shares
            .iter()
            .map(|share| share.count_ones(..).max(all.positives / LEAST_SHARE))
            .collect();
        let version = shares.iter().fold(0usize, |version, share| {
            version.wrapping_mul(31).wrapping_add(share.count_ones(..))
        });
        Focus { all, shares, sizes, version }
    }

    /// How likely a clause is to have a refinement that helps. It is high if the clause proves most
    /// of the positives, or of one share, and few negatives.
    pub(super) fn promise(&self, coverage: &Coverage, counts: Counts) -> f32 {
        let of_all = counts.positives as f32 / self.all.positives.max(1) as f32;
        let of_shares = self
            .shares
            .iter()
            .zip(&self.sizes)
            .map(|(share, &size)| shared(&coverage.positives, share) as f32 / size as f32);
        let recall = (of_all + of_shares.fold(of_all, f32::max)) / 2.0;
        recall - NEGATIVES_WEIGHT * counts.negatives as f32 / self.all.negatives.max(1) as f32
    }
}
