//! A semi-join for chains of two literals, `Q(x,z), R(z,y)`, where many examples have the same `x`
//! or `y`.
//!
//! Listing the atoms around such a term again for each example would take time in the product of
//! the two numbers. So they are listed once, and indexed by what their other term leads to. It
//! changes no result.

use rustc_hash::FxHashMap;

use super::family::Group;
use super::{Star, with_one};
use crate::engine::Stop;
use crate::learn::constants::background::LEAST_FREQUENCY;
use crate::logic::{Found, ROW_HEAD, Term};

const ANY: [Term; 2] = [Term::FREE; 2];

/// The atoms with one term at one of two positions. The term at the other is an atom's *far* term.
#[derive(Default)]
pub(super) struct SemiJoin {
    atoms: Vec<Term>,
    /// Indexes of the atoms, by far term.
    by_far: FxHashMap<Term, Vec<u32>>,
    /// For each term, the far terms that a derived predicate leads from to it.
    leading_to: FxHashMap<Term, Vec<Term>>,
    /// Far terms whose calls could not be answered in full.
    unknown: Vec<Term>,
}

impl Star<'_> {
    /// Appends the atoms that match `pattern`, a pair with one term free, and that may start a
    /// chain to `other`. It is like [`Star::matching`] with no gaps, but may leave out an atom
    /// whose far term is neither the bound term nor `other`, and is in no pair with `other`.
    ///
    /// Returns false, with nothing appended, if that cannot be done cheaply.
    pub(crate) fn bridging(
        &self,
        pattern: &[Term],
        other: Term,
        found: &mut impl Found,
    ) -> Result<bool, Stop> {
        let (position, term) = match *pattern {
            [term, Term::FREE] => (0, term),
            [Term::FREE, term] => (1, term),
            _ => return Ok(false),
        };
        let is_shared = self.frequency.get(&term).is_some_and(|&count| count >= LEAST_FREQUENCY);
        let Some(Some(family)) = self.families.get(2).filter(|_| is_shared) else {
            return Ok(false);
        };
        // The index needs one position by which every derived predicate is keyed.
        let Some(key) =
            family.keyed.iter().find(|group| group.predicates.len() == family.derived.len())
        else {
            return Ok(false);
        };
        let Some(join) = self.semi_joins[position]
            .get_or_solve(self.terms, term, || self.semi_join(pattern, 1 - position, key))?
        else {
            return Ok(false);
        };
        let (answers, incomplete) = self.solve_group(key, 2, other)?;
        if !incomplete.is_empty() {
            return Ok(false);
        }
        let mut far: Vec<Term> = [
            &[term, other][..],
            &join.unknown[..],
            join.leading_to.get(&other).map_or(&[], Vec::as_slice),
        ]
        .concat();
        far.extend(answers.matches(&ANY).map(|row| row[ROW_HEAD + 1 - key.position]));
        for side in 0..2 {
            far.extend(
                family.facts.matches(&with_one(2, side, other)).map(|row| row[ROW_HEAD + 1 - side]),
            );
        }
        let mut indexes: Vec<u32> =
            far.iter().filter_map(|far| join.by_far.get(far)).flatten().copied().collect();
        indexes.sort_unstable();
        indexes.dedup();
        for index in indexes {
            found.take_atom(self.terms, join.atoms[index as usize]);
        }
        Ok(true)
    }

    /// Lists and indexes the atoms that match `pattern`, whose far term is at position `free`.
    /// `None` if they cannot all be listed.
    fn semi_join(
        &self,
        pattern: &[Term],
        free: usize,
        key: &Group,
    ) -> Result<Option<SemiJoin>, Stop> {
        let mut join = SemiJoin::default();
        if !self.matching(pattern, &mut join.atoms)?.is_empty() {
            return Ok(None);
        }
        for (&atom, index) in join.atoms.iter().zip(0..) {
            let far = self.terms.arg(atom, free);
            let indexes = join.by_far.entry(far).or_default();
            indexes.push(index);
            if indexes.len() == 1 {
                let (answers, incomplete) = self.solve_group(key, 2, far)?;
                if !incomplete.is_empty() {
                    join.unknown.push(far);
                }
                for answer in answers.matches(&ANY) {
                    join.leading_to
                        .entry(answer[ROW_HEAD + 1 - key.position])
                        .or_default()
                        .push(far);
                }
            }
        }
        Ok(Some(join))
    }
}
