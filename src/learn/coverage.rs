//! Which examples a clause or a program proves.

use fixedbitset::FixedBitSet;

use crate::logic::Rule;
use crate::problem::Examples;

/// A bit for each positive and each negative of the problem.
#[derive(Clone, PartialEq, Eq, Debug, Default)]
pub(super) struct Coverage {
    pub(super) positives: FixedBitSet,
    pub(super) negatives: FixedBitSet,
}

/// How many positives and negatives are proved.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) struct Counts {
    pub(crate) positives: usize,
    pub(crate) negatives: usize,
}

/// Clauses that have been run together, and that run to the end on every example.
#[derive(Clone)]
pub(super) struct Program {
    pub(super) clauses: Vec<Rule>,
    pub(super) coverage: Coverage,
    /// Whether a call raises an error on some example, where Prolog would stop.
    pub(super) raises: bool,
}

impl Coverage {
    /// The coverage that proves none of `examples`.
    pub(super) fn none(examples: &Examples) -> Coverage {
        Coverage {
            positives: FixedBitSet::with_capacity(examples.positives.len()),
            negatives: FixedBitSet::with_capacity(examples.negatives.len()),
        }
    }

    /// Adds an example by its number, where the negatives are numbered after the positives.
    #[inline]
    pub(super) fn insert(&mut self, example: usize) {
        match example.checked_sub(self.positives.len()) {
            None => self.positives.insert(example),
            Some(negative) => self.negatives.insert(negative),
        }
    }

    /// The numbers of the examples, as [`Coverage::insert`] takes them.
    pub(super) fn examples(&self) -> impl Iterator<Item = usize> {
        self.positives
            .ones()
            .chain(self.negatives.ones().map(|negative| negative + self.positives.len()))
    }

    pub(super) fn counts(&self) -> Counts {
        Counts {
            positives: self.positives.count_ones(..),
            negatives: self.negatives.count_ones(..),
        }
    }

    /// Adds the examples that `other` proves.
    pub(super) fn add(&mut self, other: &Coverage) {
        self.positives.union_with(&other.positives);
        self.negatives.union_with(&other.negatives);
    }

    pub(super) fn intersection(&self, other: &Coverage) -> Coverage {
        let mut both = self.clone();
        both.positives.intersect_with(&other.positives);
        both.negatives.intersect_with(&other.negatives);
        both
    }

    /// The size of both bitsets in machine words, by which passes over them are counted as steps.
    pub(super) fn words(&self) -> u64 {
        (self.positives.as_slice().len() + self.negatives.as_slice().len()) as u64
    }

    /// A hash that may stand for the coverage in a test of equality.
    pub(super) fn fingerprint(&self) -> u64 {
        let words = self.positives.as_slice().iter().chain(self.negatives.as_slice());
        words.fold(0, |hash, &word| mix(hash, word as u64))
    }
}

/// The size of the intersection of two sets. This is used in the innermost loops, where the
/// library's version is slower.
#[inline]
pub(super) fn shared(left: &FixedBitSet, right: &FixedBitSet) -> usize {
    left.as_slice().iter().zip(right.as_slice()).map(|(a, b)| (a & b).count_ones() as usize).sum()
}

/// Mixes `value` into `hash`. Collisions are rare enough for a hash to stand for what was hashed.
#[inline]
pub(super) fn mix(hash: u64, value: u64) -> u64 {
    let product = u128::from(hash ^ 0x243F_6A88_85A3_08D3) * u128::from(0x9E37_79B9_7F4A_7C15u64);
    let product = u128::from(product as u64 ^ (product >> 64) as u64 ^ value)
        * u128::from(0xBF58_476D_1CE4_E5B9u64);
    product as u64 ^ (product >> 64) as u64
}

impl Program {
    pub(super) fn literals(&self) -> usize {
        self.clauses.iter().map(Rule::length).sum()
    }

    /// Whether it proves every positive and no negative, and raises no error.
    pub(super) fn is_perfect(&self) -> bool {
        self.coverage.positives.is_full() && self.coverage.negatives.is_clear() && !self.raises
    }
}
