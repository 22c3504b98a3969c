//! Plans: sets of cases that give some of the positives their outputs, and the cases that may be
//! added to one.

use std::cmp::Reverse;

use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

use super::cases::{Case, Cases, Guard};
use super::unroll::{Row, Unroller};
use crate::learn::constants::evaluation::LOOK_UPS_IN_A_STEP;
use crate::learn::constants::recursion::{GUARDS_FOR_A_VALUE, PROBES, SIZE_SLACK};
use crate::learn::evaluate::Tester;
use crate::learn::specialise::recurse::descent::{Callees, Descent};
use crate::learn::specialise::recurse::signature::Signature;
use crate::logic::Term;

/// The cases of a draft, each kind in rising order.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Plan {
    pub(super) bases: SmallVec<[usize; 4]>,
    pub(super) cases: SmallVec<[Case; 4]>,
}

/// What a plan does on the sample.
pub(super) struct Score {
    /// The positives that it gives their outputs.
    pub(super) right: FixedBitSet,
    /// How many positives it gives some other output, and how many of those it gives the right one
    /// too.
    pub(super) wrong: usize,
    pub(super) ambiguous: usize,
    /// How many negatives it proves.
    pub(super) negatives: usize,
}

/// Tries further cases beside one plan, on one thread.
pub(super) struct Extender<'e, 'p> {
    tester: &'e Tester<'e, 'p>,
    signature: &'e Signature,
    descent: &'e Descent,
    all: &'e Cases,
    unroller: Unroller<'e, 'p>,
}

impl Plan {
    pub(super) fn with_base(&self, base: usize) -> Plan {
        let mut longer = self.clone();
        longer.bases.insert(self.bases.partition_point(|&other| other < base), base);
        longer
    }

    pub(super) fn with_case(&self, case: Case) -> Plan {
        let mut longer = self.clone();
        longer.cases.insert(self.cases.partition_point(|&other| other < case), case);
        longer
    }
}

/// The evidence for a plan, in examples. A wrong output outweighs a right one, since chance gives
/// some of those.
pub(super) fn evidence(right: usize, wrong: usize) -> i64 {
    right as i64 - 2 * wrong as i64
}

impl Score {
    pub(super) fn evidence(&self) -> i64 {
        evidence(self.right.count_ones(..), self.wrong)
    }
}

impl<'e, 'p> Extender<'e, 'p> {
    pub(super) fn new(
        tester: &'e Tester<'e, 'p>,
        signature: &'e Signature,
        descent: &'e Descent,
        all: &'e Cases,
    ) -> Self {
        Extender { tester, signature, descent, all, unroller: Unroller::new(tester, descent, all) }
    }

    /// Whether an example gets its own output, and whether it gets another.
    fn outcome(&mut self, example: usize) -> (bool, bool) {
        let outputs = self.unroller.outputs(self.descent.starts[example]);
        let is_right = outputs.contains(&self.signature.examples[example].1);
        (is_right, outputs.len() > usize::from(is_right))
    }

    pub(super) fn score(&mut self, plan: &Plan) -> Score {
        self.unroller.load(&plan.bases, &plan.cases);
        let positives = self.signature.positives;
        let mut score = Score {
            right: FixedBitSet::with_capacity(positives),
            wrong: 0,
            ambiguous: 0,
            negatives: 0,
        };
        for example in 0..positives {
            let (is_right, has_other) = self.outcome(example);
            score.right.set(example, is_right);
            score.wrong += usize::from(has_other);
            score.ambiguous += usize::from(has_other && is_right);
        }
        if !score.right.is_clear() {
            score.negatives = (positives..self.descent.starts.len())
                .filter(|&example| self.outcome(example).0)
                .count();
        }
        score
    }

    /// The first few of the `unproved` positives that `plan` would give some output, if it had a
    /// case with these calls for wherever it has none.
    pub(super) fn probes(
        &mut self,
        plan: &Plan,
        callees: Callees,
        unproved: &[usize],
    ) -> Vec<usize> {
        self.unroller.load(&plan.bases, &plan.cases);
        let passed_on = self.descent.bindings.width + callees.trailing_zeros() as usize;
        self.unroller.fallback =
            Some(self.unroller.prepared(Case { value: passed_on, guard: Guard::None, callees }));
        let needs_case = |&example: &usize| {
            self.unroller.forget();
            self.outcome(example) != (false, false) && !self.unroller.open.is_empty()
        };
        unproved.iter().copied().take(PROBES * PROBES).filter(needs_case).take(PROBES).collect()
    }

