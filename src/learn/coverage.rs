//! Which examples a clause or a program proves.

use std::ops::{Add, Sub};

use fixedbitset::FixedBitSet;

use crate::logic::Rule;

/// A bit for each positive, each negative and each unlabelled atom. Examples are numbered in that
/// order.
#[derive(Clone, PartialEq, Eq, Debug, Default)]
pub(crate) struct Coverage {
    pub(crate) positives: FixedBitSet,
    pub(crate) negatives: FixedBitSet,
    /// The atoms on which generality is measured, where negatives are few.
    pub(crate) unlabelled: FixedBitSet,
}

/// How many examples of each kind are proved.
#[derive(Clone, Copy, PartialEq, Debug, Default)]
pub(crate) struct Counts {
    pub(crate) positives: usize,
    pub(crate) negatives: usize,
    pub(crate) unlabelled: usize,
}

/// Clauses that have been run together, and that run to the end on every example.
#[derive(Clone)]
pub(crate) struct Program {
    pub(crate) clauses: Vec<Rule>,
    pub(crate) coverage: Coverage,
    /// Whether a call raises an error on some example, where Prolog would stop.
    pub(crate) raises: bool,
}

impl Counts {
    pub(crate) fn labelled(positives: usize, negatives: usize) -> Counts {
        Counts { positives, negatives, unlabelled: 0 }
    }

    /// The counts of just the example with this number, if these are the counts of all.
    #[inline]
    pub(crate) fn one(self, example: usize) -> Counts {
        let labelled = self.positives + self.negatives;
        Counts {
            positives: usize::from(example < self.positives),
            negatives: usize::from((self.positives..labelled).contains(&example)),
            unlabelled: usize::from(example >= labelled),
        }
    }

    /// The atoms that are not positives, which a more specific clause would do well to lose.
    #[inline]
    pub(crate) fn others(self) -> usize {
        self.negatives + self.unlabelled
    }
}

impl Add for Counts {
    type Output = Counts;

    #[inline]
    fn add(self, other: Counts) -> Counts {
        Counts {
            positives: self.positives + other.positives,
            negatives: self.negatives + other.negatives,
            unlabelled: self.unlabelled + other.unlabelled,
        }
    }
}

impl Sub for Counts {
    type Output = Counts;

    #[inline]
    fn sub(self, other: Counts) -> Counts {
        Counts {
            positives: self.positives - other.positives,
            negatives: self.negatives - other.negatives,
            unlabelled: self.unlabelled - other.unlabelled,
        }
    }
}

impl Coverage {
    /// The coverage that proves none of this many examples.
    pub(crate) fn none(all: Counts) -> Coverage {
        Coverage {
            positives: FixedBitSet::with_capacity(all.positives),
            negatives: FixedBitSet::with_capacity(all.negatives),
            unlabelled: FixedBitSet::with_capacity(all.unlabelled),
        }
    }

    pub(crate) fn sets(&self) -> [&FixedBitSet; 3] {
        [&self.positives, &self.negatives, &self.unlabelled]
    }

    /// Adds an example by its number.
    #[inline]
    pub(crate) fn insert(&mut self, example: usize) {
        let (positives, negatives) = (self.positives.len(), self.negatives.len());
        if example < positives {
            self.positives.insert(example);
        } else if example < positives + negatives {
            self.negatives.insert(example - positives);
        } else {
            self.unlabelled.insert(example - positives - negatives);
        }
    }

    /// The numbers of the examples, in rising order.
    pub(crate) fn examples(&self) -> impl Iterator<Item = usize> {
        let (positives, negatives) = (self.positives.len(), self.negatives.len());
        self.positives
            .ones()
            .chain(self.negatives.ones().map(move |index| positives + index))
            .chain(self.unlabelled.ones().map(move |index| positives + negatives + index))
    }

    pub(crate) fn counts(&self) -> Counts {
        let [positives, negatives, unlabelled] = self.sets().map(|set| set.count_ones(..));
        Counts { positives, negatives, unlabelled }
    }

