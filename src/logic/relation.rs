//! Sets of ground atoms, indexed on every argument.
//!
//! An atom is kept as a row: itself, its name and its arguments. A look-up then reads one run of
//! memory, and never follows a handle.

use std::sync::OnceLock;

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Term, Terms};

/// Up to this many atoms, a scan beats an index.
const MAX_SCAN: usize = 8;
/// An index is dense if its keys span fewer than this many handles for each row.
const MAX_DENSE_SPREAD: usize = 8;
/// The number of terms in a row before its arguments: the atom and its name.
pub(crate) const ROW_HEAD: usize = 2;

/// A collector of the atoms that a look-up finds. A `Vec<Term>` keeps only the atoms, and [`Rows`]
/// keeps their rows.
pub(crate) trait Found {
    fn take_row(&mut self, row: &[Term]);

    fn take_atom(&mut self, terms: &Terms, atom: Term);
}

impl Found for Vec<Term> {
    #[inline]
    fn take_row(&mut self, row: &[Term]) {
        self.push(row[0]);
    }

    fn take_atom(&mut self, _: &Terms, atom: Term) {
        self.push(atom);
    }
}

/// Whole rows, one after another.
#[derive(Default)]
pub(crate) struct Rows(pub(crate) Vec<Term>);

impl Found for Rows {
    #[inline]
    fn take_row(&mut self, row: &[Term]) {
        match *row {
            [atom, name, first, second] => self.0.extend([atom, name, first, second]),
            _ => self.0.extend_from_slice(row),
        }
    }

    fn take_atom(&mut self, terms: &Terms, atom: Term) {
        self.0.extend([atom, terms.name(atom)]);
        self.0.extend_from_slice(&terms.args(atom));
    }
}

/// Ground atoms of one arity, in a fixed order that every selection keeps.
pub(crate) enum Relation {
    /// Rows that are few enough to scan.
    Few(SmallVec<[Term; 4]>),
    Many(Box<Indexed>),
}

/// The rows of a large relation, with their indexes.
pub(crate) struct Indexed {
    rows: Vec<Term>,
    /// One index for each argument, built when it is first needed.
    columns: Box<[OnceLock<Column>]>,
}

/// The index on one argument: a copy of the rows, grouped by that argument's value.
struct Column {
    groups: Groups,
    rows: Vec<Term>,
}

/// Where each value's rows lie in a [`Column`]: group `n` is the rows `starts[n]..starts[n + 1]`.
struct Groups {
    numbers: GroupNumbers,
    starts: Vec<u32>,
}

/// The map from an argument's value to the number of its group.
enum GroupNumbers {
    /// The number is the value's handle minus this least handle, for handles that lie close
    /// together. Terms that were read together then stay together.
    Dense(u32),
    Sparse(FxHashMap<Term, u32>),
}

impl Default for Relation {
    fn default() -> Relation {
        Relation::Few(SmallVec::new())
    }
}

impl Relation {
    pub(crate) fn new(terms: &Terms, atoms: &[Term], arity: usize) -> Relation {
        if let [atom] = *atoms {
            let mut row = SmallVec::from_slice(&[atom, terms.name(atom)]);
            row.extend_from_slice(&terms.args(atom));
            return Relation::Few(row);
        }
        let mut rows = Rows(Vec::with_capacity(atoms.len() * (ROW_HEAD + arity)));
        for &atom in atoms {
            rows.take_atom(terms, atom);
        }
        Relation::from_rows(rows, arity)
    }

    pub(crate) fn from_rows(Rows(rows): Rows, arity: usize) -> Relation {
        if rows.len() > MAX_SCAN * (ROW_HEAD + arity) {
            let columns = (0..arity).map(|_| OnceLock::new()).collect();
            Relation::Many(Box::new(Indexed { rows, columns }))
        } else if rows.len() <= 4 {
            // The rows fit inline, so the vector's memory can go.
            Relation::Few(SmallVec::from_slice(&rows))
        } else {
            Relation::Few(SmallVec::from_vec(rows))
        }
    }

    /// All the rows, one after another.
    pub(crate) fn rows(&self) -> &[Term] {
        match self {
            Relation::Few(rows) => rows,
            Relation::Many(indexed) => &indexed.rows,
        }
    }

    /// Builds every index now, on all threads.
    pub(crate) fn index(&self) {
        if let Relation::Many(indexed) = self {
            (0..indexed.columns.len())
                .into_par_iter()
                .for_each(|position| _ = indexed.column(position));
        }
    }

