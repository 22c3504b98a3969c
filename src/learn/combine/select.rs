//! The cheapest union of clauses whose coverage is known: a weighted set cover, in which examples
//! may be left wrong at a price. It is greedy first, then tries exchanges, and then is exact by
//! branch and bound as far as its steps go.

use fixedbitset::FixedBitSet;

use crate::learn::cost::Cost;
use crate::learn::coverage::{Counts, Coverage, shared};
use crate::learn::test::WORDS_IN_A_STEP;

/// Branch and bound goes a level deeper for each clause, and could not finish with more than this
/// many.
const DEEPEST: usize = 64;

/// A clause to choose from.
#[derive(Clone, Copy)]
pub(in crate::learn) struct Item<'a> {
    pub(in crate::learn) weight: u64,
    pub(in crate::learn) coverage: &'a Coverage,
    pub(in crate::learn) counts: Counts,
}

pub(in crate::learn) struct Selection {
    /// Places among the items.
    pub(in crate::learn) chosen: Vec<usize>,
    pub(in crate::learn) total: u64,
    /// Whether no other choice costs less.
    pub(in crate::learn) is_exact: bool,
    pub(in crate::learn) steps: u64,
}

/// Some items and their union.
#[derive(Clone)]
struct Union {
    chosen: Vec<usize>,
    weight: u64,
    coverage: Coverage,
}

/// What makes an item the next to add.
#[derive(Clone, Copy)]
enum Greed {
    Saving,
    PositivesForWeight,
}

struct Selector<'a> {
    cost: Cost,
    items: &'a [Item<'a>],
    given: &'a Coverage,
    most: usize,
    best: Union,
    best_total: u64,
    words: u64,
    word_limit: u64,
}

/// Chooses at most `most` items to add to what is `given`, starting from the choice `earlier`. Of
/// equals, the earlier item is taken.
pub(in crate::learn) fn select(
    cost: Cost,
    items: &[Item],
    given: &Coverage,
    most: usize,
    earlier: &[usize],
    steps: u64,
) -> Selection {
    let empty = Union { chosen: Vec::new(), weight: 0, coverage: given.clone() };
    let best_total = cost.of_union(0, given);
    let word_limit = steps.saturating_mul(WORDS_IN_A_STEP);
    let mut selector = Selector {
        cost,
        items,
        given,
        most,
        best: empty.clone(),
        best_total,
        words: 0,
        word_limit,
    };
    for start in [&[][..], earlier] {
        for greed in [Greed::Saving, Greed::PositivesForWeight] {
            selector.complete(selector.union(start.iter().copied()), greed, &[]);
        }
    }
    while selector.exchange() {}
    let all: Vec<usize> = (0..items.len()).collect();
    let is_exact = selector.best.chosen.len() <= DEEPEST && selector.branch(&empty, &all);
    Selection {
        chosen: selector.best.chosen,
        total: selector.best_total,
        is_exact,
        steps: selector.words / WORDS_IN_A_STEP,
    }
}