    /// Whether `plan` gives one of these positives its output.
    pub(super) fn gets_any(&mut self, plan: &Plan, probes: &[usize]) -> bool {
        self.unroller.load(&plan.bases, &plan.cases);
        probes.iter().any(|&example| self.outcome(example).0)
    }

    /// Starts on the cases that could be added to `plan`.
    pub(super) fn start_from(&mut self, plan: &Plan) {
        self.unroller.load(&plan.bases, &plan.cases);
    }

    /// Whether the plan gives one of these positives its output, with `case` wherever it has none.
    pub(super) fn helps(&mut self, case: Case, probes: &[usize]) -> bool {
        self.unroller.fallback = Some(self.unroller.prepared(case));
        self.unroller.forget();
        probes.iter().any(|&example| self.outcome(example).0)
    }

    /// The best guards for `case` beside the plan. The case is tried wherever the plan has none. A
    /// good guard then holds all through the examples that came out right, fails somewhere in each
    /// that came out wrong, and leaves alone what the plan has taken.
    pub(super) fn guards(&mut self, case: Case, unproved: &[usize]) -> Vec<Guard> {
        self.unroller.fallback = Some(self.unroller.prepared(case));
        // The rows on which each example used the case: those that came out right, and the others.
        let (mut traces, mut taken): ([Vec<Vec<Row>>; 2], Vec<Row>) = Default::default();
        for &example in unproved {
            self.unroller.forget();
            let (is_right, has_other) = self.outcome(example);
            if (is_right || has_other) && !self.unroller.open.is_empty() {
                traces[usize::from(has_other)].push(self.unroller.open.clone());
            }
            taken.append(&mut self.unroller.taken);
        }
        let (all, descent) = (self.all, self.descent);
        let gives_result =
            Cases::callees_in(descent, all.on_results.values[case.value].uses()) != 0;
        let fits = |&place: &usize| {
            let needed = Cases::callees_in(descent, all.on_outcomes.tests[place].body.uses());
            needed != 0 && needed & !case.callees == 0
        };
        let on_edges =
            [Guard::None].into_iter().chain((0..all.on_edges.tests.len()).map(Guard::OnEdges));
        let on_results = (0..all.on_outcomes.tests.len()).filter(fits).map(Guard::OnResults);
        // A guard must gain `least` to be ranked. That is less than the best gain only while a
        // larger guard may be needed to keep the cases apart.
        let (mut ranked, mut least, mut look_ups) = (Vec::new(), i64::MIN, 0);
        for guard in on_edges.filter(|_| gives_result).chain(on_results) {
            // Each literal of a guard counts against it as much as one example counts for it.
            let test = all.test(guard);
            let size = test.map_or(0, |test| test.size);
            if evidence(traces[0].len(), 0) - (size as i64) < least {
                continue;
            }
            let goals = self.unroller.test_of(guard);
            let edges = test.filter(|_| goals.is_empty()).map(|test| &test.holds);
            let mut holds = |row: &Row| {
                look_ups += 1;
                edges.map_or_else(|| self.unroller.passes(&goals, *row), |edges| edges[row.0])
            };
            let mut count = |traces: &[Vec<Row>]| {
                traces.iter().filter(|rows| rows.iter().all(&mut holds)).count()
            };
            let right = count(&traces[0]);
            if right == 0 || evidence(right, 0) - (size as i64) < least {
                continue;
            }
            let gain = evidence(right, count(&traces[1])) - size as i64;
            let fits = || {
                let clauses = all.clauses(self.signature, descent, Case { guard, ..case });
                clauses
                    .iter()
                    .all(|clause| clause.length() <= self.tester.star.language.longest_recursive())
            };
            if gain >= least && gain + size as i64 > 0 && descent.ends_along(edges) && fits() {
                let is_unknown = |row: &Row| edges.is_none() && row.1 == [Term::FREE; 2];
                let overlap = taken.iter().filter(|row| is_unknown(row) || holds(row)).count();
                ranked.push((gain, overlap, size, guard));
                least = least.max(gain - if overlap == 0 { 0 } else { SIZE_SLACK });
            }
        }
        self.tester.spend(look_ups / (4 * LOOK_UPS_IN_A_STEP));
        ranked.retain(|found| found.0 >= least);
        // An overlap does no harm where both cases give the same, so the best are tried both with and
        // without regard to it.
        let apart = ranked
            .iter()
            .min_by_key(|&&(gain, overlap, ..)| (overlap, Reverse(gain)))
            .map(|found| found.3);
        ranked.sort_unstable_by_key(|&(gain, overlap, size, guard)| {
            (Reverse(gain), overlap, size, guard)
        });
        ranked.iter().take(GUARDS_FOR_A_VALUE).map(|found| found.3).chain(apart).collect()
    }
}
