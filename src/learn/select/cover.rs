//! The cheapest union of clauses whose coverage is known: a weighted set cover, in which examples
//! may be left wrong at a price. It is greedy first, then tries exchanges, and then is exact by
//! branch and bound as far as its steps go.

use crate::learn::constants::evaluation::WORDS_IN_A_STEP;
use crate::learn::constants::selection::{DEEPEST_BRANCH, ITEM_WORDS};
use crate::learn::cost::Cost;
use crate::learn::coverage::{Counts, Coverage, shared};
use crate::learn::pool::Tested;

/// A clause to choose from.
#[derive(Clone, Copy)]
pub(crate) struct Item<'a> {
    pub(crate) weight: u64,
    pub(crate) coverage: &'a Coverage,
    pub(crate) counts: Counts,
}

/// Some items, with their total weight and the union of their coverage.
#[derive(Clone)]
pub(crate) struct Union {
    /// The indices of the items.
    pub(crate) chosen: Vec<usize>,
    pub(crate) weight: u64,
    pub(crate) coverage: Coverage,
    pub(crate) counts: Counts,
}

/// The result of [`select`].
pub(crate) struct Selection {
    pub(crate) cheapest: Union,
    /// The total cost of `cheapest`.
    pub(crate) total: u64,
    /// A union that proves as many positives as it can with no negative, whatever that costs.
    pub(crate) exact: Union,
    /// Whether no other choice costs less.
    pub(crate) is_optimal: bool,
    /// The steps that choosing took.
    pub(crate) steps: u64,
}

/// How the greedy search picks the next item.
#[derive(Clone, Copy, PartialEq)]
enum Heuristic {
    /// The item that lowers the cost most.
    Saving,
    /// The item with the most new positives for its weight and its new negatives.
    Precision,
    /// The same, among the items that prove no negative.
    Exact,
}

/// The state of one call of [`select`].
struct Selector<'a> {
    cost: &'a Cost,
    items: &'a [Item<'a>],
    given: &'a Coverage,
    most: usize,
    best: Union,
    best_total: u64,
    /// The work done so far, counted in the machine words of bitsets read.
    words: u64,
    word_limit: u64,
}

impl<'a> From<&'a Tested> for Item<'a> {
    fn from(tested: &'a Tested) -> Self {
        Item { weight: tested.weight, coverage: &tested.coverage, counts: tested.counts }
    }
}

/// Chooses the cheapest set of at most `most` items to add to the coverage `given`. The greedy
/// search starts both from nothing and from the choice `earlier`. Of equal items, the first is
/// taken.
pub(crate) fn select(
    cost: &Cost,
    items: &[Item],
    given: &Coverage,
    most: usize,
    earlier: &[usize],
    steps: u64,
) -> Selection {
    let empty =
        Union { chosen: Vec::new(), weight: 0, coverage: given.clone(), counts: given.counts() };
    let mut selector = Selector {
        cost,
        items,
        given,
        most,
        best: empty.clone(),
        best_total: cost.total(0, empty.counts),
        words: 0,
        word_limit: steps.saturating_mul(WORDS_IN_A_STEP),
    };
    if !earlier.is_empty() {
        selector.complete_each_way(&selector.union(earlier.iter().copied()), &[]);
    }
    selector.complete_each_way(&empty, &[]);
    let exact = selector.complete(empty.clone(), Heuristic::Exact, &[]);
    while selector.exchange() {}
    let all: Vec<usize> = (0..items.len()).collect();
    let is_optimal = selector.best.chosen.len() <= DEEPEST_BRANCH && selector.branch(&empty, &all);
    Selection {
        total: selector.best_total,
        cheapest: selector.best,
        exact,
        is_optimal,
        steps: selector.words / WORDS_IN_A_STEP,
    }
}

