//! Sets of ground atoms, indexed on every argument.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::{Term, Terms};

/// Up to this many atoms, a scan beats an index.
const SCAN: usize = 8;

/// Ground atoms of one arity, in a fixed order that every selection keeps.
#[derive(Default)]
pub(crate) struct Relation {
    atoms: Box<[Term]>,
    /// One index for each argument, built when it is first needed.
    columns: Box<[OnceLock<Column>]>,
}

/// The atoms grouped by one argument.
struct Column {
    groups: FxHashMap<Term, (u32, u32)>,
    atoms: Vec<Term>,
}

impl Relation {
    pub(crate) fn new(atoms: Vec<Term>, arity: usize) -> Relation {
        let indexed = if atoms.len() > SCAN { arity } else { 0 };
        Relation { atoms: atoms.into(), columns: (0..indexed).map(|_| OnceLock::new()).collect() }
    }

    pub(crate) fn len(&self) -> usize {
        self.atoms.len()
    }

    /// The atoms that agree with `pattern` wherever it is not [`Term::FREE`].
    #[inline]
    pub(crate) fn select<'a>(&'a self, terms: &'a Terms, pattern: &'a [Term]) -> impl Iterator<Item = Term> + 'a {
        self.narrow(terms, pattern).iter().copied().filter(move |&atom| {
            pattern.iter().enumerate().all(|(position, &term)| term == Term::FREE || terms.arg(atom, position) == term)
        })
    }

    /// A short run of atoms that holds all those which agree with `pattern`.
    #[inline]
    pub(crate) fn narrow(&self, terms: &Terms, pattern: &[Term]) -> &[Term] {
        let mut best = &*self.atoms;
        for (position, (column, &term)) in self.columns.iter().zip(pattern).enumerate() {
            if term != Term::FREE && best.len() > SCAN {
                let column = column.get_or_init(|| Column::new(terms, &self.atoms, position));
                let &(start, end) = column.groups.get(&term).unwrap_or(&(0, 0));
                if ((end - start) as usize) < best.len() {
                    best = &column.atoms[start as usize..end as usize];
                }
            }
        }
        best
    }
}

impl Column {
    fn new(terms: &Terms, atoms: &[Term], position: usize) -> Column {
        let mut groups = FxHashMap::<Term, (u32, u32)>::default();
        for &atom in atoms {
            groups.entry(terms.arg(atom, position)).or_default().1 += 1;
        }
        let mut next = 0;
        for group in groups.values_mut() {
            (*group, next) = ((next, next), next + group.1);
        }
        let mut sorted = vec![Term::FREE; atoms.len()];
        for &atom in atoms {
            let (_, end) = groups.entry(terms.arg(atom, position)).or_default();
            sorted[*end as usize] = atom;
            *end += 1;
        }
        Column { groups, atoms: sorted }
    }
}
