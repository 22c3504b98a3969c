//! Looking up the atoms of B* that match a pattern, for all predicates of an arity at once.

use rayon::prelude::*;

use super::memo::Memo;
use super::{Gaps, Oracle, Star, Status, with_one};
use crate::engine::{Cancel, Stop};
use crate::learn::constants::background::{LARGE_BYTES, SOLVING_COST};
use crate::logic::{Found, Functor, ROW_HEAD, Relation, Rows, Term};
use crate::problem::{Problem, Settings};

/// All the predicates of one arity that a body may call, arranged so that a look-up costs the same
/// for many predicates as for one.
pub(super) struct Family {
    /// The facts of predicates that have no rules and, under `recursion`, the ground positives.
    pub(super) facts: Relation,
    /// The predicates that have to be solved, as they are not tables of ground facts.
    pub(super) derived: Vec<Functor>,
    /// For each position, a group of all derived predicates. These serve patterns that bind only
    /// that position.
    pub(super) around: Vec<Group>,
    /// For each position, the derived predicates that are cheapest to call with it bound. These
    /// serve all other patterns.
    pub(super) keyed: Vec<Group>,
    /// The derived predicates that no single bound argument answers cheaply and in full.
    unkeyed: Vec<Functor>,
}

/// Derived predicates that are solved together, with only the argument at `position` bound.
pub(super) struct Group {
    pub(super) position: usize,
    pub(super) predicates: Vec<Functor>,
    /// What solving all of them for one term costs, if it is too much to do for every term.
    pub(super) high_cost: Option<u64>,
    /// The result of [`Star::solve_group`] for each term.
    memo: Memo<(Relation, Box<[Functor]>)>,
}

impl Family {
    pub(super) fn new(
        problem: &Problem,
        settings: &Settings,
        oracle: &Oracle,
        callable: &[Functor],
        arity: usize,
        cancel: &Cancel,
    ) -> Result<Family, Stop> {
        let (database, terms) = (&problem.database, problem.terms());
        let of_arity = callable.iter().copied().filter(|functor| functor.arity as usize == arity);
        let (tables, derived): (Vec<Functor>, Vec<Functor>) =
            of_arity.partition(|&functor| database.is_table_of_facts(functor));
        let positives = problem.examples.positives.iter().filter(|&&atom| {
            settings.recursion && atom.is_ground() && terms.args(atom).len() == arity
        });
        let is_large = problem.size > LARGE_BYTES;
        let table = |&functor: &Functor| {
            cancel.check().map(|()| oracle.table(functor).map_or(&[][..], Relation::rows))
        };
        let tables: Result<Vec<&[Term]>, Stop> = if is_large {
            tables.par_iter().map(table).collect()
        } else {
            tables.iter().map(table).collect()
        };
        let mut rows = Rows(tables?.concat());
        for &atom in positives {
            rows.take_atom(terms, atom);
        }
        let facts = Relation::from_rows(rows, arity);
        if is_large && !problem.generals.is_empty() {
            cancel.check()?;
            facts.index();
            cancel.check()?;
        }
        let group = |position: usize, predicates: Vec<Functor>| {
            let high_cost = oracle.high_cost(&predicates, position);
            Group { position, predicates, high_cost, memo: Memo::default() }
        };
        let keyed_by = |key| {
            derived
                .iter()
                .copied()
                .filter(|&functor| oracle.key(functor, |_| true) == key)
                .collect()
        };
        Ok(Family {
            facts,
            around: (0..arity).map(|position| group(position, derived.clone())).collect(),
            keyed: (0..arity).map(|position| group(position, keyed_by(Some(position)))).collect(),
            unkeyed: keyed_by(None),
            derived,
        })
    }
}

impl Star<'_> {
    /// Appends the atoms of every callable predicate that agree with `pattern`, and returns the
    /// predicates that may have more.
    pub(crate) fn matching(&self, pattern: &[Term], found: &mut impl Found) -> Result<Gaps, Stop> {
        let mut gaps = Gaps::new();
        let Some(Some(family)) = self.families.get(pattern.len()) else { return Ok(gaps) };
        family.facts.select(pattern, found);
        let mut bound = (0..pattern.len()).filter(|&position| pattern[position] != Term::FREE);
        let (groups, mut one_by_one) = match (bound.next(), bound.next()) {
            (Some(only), None) => (&family.around[only..=only], Gaps::new()),
            _ => (&family.keyed[..], Gaps::from_slice(&family.unkeyed)),
        };
        for group in groups.iter().filter(|group| !group.predicates.is_empty()) {
            if pattern[group.position] == Term::FREE {
                one_by_one.extend_from_slice(&group.predicates);
            } else {
                let (atoms, incomplete) =
                    self.solve_group(group, pattern.len(), pattern[group.position])?;
                atoms.select(pattern, found);
                one_by_one.extend_from_slice(incomplete);
            }
        }
        for functor in one_by_one {
            if self.oracle.list(functor, pattern, found)? != Status::Complete {
                gaps.push(functor);
            }
        }
        Ok(gaps)
    }

    /// Estimates the cost of listing the atoms with `term` at `position`. To count them it may
    /// solve calls, but only cheap ones.
    pub(crate) fn effort(&self, arity: usize, position: usize, term: Term) -> Result<u64, Stop> {
        let Some(Some(family)) = self.families.get(arity) else { return Ok(0) };
        let group = &family.around[position];
        let derived = match group.high_cost {
            // A term that many examples share is solved once for all of them.
            Some(cost) => cost + cost * SOLVING_COST / self.frequency.get(&term).unwrap_or(&1),
            None if family.derived.is_empty() => 0,
            None => {
                (self.solve_group(group, arity, term)?.0.rows().len() / (ROW_HEAD + arity)) as u64
            }
        };
        Ok(family.facts.effort(&with_one(arity, position, term)) + derived)
    }

    /// Whether the derived predicates of this arity cost too much to solve for every term at
    /// `position`.
    pub(crate) fn has_high_cost(&self, arity: usize, position: usize) -> bool {
        let Some(Some(family)) = self.families.get(arity) else { return false };
        family.around[position].high_cost.is_some()
    }

    /// The atoms of the group's predicates that answer in full for `term`, and the predicates that
    /// do not.
    pub(super) fn solve_group<'a>(
        &self,
        group: &'a Group,
        arity: usize,
        term: Term,
    ) -> Result<&'a (Relation, Box<[Functor]>), Stop> {
        group.memo.get_or_solve(self.terms, term, || {
            let pattern = with_one(arity, group.position, term);
            let mut atoms = Rows::default();
            let mut incomplete = Vec::new();
            for &functor in &group.predicates {
                let before = atoms.0.len();
                if self.oracle.list(functor, &pattern, &mut atoms)? != Status::Complete {
                    atoms.0.truncate(before);
                    incomplete.push(functor);
                }
            }
            Ok((Relation::from_rows(atoms, arity), incomplete.into()))
        })
    }
}
