//! The cheapest union of clauses whose coverage is known: a weighted set cover, in which examples
//! may be left wrong at a price. It is greedy first, then tries exchanges, and then is exact by
//! branch and bound as far as its steps go.

use crate::learn::cost::Cost;
use crate::learn::coverage::{Counts, Coverage, shared};
use crate::learn::test::WORDS_IN_A_STEP;

/// The most clauses that branch and bound chooses. It goes a level deeper for each, and could not
/// finish with more.
const DEEPEST: usize = 64;

/// A clause to choose from.
#[derive(Clone, Copy)]
pub(in crate::learn) struct Item<'a> {
    pub(in crate::learn) weight: u64,
    pub(in crate::learn) coverage: &'a Coverage,
    pub(in crate::learn) counts: Counts,
}

/// The result of [`select`].
pub(in crate::learn) struct Selection {
    /// The indices of the chosen items.
    pub(in crate::learn) chosen: Vec<usize>,
    /// The total cost of the choice.
    pub(in crate::learn) total: u64,
    /// Whether no other choice costs less.
    pub(in crate::learn) is_exact: bool,
    /// The steps that choosing took.
    pub(in crate::learn) steps: u64,
}

/// Some items, with their total weight and the union of their coverage.
#[derive(Clone)]
struct Union {
    chosen: Vec<usize>,
    weight: u64,
    coverage: Coverage,
}

/// How the greedy search picks the next item.
#[derive(Clone, Copy)]
enum Heuristic {
    /// The item that lowers the cost most.
    Saving,
    /// The item with the most new positives for the cost of its weight and its new negatives.
    PositivesForWeight,
}

/// The state of one call of [`select`].
struct Selector<'a> {
    cost: Cost,
    items: &'a [Item<'a>],
    given: &'a Coverage,
    most: usize,
    best: Union,
    best_total: u64,
    /// The work done so far, counted in the machine words of bitsets read.
    words: u64,
    word_limit: u64,
}

/// Chooses the cheapest set of at most `most` items to add to the coverage `given`. The greedy
/// search starts both from nothing and from the choice `earlier`. Of equal items, the first is
/// taken.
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
        for heuristic in [Heuristic::Saving, Heuristic::PositivesForWeight] {
            selector.complete(selector.union(start.iter().copied()), heuristic, &[]);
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
        for place in chosen {
            self.add(&mut union, place);
        }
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

    /// Makes `union` the best if it is cheaper, or as cheap with fewer items. Returns whether it
    /// did.
    fn offer(&mut self, union: &Union) -> bool {
        let total = self.cost.of_union(union.weight, &union.coverage);
        let is_better = (total, union.chosen.len()) < (self.best_total, self.best.chosen.len());
        if is_better {
            self.best = union.clone();
            self.best_total = total;
        }
        is_better
    }

    /// Adds items greedily while any lowers the cost, trims the result, and offers it. Returns
    /// whether it became the best. None of `barred` is added.
    fn complete(&mut self, mut union: Union, heuristic: Heuristic, barred: &[usize]) -> bool {
        let mut open: Vec<usize> =
            (0..self.items.len()).filter(|place| !barred.contains(place)).collect();
        while union.chosen.len() < self.most {
            let mut best: Option<(f64, i64, usize)> = None;
            // One pass finds the best item, and drops those whose new positives can no longer pay.
            open.retain(|&place| {
                let further = self.further(&union, place);
                let weight = self.items[place].weight;
                let saving = self.cost.saving(weight, further);
                let merit = match heuristic {
                    Heuristic::Saving => 0.0,
                    Heuristic::PositivesForWeight => {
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

    /// `union` without the items that save nothing beside the others. The heaviest go first.
    fn trimmed(&mut self, mut union: Union) -> Union {
        let mut removable = union.chosen.clone();
        removable.sort_by_key(|&place| {
            (std::cmp::Reverse(self.items[place].weight), self.items[place].counts.positives)
        });
        for out in removable {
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
            if self.complete(rest.clone(), Heuristic::Saving, &out)
                || self.complete(rest, Heuristic::PositivesForWeight, &out)
            {
                return true;
            }
        }
        false
    }

    /// Branch and bound: tries every way to add some of the `open` items to `union`. Returns false
    /// if the steps ran out first.
    ///
    /// It takes the unproved positive that costs most to prove, and tries each item that proves it.
    /// Then it goes on without those items, so that this positive stays unproved.
    fn branch(&mut self, union: &Union, open: &[usize]) -> bool {
        self.offer(union);
        let open = if union.chosen.len() < self.most { open } else { &[] };
        let mut useful: Vec<(f64, usize)> = Vec::new();
        for &place in open {
            let positives = self.further(union, place).positives;
            let weight = self.items[place].weight;
            if self.cost.saving(weight, Counts { positives, negatives: 0 }) > 0 {
                useful.push((weight as f64 / positives as f64, place));
            }
        }
        useful.sort_by(|a, b| a.0.total_cmp(&b.0));
        while let Some(positive) = self.branching_positive(union, &useful) {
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

    /// The unproved positive to branch on, or None if the lower bound shows that no extension of
    /// `union` can beat the best.
    ///
    /// An item's *share* is its weight for each new positive, and `useful` has the items with their
    /// shares, the lowest first. The bound charges each positive the lowest share of an item that
    /// proves it. The positive that is charged most is returned.
    fn branching_positive(&mut self, union: &Union, useful: &[(f64, usize)]) -> Option<usize> {
        let mut reached = union.coverage.positives.clone();
        let mut shares: f64 = 0.0;
        let mut hardest = None;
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
