//! The pool: the clauses that have been tested, and that a best program may still need.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

use super::constants::{MOST_COVERAGE_BITS, MOST_POOLED, MOST_RIVALS, RIVAL_BITS};
use super::cost::Cost;
use super::coverage::{Counts, Coverage, Program};
use super::evaluate::Tester;
use crate::logic::Rule;
use crate::problem::Pruning;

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
    pub(crate) is_recursive: bool,
}

/// A clause that calls only the background, with its coverage. A program of such clauses proves the
/// union of what they prove.
pub(crate) struct Tested {
    pub(crate) clause: Rule,
    pub(crate) coverage: Coverage,
    pub(crate) counts: Counts,
    pub(crate) weight: u64,
    pub(crate) style: u64,
    pub(crate) raises: bool,
    /// Whether it has been run as a program, and not only tested in a table.
    pub(crate) was_run: bool,
    /// Clauses that prove the same examples, and weigh little more.
    pub(crate) rivals: Vec<Rule>,
    /// The most that its negatives and unlabelled atoms can cost a program.
    harm: u64,
}

/// A clause's weight, and a [`sketch`] of the positives and the negatives that it proves. Two outlines
/// are enough to show of most clauses that one does not dominate the other.
#[derive(Clone, Copy, PartialEq)]
struct Outline {
    weight: u64,
    positives: [usize; 2],
    negatives: [usize; 2],
}

/// The first word of a set, which tells dense sets apart, and all its words laid over each other, which
/// tells sparse ones apart. A subset's sketch has only bits that its superset's has.
fn sketch(set: &FixedBitSet) -> [usize; 2] {
    let words = set.as_slice();
    [words.first().copied().unwrap_or(0), words.iter().fold(0, |all, word| all | word)]
}

impl Outline {
    fn of(coverage: &Coverage, weight: u64) -> Outline {
        Outline {
            weight,
            positives: sketch(&coverage.positives),
            negatives: sketch(&coverage.negatives),
        }
    }

    #[inline]
    fn may_dominate(&self, other: &Outline) -> bool {
        let beyond =
            |ours: [usize; 2], theirs: [usize; 2]| ours[0] & !theirs[0] | ours[1] & !theirs[1];
        beyond(other.positives, self.positives) | beyond(self.negatives, other.negatives) == 0
            && self.weight <= other.weight
    }
}

/// A choice among the pool's flat clauses.
#[derive(Clone)]
pub(crate) struct Choice {
    pub(crate) clauses: Vec<Rule>,
    pub(crate) coverage: Coverage,
}

/// What the search has found, and the best program is chosen from.
pub(crate) struct Pool {
    cost: Cost,
    /// Whether pruning by dominance is on. It is off for recursive clauses, since one that proves more
    /// in one step may prove a negative in two.
    prunes: bool,
    /// The cheapest choice, and the one that proves most with no negative. Wrong labels grow cheap
    /// as they grow many, so an exact program may be far from the cheapest until it is nearly
    /// whole. A clause is kept for what it would add to the choice of its own kind.
    pub(crate) cheapest: Choice,
    pub(crate) exact: Choice,
    /// For the clauses that prove negatives and for those that do not, the highest merit that was
    /// evicted since the choices changed. A new clause must beat it.
    least_merits: [i64; 2],
    /// The clauses that call only the background. None dominates another, that is, proves all its
    /// positives and nothing else that it does not, at no more weight.
    pub(crate) flat: Vec<Tested>,
    /// The outline of each of those, kept apart so that a scan reads little memory.
    outlines: Vec<Outline>,
    /// Whether `flat` has changed since it was last chosen from.
    pub(crate) has_news: bool,
    /// Whether a clause has been left out that might have been of use.
    pub(crate) has_overflowed: bool,
    /// A Top program with recursive clauses, until it is chosen from. What they prove depends on
    /// the clauses beside them.
    pub(crate) recursive_top: Vec<Candidate>,
    /// Clauses that prove examples only together, by recursion or invention, until they are chosen
    /// from.
    pub(crate) groups: Vec<Program>,
}