    /// The rows that agree with `pattern` wherever it is not [`Term::FREE`].
    #[inline]
    pub(crate) fn matches<'a>(
        &'a self,
        pattern: &'a [Term],
    ) -> impl Iterator<Item = &'a [Term]> + 'a {
        self.narrow(pattern)
            .chunks_exact(ROW_HEAD + pattern.len())
            .filter(move |row| agrees(pattern, &row[ROW_HEAD..]))
    }

    /// Gives `found` each row that [`Relation::matches`] would yield.
    #[inline]
    pub(crate) fn select(&self, pattern: &[Term], found: &mut impl Found) {
        let rows = self.narrow(pattern);
        // Arity two is by far the commonest, and a fixed row width saves a division and a loop.
        if let [first, second] = *pattern {
            let agrees = |wanted: Term, term: Term| wanted == Term::FREE || wanted == term;
            let rows = rows.as_chunks::<4>().0.iter();
            return rows
                .filter(|row| agrees(first, row[2]) && agrees(second, row[3]))
                .for_each(|row| found.take_row(row));
        }
        rows.chunks_exact(ROW_HEAD + pattern.len())
            .filter(|row| agrees(pattern, &row[ROW_HEAD..]))
            .for_each(|row| found.take_row(row));
    }

    /// The number of rows that a selection reads.
    #[inline]
    pub(crate) fn effort(&self, pattern: &[Term]) -> u64 {
        u64::from(self.narrow(pattern).len() as u32 / (ROW_HEAD + pattern.len()) as u32)
    }

    /// A short run of rows that holds all those which agree with `pattern`.
    #[inline]
    fn narrow(&self, pattern: &[Term]) -> &[Term] {
        match self {
            Relation::Few(rows) => rows,
            Relation::Many(indexed) => indexed.narrow(pattern),
        }
    }
}

#[inline]
fn agrees(pattern: &[Term], args: &[Term]) -> bool {
    pattern.iter().zip(args).all(|(&wanted, &term)| wanted == Term::FREE || wanted == term)
}

impl Indexed {
    #[inline]
    fn column(&self, position: usize) -> &Column {
        self.columns[position].get_or_init(|| {
            Column::new(&self.rows, ROW_HEAD + self.columns.len(), ROW_HEAD + position)
        })
    }

    /// The smallest group for a bound argument of `pattern`, or the first that is short enough to
    /// scan. All the rows if no argument is bound.
    fn narrow(&self, pattern: &[Term]) -> &[Term] {
        let width = ROW_HEAD + self.columns.len();
        let mut best = &self.rows[..];
        for (position, &term) in pattern.iter().enumerate() {
            if term != Term::FREE && best.len() > MAX_SCAN * width {
                let column = self.column(position);
                let Some(group) = column.groups.number(term) else { return &[] };
                let Some(&[start, end]) = column.groups.starts.get(group..group + 2) else {
                    return &[];
                };
                if (end - start) as usize * width < best.len() {
                    best = &column.rows[start as usize * width..end as usize * width];
                }
            }
        }
        best
    }
}

impl Groups {
    /// An empty group for each of `keys`, of which there must be at least one.
    fn new(keys: impl Iterator<Item = Term> + Clone) -> Groups {
        let (least, most, count) =
            keys.clone().fold((u32::MAX, 0, 0), |(least, most, count), key| {
                (least.min(key.0), most.max(key.0), count + 1)
            });
        if ((most - least) as usize) < MAX_DENSE_SPREAD * count {
            return Groups {
                numbers: GroupNumbers::Dense(least),
                starts: vec![0; (most - least) as usize + 2],
            };
        }
        let mut numbers = FxHashMap::default();
        for key in keys {
            let next = numbers.len() as u32;
            numbers.entry(key).or_insert(next);
        }
        Groups { starts: vec![0; numbers.len() + 1], numbers: GroupNumbers::Sparse(numbers) }
    }

    #[inline]
    fn number(&self, term: Term) -> Option<usize> {
        match &self.numbers {
            GroupNumbers::Dense(least) => term.0.checked_sub(*least),
            GroupNumbers::Sparse(numbers) => numbers.get(&term).copied(),
        }
        .map(|group| group as usize)
    }
}

impl Column {
    /// Groups rows of `width` terms by their term at `key`. A counting sort keeps the order within
    /// each group.
    fn new(rows: &[Term], width: usize, key: usize) -> Column {
        let mut groups = Groups::new(rows.chunks_exact(width).map(|row| row[key]));
        let numbers: Vec<u32> = rows
            .chunks_exact(width)
            .map(|row| groups.number(row[key]).unwrap_or(0) as u32)
            .collect();
        for &group in &numbers {
            groups.starts[group as usize] += 1;
        }
        // Each entry becomes the end of its group, and moves to the start as the group is filled.
        let mut end = 0;
        for start in &mut groups.starts {
            end += *start;
            *start = end;
        }
        let mut sorted = vec![Term::FREE; rows.len()];
        for (row, &group) in rows.chunks_exact(width).zip(&numbers).rev() {
            let start = &mut groups.starts[group as usize];
            *start -= 1;
            sorted[*start as usize * width..][..width].copy_from_slice(row);
        }
        Column { groups, rows: sorted }
    }
}
