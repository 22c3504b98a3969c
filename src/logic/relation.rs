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
const SCAN: usize = 8;
/// The words of a row before its arguments.
pub(crate) const ROW_HEAD: usize = 2;

/// Takes the atoms that a look-up finds.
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
    Few(SmallVec<[Term; 4]>),
    Many(Box<Indexed>),
}

pub(crate) struct Indexed {
    rows: Vec<Term>,
    /// One index for each argument, built when it is first needed.
    columns: Box<[OnceLock<Column>]>,
}

/// The rows again, grouped by one argument.
struct Column {
    groups: Groups,
    rows: Vec<Term>,
}

/// Each term's place among the groups, and where each group starts.
struct Groups {
    places: Places,
    starts: Vec<u32>,
}

enum Places {
    /// The handles lie close together, from this one on. Terms that were read together then stay
    /// together.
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
        atoms.iter().for_each(|&atom| rows.take_atom(terms, atom));
        Relation::from_rows(rows, arity)
    }

    pub(crate) fn from_rows(Rows(rows): Rows, arity: usize) -> Relation {
        match rows.len() > SCAN * (ROW_HEAD + arity) {
            true => Relation::Many(Box::new(Indexed {
                rows,
                columns: (0..arity).map(|_| OnceLock::new()).collect(),
            })),
            false if rows.len() <= 4 => Relation::Few(SmallVec::from_slice(&rows)),
            false => Relation::Few(SmallVec::from_vec(rows)),
        }
    }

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

    #[inline]
    pub(crate) fn select(&self, pattern: &[Term], found: &mut impl Found) {
        let rows = self.narrow(pattern);
        // Pairs are by far the commonest, and a width that is known spares a division and a loop.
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

    fn narrow(&self, pattern: &[Term]) -> &[Term] {
        let (mut best, width) = (&self.rows[..], ROW_HEAD + self.columns.len());
        for (position, &term) in pattern.iter().enumerate() {
            if term != Term::FREE && best.len() > SCAN * width {
                let column = self.column(position);
                let Some(&[start, end]) = column
                    .groups
                    .place(term)
                    .and_then(|place| column.groups.starts.get(place..place + 2))
                else {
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
    /// With every group empty.
    fn new(keys: impl Iterator<Item = Term> + Clone) -> Groups {
        let (least, most, count) =
            keys.clone().fold((u32::MAX, 0, 0), |(least, most, count), key| {
                (least.min(key.0), most.max(key.0), count + 1)
            });
        if ((most - least) as usize) < 8 * count {
            return Groups {
                places: Places::Dense(least),
                starts: vec![0; (most - least) as usize + 2],
            };
        }
        let mut places = FxHashMap::default();
        for key in keys {
            let next = places.len() as u32;
            places.entry(key).or_insert(next);
        }
        Groups { starts: vec![0; places.len() + 1], places: Places::Sparse(places) }
    }

    #[inline]
    fn place(&self, term: Term) -> Option<usize> {
        match &self.places {
            Places::Dense(least) => term.0.checked_sub(*least),
            Places::Sparse(places) => places.get(&term).copied(),
        }
        .map(|place| place as usize)
    }
}

impl Column {
    /// A counting sort, which keeps the order within each group.
    fn new(rows: &[Term], width: usize, key: usize) -> Column {
        let mut groups = Groups::new(rows.chunks_exact(width).map(|row| row[key]));
        let places: Vec<u32> = rows
            .chunks_exact(width)
            .map(|row| groups.place(row[key]).unwrap_or(0) as u32)
            .collect();
        places.iter().for_each(|&place| groups.starts[place as usize] += 1);
        let mut end = 0;
        for start in &mut groups.starts {
            end += *start;
            *start = end;
        }
        let mut sorted = vec![Term::FREE; rows.len()];
        for (row, &place) in rows.chunks_exact(width).zip(&places).rev() {
            let start = &mut groups.starts[place as usize];
            *start -= 1;
            sorted[*start as usize * width..][..width].copy_from_slice(row);
        }
        Column { groups, rows: sorted }
    }
}