impl Pool {
    pub(crate) fn new(tester: &Tester, cost: &Cost) -> Pool {
        let coverage = tester.empty().coverage;
        let nothing = Choice { clauses: Vec::new(), coverage };
        Pool {
            cost: cost.clone(),
            prunes: tester.star.language.prunes_by(Pruning::Dominance) && !cost.is_for_recursion,
            cheapest: nothing.clone(),
            exact: nothing,
            least_merits: [i64::MIN; 2],
            flat: Vec::new(),
            outlines: Vec::new(),
            has_news: false,
            has_overflowed: false,
            recursive_top: Vec::new(),
            groups: Vec::new(),
        }
    }

    /// The clauses whose outlines say that they may dominate a clause with this one. It gives none if
    /// pruning by dominance is off.
    fn lighter(&self, outline: Outline) -> impl Iterator<Item = &Tested> {
        let outlines = if self.prunes { &self.outlines[..] } else { &[] };
        (outlines.iter().zip(&self.flat))
            .filter(move |(kept, _)| kept.may_dominate(&outline))
            .map(|(_, kept)| kept)
    }

    /// The clauses that dominate one with this coverage and weight.
    fn dominating<'s>(
        &'s self,
        coverage: &'s Coverage,
        weight: u64,
    ) -> impl Iterator<Item = &'s Tested> {
        self.lighter(Outline::of(coverage, weight))
            .filter(|kept| kept.coverage.is_as_good_as(coverage))
    }

    /// Whether a clause here is as good as any of this weight or more that proves only some of
    /// these positives.
    pub(crate) fn outdoes(&self, positives: &FixedBitSet, weight: u64) -> bool {
        let outline = Outline { weight, positives: sketch(positives), negatives: [usize::MAX; 2] };
        self.lighter(outline).any(|kept| {
            kept.weight + kept.harm <= weight && positives.is_subset(&kept.coverage.positives)
        })
    }

    /// Whether a clause with this coverage and weight might be kept, if only as a rival. Asking
    /// first saves building a clause that would not be.
    pub(crate) fn may_want(&self, coverage: &Coverage, counts: Counts, weight: u64) -> bool {
        let least = self.least_merits[usize::from(counts.negatives == 0)];
        let rules_out = |kept: &Tested| {
            let may_tie =
                kept.weight == weight && kept.style > 0 || self.has_room_for_rival(kept, weight);
            !(may_tie && kept.counts == counts)
        };
        (least == i64::MIN || self.merit(coverage, counts, weight) > least)
            && !self.dominating(coverage, weight).any(rules_out)
    }

    /// Whether a clause of this weight that proves the same as `kept` is worth noting beside it.
    fn has_room_for_rival(&self, kept: &Tested, weight: u64) -> bool {
        kept.rivals.len() < MOST_RIVALS
            && self.cost.in_bits(weight.abs_diff(kept.weight) as f64) < RIVAL_BITS
    }

    /// Adds a clause, unless it is dominated or misses `min_positives` or `min_precision`, and
    /// removes those that it dominates.
    pub(crate) fn add(&mut self, clause: Rule, coverage: Coverage) {
        let is_exact = coverage.negatives.is_clear();
        self.insert(clause, coverage, false, false);
        self.make_room(is_exact);
    }

    /// Like [`Pool::add`], for a program of one clause that has been run. Such a clause is never
    /// evicted for room.
    pub(crate) fn add_run(&mut self, mut alone: Program) {
        if let Some(clause) = alone.clauses.pop() {
            self.insert(clause, alone.coverage, alone.raises, true);
        }
    }

    fn insert(&mut self, clause: Rule, coverage: Coverage, raises: bool, was_run: bool) {
        let weight = self.cost.of_clauses(std::slice::from_ref(&clause), raises);
        let (style, counts) = (self.cost.style(&clause), coverage.counts());
        if !self.cost.is_good_enough(counts) {
            return;
        }
        let mut rivals = Vec::new();
        let outline = Outline::of(&coverage, weight);
        let is_twin = |&place: &usize| {
            Outline { weight, ..self.outlines[place] } == outline
                && self.flat[place].coverage == coverage
        };
        let compared = 0..if self.prunes { self.flat.len() } else { 0 };
        if let Some(place) = compared.clone().find(is_twin) {
            let is_rival = self.has_room_for_rival(&self.flat[place], weight);
            let twin = &mut self.flat[place];
            if (twin.weight, twin.style) <= (weight, style) {
                if is_rival && twin.clause != clause && !twin.rivals.contains(&clause) {
                    twin.rivals.push(clause);
                }
                return;
            } else if is_rival {
                rivals = [&twin.rivals[..], std::slice::from_ref(&twin.clause)].concat();
            }
        } else if self.dominating(&coverage, weight).next().is_some() {
            return;
        }
        let is_dominated = |&place: &usize| {
            outline.may_dominate(&self.outlines[place])
                && coverage.is_as_good_as(&self.flat[place].coverage)
        };
        let dominated: Vec<usize> = compared.filter(is_dominated).collect();
        for place in dominated.into_iter().rev() {
            self.flat.remove(place);
            self.outlines.remove(place);
        }
        self.outlines.push(outline);
        let harm = self.cost.most_saved_by_losing(counts);
        self.flat.push(Tested {
            clause,
            coverage,
            counts,
            weight,
            style,
            raises,
            was_run,
            rivals,
            harm,
        });
        self.has_news = true;
    }

    pub(crate) fn remove(&mut self, clause: &Rule) {
        self.flat.retain(|kept| kept.clause != *clause);
        self.outline();
    }

    /// Puts the lightest clauses first, and the plainest among those.
    pub(crate) fn sort(&mut self) {
        self.flat.sort_by_key(|tested| (tested.weight, tested.style));
        self.outline();
    }

    /// Brings `outlines` into line with `flat`.
    fn outline(&mut self) {
        self.outlines =
            self.flat.iter().map(|kept| Outline::of(&kept.coverage, kept.weight)).collect();
    }

    /// The pool's entries for some clauses.
    pub(crate) fn entries<'s>(&'s self, clauses: &'s [Rule]) -> impl Iterator<Item = &'s Tested> {
        clauses.iter().filter_map(|clause| self.flat.iter().find(|kept| kept.clause == *clause))
    }

    /// Records the latest choices, against which merit is measured.
    pub(crate) fn follow(&mut self, cheapest: Choice, exact: Choice) {
        if (&cheapest.clauses, &exact.clauses) != (&self.cheapest.clauses, &self.exact.clauses) {
            self.least_merits = [i64::MIN; 2];
        }
        (self.cheapest, self.exact) = (cheapest, exact);
    }

    /// How much a clause is worth keeping: what it saves alone, and what it saves beside the choice
    /// of its kind, which counts double.
    fn merit(&self, coverage: &Coverage, counts: Counts, weight: u64) -> i64 {
        let choice = if counts.negatives == 0 { &self.exact } else { &self.cheapest };
        let further = coverage.beyond(counts, &choice.coverage);
        let [alone, beside] =
            [counts, further].map(|proved| self.cost.typical_saving(weight, proved));
        (alone + 2.0 * beside.max(0.0)) as i64
    }

    /// If there are too many clauses of one kind, evicts the third of them with least merit.
    fn make_room(&mut self, is_exact: bool) {
        let bits = 1 + 64 * self.exact.coverage.words() as usize;
        let room = MOST_POOLED.min(MOST_COVERAGE_BITS / bits);
        let is_of_kind = |kept: &Tested| !kept.was_run && (kept.counts.negatives == 0) == is_exact;
        if self.flat.len() <= room
            || self.flat.iter().filter(|kept| is_of_kind(kept)).count() <= room
        {
            return;
        }
        let is_chosen = |kept: &Tested| {
            [&self.cheapest, &self.exact].iter().any(|choice| choice.clauses.contains(&kept.clause))
        };
        let merit = |kept: &Tested| {
            (is_of_kind(kept) && !is_chosen(kept))
                .then(|| self.merit(&kept.coverage, kept.counts, kept.weight))
        };
        let merits: Vec<Option<i64>> = self.flat.iter().map(merit).collect();
        let mut sorted: Vec<i64> = merits.iter().flatten().copied().collect();
        sorted.sort_unstable();
        let Some(&least) = sorted.get(sorted.len() / 3) else { return };
        let mut merits = merits.into_iter();
        self.flat.retain(|_| merits.next().flatten().is_none_or(|merit| merit > least));
        self.outline();
        self.least_merits[usize::from(is_exact)] = least;
        self.has_overflowed = true;
    }
}