impl Selector<'_> {
    fn union(&self, chosen: impl Iterator<Item = usize>) -> Union {
        let mut union = Union { chosen: Vec::new(), weight: 0, coverage: self.given.clone() };
        chosen.for_each(|place| self.add(&mut union, place));
        union
    }

    fn add(&self, union: &mut Union, place: usize) {
        union.chosen.push(place);
        union.weight += self.items[place].weight;
        union.coverage.add(self.items[place].coverage);
    }

    /// The examples that an item proves and a union does not.
    #[inline]
    fn further(&mut self, union: &Union, place: usize) -> Counts {
        let Item { coverage, counts, .. } = self.items[place];
        self.words += 4 + coverage.words();
        let negatives = if counts.negatives == 0 {
            0
        } else {
            counts.negatives - shared(&coverage.negatives, &union.coverage.negatives)
        };
        Counts {
            positives: counts.positives - shared(&coverage.positives, &union.coverage.positives),
            negatives,
        }
    }

    fn offer(&mut self, union: &Union) -> bool {
        let total = self.cost.of_union(union.weight, &union.coverage);
        let is_better = (total, union.chosen.len()) < (self.best_total, self.best.chosen.len());
        if is_better {
            (self.best, self.best_total) = (union.clone(), total);
        }
        is_better
    }

    /// Adds items while any saves, drops those that cost more than they save, and offers the
    /// result.
    fn complete(&mut self, mut union: Union, greed: Greed, barred: &[usize]) -> bool {
        let mut open: Vec<usize> =
            (0..self.items.len()).filter(|place| !barred.contains(place)).collect();
        while union.chosen.len() < self.most {
            let mut best: Option<(f64, i64, usize)> = None;
            open.retain(|&place| {
                let (further, weight) = (self.further(&union, place), self.items[place].weight);
                let saving = self.cost.saving(weight, further);
                let merit = match greed {
                    Greed::Saving => 0.0,
                    Greed::PositivesForWeight => {
                        further.positives as f64
                            / (weight + self.cost.proved_negative * further.negatives as u64) as f64
                    }
                };
                if saving > 0 && best.is_none_or(|best| (merit, saving) > (best.0, best.1)) {
                    best = Some((merit, saving, place));
                }
                self.cost.saving(weight, Counts { negatives: 0, ..further }) > 0
            });
            let Some((_, _, place)) = best else { break };
            self.add(&mut union, place);
        }
        let union = self.trimmed(union);
        self.offer(&union)
    }

    fn trimmed(&mut self, mut union: Union) -> Union {
        let mut doubtful = union.chosen.clone();
        doubtful.sort_by_key(|&place| {
            (std::cmp::Reverse(self.items[place].weight), self.items[place].counts.positives)
        });
        for out in doubtful {
            let rest = self.union(union.chosen.iter().copied().filter(|&place| place != out));
            self.words += rest.chosen.len() as u64 * self.given.words();
            let further = self.further(&rest, out);
            if self.cost.saving(self.items[out].weight, further) <= 0 {
                union = rest;
            }
        }
        union
    }

    /// Takes one or two items out of the best union and completes it again. True if that gave a
    /// better one.
    fn exchange(&mut self) -> bool {
        let chosen = self.best.chosen.clone();
        let singles = chosen.iter().map(|&only| [only, only]);
        let pairs =
            (0..chosen.len()).flat_map(|second| (0..second).map(move |first| (first, second)));
        for out in singles.chain(pairs.map(|(first, second)| [chosen[first], chosen[second]])) {
            if self.words > self.word_limit / 2 || chosen.len() == self.items.len() {
                return false;
            }
            let rest = self.union(chosen.iter().copied().filter(|place| !out.contains(place)));
            if self.complete(rest.clone(), Greed::Saving, &out)
                || self.complete(rest, Greed::PositivesForWeight, &out)
            {
                return true;
            }
        }
        false
    }

    /// Tries every way to add some of the `open` items to `union`. False if the steps ran out
    /// first.
    ///
    /// It takes the unproved positive that the dearest item is needed for, and tries each item that
    /// proves it. Then it goes on without them, so that this positive stays unproved.
    fn branch(&mut self, union: &Union, open: &[usize]) -> bool {
        self.offer(union);
        let mut useful: Vec<(f64, usize)> = Vec::new();
        for &place in open.iter().take(if union.chosen.len() < self.most { usize::MAX } else { 0 })
        {
            let (positives, weight) =
                (self.further(union, place).positives, self.items[place].weight);
            if self.cost.saving(weight, Counts { positives, negatives: 0 }) > 0 {
                useful.push((weight as f64 / positives as f64, place));
            }
        }
        useful.sort_by(|a, b| a.0.total_cmp(&b.0));
        while let Some(positive) = self.hardest_if_hopeful(union, &useful) {
            while let Some(at) =
                useful.iter().position(|&(_, place)| self.items[place].coverage.positives[positive])
            {
                let mut longer = union.clone();
                self.add(&mut longer, useful.remove(at).1);
                let rest: Vec<usize> = useful.iter().map(|&(_, place)| place).collect();
                if self.words > self.word_limit
                    || longer.chosen.len() > DEEPEST
                    || !self.branch(&longer, &rest)
                {
                    return false;
                }
            }
        }
        true
    }

    /// None if `union` cannot beat the best even when each positive costs only its share of the
    /// cheapest item that proves it. Otherwise the positive with the highest share. The items come
    /// with their shares, the lowest first.
    fn hardest_if_hopeful(&mut self, union: &Union, useful: &[(f64, usize)]) -> Option<usize> {
        let (mut reached, mut shares, mut hardest): (FixedBitSet, f64, _) =
            (union.coverage.positives.clone(), 0.0, None);
        for &(share, place) in useful {
            let Item { coverage, counts, .. } = self.items[place];
            let new = counts.positives - shared(&coverage.positives, &reached);
            if new > 0 {
                hardest = coverage.positives.difference(&reached).next();
                shares += share * new as f64;
                reached.union_with(&coverage.positives);
            }
        }
        self.words += useful.len() as u64 * (8 + self.given.words());
        let proved = Counts {
            positives: reached.count_ones(..),
            negatives: union.coverage.negatives.count_ones(..),
        };
        let least_total = self.cost.total(union.weight + (shares - 1e-6).ceil() as u64, proved);
        hardest.filter(|_| least_total < self.best_total)
    }
}
