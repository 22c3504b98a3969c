//! The answers of one table.

use std::cmp::Ordering;
use std::hash::Hasher;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rustc_hash::FxHasher;

use crate::logic::{Term, Terms};

/// A mode of a `table` directive: of answers that differ only in one argument, the least or the
/// greatest is kept.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) struct Aggregate {
    pub(crate) position: usize,
    /// How a better value compares with a worse, in the standard order.
    pub(crate) better: Ordering,
}

/// What offering an answer to a table did.
pub(super) enum Offered {
    New,
    /// It took the place of one with a worse value of the aggregate.
    Better,
    Known,
}

/// Distinct answers, each as a row of its arguments.
///
/// Rows are not interned. Most answers are found many times, and the term store is so much larger
/// than one table that each look-up there would miss the processor's caches.
pub(super) struct Answers {
    arity: usize,
    aggregate: Option<Aggregate>,
    /// The number of rows, which `cells` cannot tell if the arity is zero.
    count: u32,
    cells: Vec<Term>,
    /// The number of each row, by the hash of all its arguments but the aggregated one.
    index: HashTable<u32>,
}

impl Answers {
    pub(super) fn new(arity: usize, aggregate: Option<Aggregate>) -> Answers {
        Answers { arity, aggregate, count: 0, cells: Vec::new(), index: HashTable::new() }
    }

    pub(super) fn aggregate(&self) -> Option<Aggregate> {
        self.aggregate
    }

    pub(super) fn len(&self) -> u32 {
        self.count
    }

    #[inline]
    pub(super) fn row(&self, number: u32) -> &[Term] {
        &self.cells[number as usize * self.arity..][..self.arity]
    }

    /// Keeps `answer` if it is new or improves the aggregate.
    #[inline]
    pub(super) fn offer(&mut self, terms: &Terms, answer: &[Term]) -> Offered {
        let Answers { arity, aggregate, ref mut count, ref mut cells, ref mut index } = *self;
        let aggregated = aggregate.map_or(usize::MAX, |aggregate| aggregate.position);
        let key = || (0..arity).filter(|&position| position != aggregated);
        let hash = |row: &[Term]| {
            let mut hasher = FxHasher::default();
            key().for_each(|position| hasher.write_u32(row[position].handle()));
            hasher.finish()
        };
        let row = |number: u32| &cells[number as usize * arity..][..arity];
        let is_same = |&number: &u32| key().all(|at| row(number)[at] == answer[at]);
        match index.entry(hash(answer), is_same, |&number| hash(row(number))) {
            Entry::Vacant(entry) => {
                entry.insert(*count);
                *count += 1;
                cells.extend_from_slice(answer);
                Offered::New
            }
            Entry::Occupied(entry) => {
                let Some(Aggregate { position, better }) = aggregate else { return Offered::Known };
                let known = &mut cells[*entry.get() as usize * arity + position];
                if terms.compare(answer[position], *known) != better {
                    return Offered::Known;
                }
                *known = answer[position];
                Offered::Better
            }
        }
    }

    /// Frees the index, once no more answers will be offered.
    pub(super) fn close(&mut self) {
        self.index = HashTable::new();
    }

    /// Sorts the rows of a closed table in the standard order, and then lets `permute` move their
    /// numbers about.
    pub(super) fn rearrange(&mut self, terms: &Terms, permute: impl FnOnce(&mut [u32])) {
        let mut numbers: Vec<u32> = (0..self.count).collect();
        numbers.sort_by(|&left, &right| {
            let differing = self.row(left).iter().zip(self.row(right)).find(|(a, b)| a != b);
            differing.map_or(Ordering::Equal, |(&a, &b)| terms.compare(a, b))
        });
        permute(&mut numbers);
        self.cells = numbers.into_iter().flat_map(|number| self.row(number)).copied().collect();
    }
}
