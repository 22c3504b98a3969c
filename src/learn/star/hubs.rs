//! Terms that many examples share, such as the `[]` of a grammar. Without an index of what lies two atoms away from
//! such a term, each example would try every atom around it.

use rustc_hash::FxHashMap;

use super::{Group, Star, with_one};
use crate::engine::Stop;
use crate::logic::{Found, ROW_HEAD, Term};

/// The positives that must share a term for its index to pay.
const LEAST: u64 = 16;
const ANY: [Term; 2] = [Term::FREE; 2];

/// The atoms with one term at one of two positions. The term at the other is an atom's *far* term.
#[derive(Default)]
pub(super) struct Hub {
    atoms: Vec<Term>,
    /// Indexes of the atoms, by far term.
    by_far: FxHashMap<Term, Vec<u32>>,
    /// The far terms whose calls give each term.
    leading_to: FxHashMap<Term, Vec<Term>>,
    /// Far terms whose calls could not be answered in full.
    unknown: Vec<Term>,
}

impl Star<'_> {
    /// Like [`Star::matching`] with no gaps, for a pair with one term free, but it may leave out atoms whose far term
    /// is new and in no pair with `other`. False, with nothing found, if that cannot be done cheaply.
    pub(in crate::learn) fn bridging(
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
        let is_shared = self.frequency.get(&term).is_some_and(|&count| count >= LEAST);
        let Some(Some(family)) = self.families.get(2).filter(|_| is_shared) else { return Ok(false) };
        let Some(key) = family.keyed.iter().find(|group| group.predicates.len() == family.derived.len()) else {
            return Ok(false);
        };
        let Some(hub) = self.hubs[position].get_or_solve(self.terms, term, || self.hub(pattern, 1 - position, key))?
        else {
            return Ok(false);
        };
        let (answers, incomplete) = self.solve_group(key, 2, other)?;
        if !incomplete.is_empty() {
            return Ok(false);
        }
        let mut far: Vec<Term> =
            [&[term, other][..], &hub.unknown[..], hub.leading_to.get(&other).map_or(&[], Vec::as_slice)].concat();
        far.extend(answers.matches(&ANY).map(|row| row[ROW_HEAD + 1 - key.position]));
        for side in 0..2 {
            far.extend(family.facts.matches(&with_one(2, side, other)).map(|row| row[ROW_HEAD + 1 - side]));
        }
        let mut indexes: Vec<u32> = far.iter().filter_map(|far| hub.by_far.get(far)).flatten().copied().collect();
        indexes.sort_unstable();
        indexes.dedup();
        indexes.into_iter().for_each(|index| found.take_atom(self.terms, hub.atoms[index as usize]));
        Ok(true)
    }

    fn hub(&self, pattern: &[Term], free: usize, key: &Group) -> Result<Option<Hub>, Stop> {
        let mut hub = Hub::default();
        if !self.matching(pattern, &mut hub.atoms)?.is_empty() {
            return Ok(None);
        }
        for (&atom, index) in hub.atoms.iter().zip(0..) {
            let far = self.terms.arg(atom, free);
            let same = hub.by_far.entry(far).or_default();
            same.push(index);
            if same.len() == 1 {
                let (answers, incomplete) = self.solve_group(key, 2, far)?;
                hub.unknown.extend((!incomplete.is_empty()).then_some(far));
                for answer in answers.matches(&ANY) {
                    hub.leading_to.entry(answer[ROW_HEAD + 1 - key.position]).or_default().push(far);
                }
            }
        }
        Ok(Some(hub))
    }
}
