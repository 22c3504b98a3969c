//! Drafts: the plans that are kept to be extended, and what a longer plan has to beat.

use super::cases::{Case, Cases, Guard};
use super::plan::Plan;
use crate::learn::constants::recursion::{GUESSED_GUARDS, PROBES};
use crate::learn::specialise::recurse::descent::Descent;

/// A plan, and how far the search for its next case has got.
pub(super) struct Draft {
    pub(super) plan: Plan,
    pub(super) evidence: i64,
    /// A guess at the bits that it saves, by which drafts are ranked.
    pub(super) promise: f64,
    /// Whether its one base case often gives another output than a positive's, as that of a relation
    /// with many outputs does. A further case then applies beside it, and not only in its gaps.
    pub(super) is_relation: bool,
    /// The positives that it leaves, the smallest first.
    pub(super) unproved: Vec<usize>,
    /// For each set of recursive calls, the positives that a case with those is first tried on.
    pub(super) probes: Option<[Vec<usize>; 4]>,
    /// How many of the values and of the base cases have been tried with it.
    pub(super) values: usize,
    pub(super) bases: usize,
    /// The cases that got a probe right, and the sizes of the guards that they have been tried with.
    pub(super) helpful: Vec<Case>,
    pub(super) guard_sizes: usize,
    pub(super) spent: u64,
}

/// What the drafts that are ranked together have in common. A second call makes a case dearer, and
/// small examples seldom show that it is needed, so drafts that have one are ranked apart.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Shape {
    pub(super) bases: usize,
    pub(super) cases: usize,
    pub(super) has_two_calls: bool,
}

/// The evidence that a plan must beat to be of use, and the promise that it must beat to be a draft.
#[derive(Clone, Copy)]
pub(super) struct Bar {
    pub(super) evidence: i64,
    pub(super) promise: f64,
}

impl Bar {
    pub(super) const NONE: Bar = Bar { evidence: i64::MIN, promise: f64::MIN };
}

impl Draft {
    pub(super) fn shape(&self) -> Shape {
        let Plan { bases, cases } = &self.plan;
        let has_two_calls = cases.iter().any(|case| case.callees.count_ones() > 1);
        Shape { bases: bases.len(), cases: cases.len(), has_two_calls }
    }

    /// The plan without each of its recursive cases, if it has several. The first was chosen on few
    /// examples, and can be chosen better beside the others.
    pub(super) fn shorter_plans(&self) -> Vec<(Plan, Bar)> {
        let without = |place: usize| {
            let mut shorter = self.plan.clone();
            shorter.cases.remove(place);
            (shorter, Bar { evidence: 0, ..Bar::NONE })
        };
        (0..self.plan.cases.len()).filter(|_| self.plan.cases.len() > 1).map(without).collect()
    }

    /// For a lone base case, the plans with a case that skips what some small guard picks out. Where
    /// every example is long enough to need two cases, the first has to be guessed.
    pub(super) fn guesses(&self, all: &Cases, descent: &Descent) -> Vec<Plan> {
        let (value, edges) = (descent.bindings.width, descent.edges.len());
        let splits = |&place: &usize| {
            (edges / PROBES..=edges - edges / PROBES)
                .contains(&all.on_edges.tests[place].holds.count_ones(..))
        };
        let guards = (0..all.on_edges.tests.len())
            .filter(|_| {
                self.plan.bases.len() == 1 && self.plan.cases.is_empty() && !self.is_relation
            })
            .filter(splits);
        guards
            .take(GUESSED_GUARDS)
            .map(|place| {
                self.plan.with_case(Case { value, guard: Guard::OnEdges(place), callees: 1 })
            })
            .collect()
    }
}