impl Selector<'_> {
    fn union(&self, chosen: impl Iterator<Item = usize>) -> Union {
        let chosen: Vec<usize> = chosen.collect();
        let mut coverage = self.given.clone();
        for &place in &chosen {
            coverage.add(self.items[place].coverage);
        }
        let weight = chosen.iter().map(|&place| self.items[place].weight).sum();
        Union { chosen, weight, counts: coverage.counts(), coverage }
    }

    fn add(&self, union: &mut Union, place: usize) {
        union.chosen.push(place);
        union.weight += self.items[place].weight;
        union.coverage.add(self.items[place].coverage);
        union.counts = union.coverage.counts();
    }

    fn total(&self, union: &Union) -> u64 {
        self.cost.total(union.weight, union.counts)
    }

    /// The examples that an item proves and a union does not.
    #[inline]
    fn further(&mut self, union: &Union, place: usize) -> Counts {
        let Item { coverage, counts, .. } = self.items[place];
        self.words += ITEM_WORDS + coverage.words();
        coverage.beyond(counts, &union.coverage)
    }

    /// Makes `union` the best if it is cheaper, or as cheap with fewer items. Returns whether it
    /// did.
    fn offer(&mut self, union: &Union) -> bool {
        let total = self.total(union);
        let is_better = (total, union.chosen.len()) < (self.best_total, self.best.chosen.len());
        if is_better {
            self.best = union.clone();
            self.best_total = total;
        }
        is_better
    }

    /// Completes `start` greedily by each measure of saving. True if that gave a better union.
    fn complete_each_way(&mut self, start: &Union, barred: &[usize]) -> bool {
        let before = (self.best_total, self.best.chosen.len());
        for heuristic in [Heuristic::Saving, Heuristic::Precision, Heuristic::Exact] {
            self.complete(start.clone(), heuristic, barred);
        }
        before != (self.best_total, self.best.chosen.len())
    }

    /// Adds items greedily, and offers the cheapest union on the way, trimmed. Returns the last
    /// union. None of `barred` is added.
    ///
    /// It goes on past items that do not pay yet, since each error that goes makes the rest dearer.
    /// It ends at twice the best cost, which no trimming or folding is likely to make up.
    fn complete(&mut self, mut union: Union, heuristic: Heuristic, barred: &[usize]) -> Union {
        let (cost, items) = (self.cost, self.items);
        let is_open = |&place: &usize| {
            !barred.contains(&place)
                && (heuristic != Heuristic::Exact || items[place].counts.negatives == 0)
        };
        let mut open: Vec<usize> = (0..items.len()).filter(is_open).collect();
        let mut cheapest = (self.total(&union), union.chosen.len());
        while union.chosen.len() < self.most && union.weight < 2 * self.best_total.max(cheapest.0) {
            let errors = cost.of_errors(union.counts) as i64;
            let mut best: Option<(f64, i64, usize)> = None;
            // One pass finds the best item, and drops those whose new positives can no longer pay.
            open.retain(|&place| {
                let (further, weight) = (self.further(&union, place), items[place].weight);
                if cost.most_saved_by_proving(further.positives) <= weight {
                    return false;
                }
                let (gain, loss) = cost.typical(further);
                let (merit, saving) = match heuristic {
                    Heuristic::Saving => {
                        (0.0, errors - cost.of_errors(union.counts + further) as i64)
                    }
                    _ => (gain / (weight as f64 + loss), (gain - loss) as i64),
                };
                let net = saving - weight as i64;
                if saving > 0 && best.is_none_or(|best| (merit, net) > (best.0, best.1)) {
                    best = Some((merit, net, place));
                }
                true
            });
            let Some((_, _, place)) = best else { break };
            self.add(&mut union, place);
            cheapest = cheapest.min((self.total(&union), union.chosen.len()));
        }
        let prefix = self.union(union.chosen[..cheapest.1].iter().copied());
        let prefix = self.trimmed(prefix);
        self.offer(&prefix);
        if heuristic != Heuristic::Saving && cheapest.1 < union.chosen.len() {
            let whole = self.trimmed(union.clone());
            self.offer(&whole);
        }
        union
    }

    /// `union` without the items that save nothing beside the others. The heaviest go first.
    fn trimmed(&mut self, mut union: Union) -> Union {
        let mut removable = union.chosen.clone();
        removable.sort_by_key(|&place| {
            (std::cmp::Reverse(self.items[place].weight), self.items[place].counts.positives)
        });
        for out in removable {
            let rest = self.union(union.chosen.iter().copied().filter(|&place| place != out));
            self.words += (1 + rest.chosen.len() as u64) * self.given.words();
            if self.total(&rest) <= self.total(&union) {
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
            if self.complete_each_way(&rest, &out) {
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
            let (positives, weight) =
                (self.further(union, place).positives, self.items[place].weight);
            if self.cost.most_saved_by_proving(positives) > weight {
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
                    || longer.chosen.len() > DEEPEST_BRANCH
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
    /// proves it, and leaves the dearest unproved where that is cheaper. The positive that is
    /// charged most is returned.
    fn branching_positive(&mut self, union: &Union, useful: &[(f64, usize)]) -> Option<usize> {
        let mut reached = union.coverage.positives.clone();
        let (mut proved, mut shares) = (union.counts, 0.0);
        let (mut hardest, mut least_total) = (None, u64::MAX);
        for &(share, place) in useful {
            let Item { coverage, counts, .. } = self.items[place];
            let new = counts.positives - shared(&coverage.positives, &reached);
            if new > 0 {
                hardest = coverage.positives.difference(&reached).next();
                shares += share * new as f64;
                proved.positives += new;
                reached.union_with(&coverage.positives);
                let weight = union.weight + (shares - 1e-6).ceil() as u64;
                least_total = least_total.min(weight + self.cost.of_errors(proved));
            }
        }
        self.words += useful.len() as u64 * (ITEM_WORDS + self.given.words());
        hardest.filter(|_| least_total < self.best_total)
    }
}