    /// How many examples this proves and `other` does not. `counts` are this coverage's own.
    #[inline]
    pub(crate) fn beyond(&self, counts: Counts, other: &Coverage) -> Counts {
        let left = |count, ours, theirs| if count == 0 { 0 } else { count - shared(ours, theirs) };
        Counts {
            positives: left(counts.positives, &self.positives, &other.positives),
            negatives: left(counts.negatives, &self.negatives, &other.negatives),
            unlabelled: left(counts.unlabelled, &self.unlabelled, &other.unlabelled),
        }
    }

    /// Whether `other` proves every negative and every unlabelled atom that this does.
    #[inline]
    pub(crate) fn is_as_specific_as(&self, other: &Coverage) -> bool {
        self.negatives.is_subset(&other.negatives) && self.unlabelled.is_subset(&other.unlabelled)
    }

    /// Whether this proves every positive that `other` does, and nothing else that it does not.
    #[inline]
    pub(crate) fn is_as_good_as(&self, other: &Coverage) -> bool {
        other.positives.is_subset(&self.positives) && self.is_as_specific_as(other)
    }

    /// Adds the examples that `other` proves.
    pub(crate) fn add(&mut self, other: &Coverage) {
        self.positives.union_with(&other.positives);
        self.negatives.union_with(&other.negatives);
        self.unlabelled.union_with(&other.unlabelled);
    }

    /// Removes what `other` does not prove.
    pub(crate) fn keep_only(&mut self, other: &Coverage) {
        self.positives.intersect_with(&other.positives);
        self.negatives.intersect_with(&other.negatives);
        self.unlabelled.intersect_with(&other.unlabelled);
    }

    /// What this proves and `other` does not.
    pub(crate) fn without(&self, other: &Coverage) -> Coverage {
        let mut rest = self.clone();
        rest.positives.difference_with(&other.positives);
        rest.negatives.difference_with(&other.negatives);
        rest.unlabelled.difference_with(&other.unlabelled);
        rest
    }

    /// The coverage with these examples, out of `all`.
    pub(crate) fn of(all: Counts, examples: impl IntoIterator<Item = usize>) -> Coverage {
        let mut coverage = Coverage::none(all);
        examples.into_iter().for_each(|example| coverage.insert(example));
        coverage
    }

    pub(crate) fn intersection(&self, other: &Coverage) -> Coverage {
        let mut both = self.clone();
        both.positives.intersect_with(&other.positives);
        both.negatives.intersect_with(&other.negatives);
        both.unlabelled.intersect_with(&other.unlabelled);
        both
    }

    /// The size of the bitsets in machine words, by which passes over them are counted as steps.
    #[inline]
    pub(crate) fn words(&self) -> u64 {
        self.sets().iter().map(|set| set.as_slice().len() as u64).sum()
    }

    /// A hash that may stand for the coverage in a test of equality.
    pub(crate) fn fingerprint(&self) -> u64 {
        let words = self.sets().into_iter().flat_map(FixedBitSet::as_slice);
        words.fold(0, |hash, &word| mix(hash, word as u64))
    }
}

/// The size of the intersection of two sets. This is used in the innermost loops, where the
/// library's version is slower.
#[inline]
pub(crate) fn shared(left: &FixedBitSet, right: &FixedBitSet) -> usize {
    left.as_slice().iter().zip(right.as_slice()).map(|(a, b)| (a & b).count_ones() as usize).sum()
}

/// Mixes `value` into `hash`. Collisions are rare enough for a hash to stand for what was hashed.
#[inline]
pub(crate) fn mix(hash: u64, value: u64) -> u64 {
    let product = u128::from(hash ^ 0x243F_6A88_85A3_08D3) * u128::from(0x9E37_79B9_7F4A_7C15u64);
    let product = u128::from(product as u64 ^ (product >> 64) as u64 ^ value)
        * u128::from(0xBF58_476D_1CE4_E5B9u64);
    product as u64 ^ (product >> 64) as u64
}

impl Program {
    pub(crate) fn literals(&self) -> usize {
        self.clauses.iter().map(Rule::length).sum()
    }

    /// Whether it proves every positive and no negative, and raises no error.
    pub(crate) fn is_perfect(&self) -> bool {
        self.coverage.positives.is_full() && self.coverage.negatives.is_clear() && !self.raises
    }
}
