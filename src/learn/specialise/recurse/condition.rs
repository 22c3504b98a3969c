//! Recursions with no output, which hold of a call if it leads to a base case.
//!
//! A base case is then a test on the calls, and the recursive clause has a test on the edges for its
//! guard. A word carries a bit for each of 64 base cases up the calls, so one pass tries a guard with
//! them all.

use fixedbitset::FixedBitSet;

use super::descent::{Callees, Descent, witness};
use super::signature::Signature;
use super::{Proposal, grow_if_it_pays, offer};
use crate::engine::Stop;
use crate::learn::constants::evaluation::LOOK_UPS_IN_A_STEP;
use crate::learn::constants::recursion::{
    BASE_SUPPORT_DIVISOR, CHOOSING_STEPS, MOST_BASES, ROWS_IN_A_BATCH,
};
use crate::learn::coverage::{Counts, Coverage};
use crate::learn::evaluate::Tester;
use crate::learn::select::cover::{Item, select};
use crate::learn::specialise::Workspace;
use crate::learn::specialise::stock::{Stock, Test, Tests};
use crate::learn::{Outcome, Via};
use crate::logic::keep_distinct;
use crate::logic::{Rule, Sign};

/// A bit for each of 64 base cases.
type Bases = u64;

/// What the recursive clauses ask of the calls that they make.
#[derive(Clone, Copy, PartialEq)]
enum Demand {
    /// One clause, whose calls must all hold.
    All,
    /// A clause for each call. The guard is in the clauses of these calls.
    Any(Callees),
    /// One clause, whose call must fail.
    Failure,
}

impl Demand {
    /// Whether one of its clauses lacks the guard.
    fn has_an_open_call(self) -> bool {
        matches!(self, Demand::Any(guarded) if guarded != 0b11)
    }
}

/// The search for a condition along one descent.
pub(super) struct ConditionSearch {
    on_calls: Stock,
    on_edges: Stock,
    /// The base cases, each with its weight. The first is none at all, which suits a negated call.
    bases: Vec<(Option<Rule>, u64)>,
    /// For each 64 base cases, those that hold of each call.
    direct: Vec<Vec<Bases>>,
    /// The places of the tests that may be guards. The first is no guard.
    guards: Vec<Option<usize>>,
    /// How many tests of each stock have been looked at.
    sifted: [usize; 2],
    /// How many guards have been tried with all the base cases.
    tried: usize,
    spent: u64,
    /// For each call, how many positives lead to it.
    reaching: Vec<usize>,
}

impl ConditionSearch {
    /// If it `invents`, its tests may call the instances of the schemes.
    pub(super) fn new(
        work: &Workspace,
        signature: &Signature,
        descent: &Descent,
        invents: bool,
    ) -> Self {
        let stock = |table, tests| Stock::new(work, table, tests, &[]).inventing(invents);
        ConditionSearch {
            on_calls: stock((&descent.calls, &signature.variables), Tests::All),
            on_edges: stock((&descent.bindings, &descent.variables), Tests::for_guards(work)),
            bases: vec![(None, 0)],
            direct: vec![vec![0; descent.calls.len()]],
            guards: vec![None],
            sifted: [0, 0],
            tried: 0,
            spent: 0,
            reaching: descent.reaching(signature.positives),
        }
    }

    /// Does a little of whichever work has had least. Returns false if none is left.
    pub(super) fn go_on(
        &mut self,
        work: &mut Workspace,
        signature: &Signature,
        descent: &Descent,
    ) -> Result<bool, Stop> {
        let shares = [
            (self.tried < self.guards.len()).then_some(self.spent),
            (!self.on_calls.is_finished).then_some(self.on_calls.spent),
            (!self.on_edges.is_finished).then_some(self.on_edges.spent),
        ];
        match (0..shares.len()).filter_map(|place| Some((shares[place]?, place))).min() {
            None => return Ok(false),
            Some((_, 0)) => self.try_guards(work, signature, descent)?,
            Some((_, 1)) => {
                // Every guard is tried again with new base cases, so they come a size at a time.
                if grow_if_it_pays(work, &mut self.on_calls, descent)? {
                    self.add_bases(work, signature, descent)?;
                }
            }
            Some(_) => {
                grow_if_it_pays(work, &mut self.on_edges, descent)?;
                self.add_guards(signature, descent);
            }
        }
        Ok(true)
    }

    /// Makes base cases of the new tests that enough recursions from the positives meet.
    fn add_bases(
        &mut self,
        work: &Workspace,
        signature: &Signature,
        descent: &Descent,
    ) -> Result<(), Stop> {
        let (cost, least) =
            (&work.tester.cost, (signature.positives / BASE_SUPPORT_DIVISOR).max(1));
        let (positives, negatives) = descent.starts.split_at(signature.positives);
        for test in &self.on_calls.tests[self.sifted[0]..] {
            let [right, wrong] = [positives, negatives]
                .map(|starts| starts.iter().filter(|&&start| test.holds[start]).count());
            work.tester.spend(
                1 + (descent.starts.len() + test.holds.count_ones(..)) as u64
                    / (4 * LOOK_UPS_IN_A_STEP),
            );
            let tolerated = if cost.is_strict() {
                0
            } else {
                right.max(negatives.len() / BASE_SUPPORT_DIVISOR)
            };
            if wrong > tolerated
                || test.holds.ones().map(|call| self.reaching[call]).sum::<usize>() < least
            {
                continue;
            }
            let clause = signature.base_case(Some(&test.body), None);
            if work.tester.gate.admits(&clause)? {
                let (word, bit) = (self.bases.len() / 64, self.bases.len() % 64);
                self.direct.resize(word + 1, vec![0; descent.calls.len()]);
                for call in test.holds.ones() {
                    self.direct[word][call] |= 1 << bit;
                }
                let weight = cost.of_clause(&clause);
                self.bases.push((Some(clause), weight));
                self.tried = 0;
            }
        }
        self.sifted[0] = self.on_calls.tests.len();
        Ok(())
    }

    /// Makes guards of the new tests that let enough of the positives take a first step.
    fn add_guards(&mut self, signature: &Signature, descent: &Descent) {
        for (place, test) in self.on_edges.tests.iter().enumerate().skip(self.sifted[1]) {
            let mut stepping = (descent.starts[..signature.positives].iter())
                .filter(|&&start| descent.edges_from(start).any(|edge| test.holds[edge]));
            if stepping.nth(signature.least_support() - 1).is_some() {
                self.guards.push(Some(place));
            }
        }
        self.sifted[1] = self.on_edges.tests.len();
    }

    /// Tries the next few guards with every base case, and offers the best programs that they give.
    fn try_guards(
        &mut self,
        work: &mut Workspace,
        signature: &Signature,
        descent: &Descent,
    ) -> Result<(), Stop> {
        let (tester, start, to_beat) = (work.tester, work.tester.steps(), signature.to_beat(work));
        let count = 8 * ROWS_IN_A_BATCH / (descent.edges.len() * self.direct.len());
        let guards = &self.guards[self.tried..self.guards.len().min(self.tried + count.max(1))];
        let demands = match descent.step.calls.len() {
            1 if work.star.language.negation
                && work.star.language.has_evidence
                && !descent.is_cyclic =>
            {
                &[Demand::All, Demand::Failure][..]
            }
            1 => &[Demand::All],
            _ => &[Demand::All, Demand::Any(0b11), Demand::Any(0b01), Demand::Any(0b10)],
        };
        let attempts: Vec<(Option<&Test>, Demand)> = (guards.iter())
            .flat_map(|guard| {
                demands.iter().map(|&demand| (guard.map(|at| &self.on_edges.tests[at]), demand))
            })
            .filter(|&(guard, demand)| guard.is_some() || !demand.has_an_open_call())
            .collect();
        let found = work.star.in_parallel(&attempts, |&(guard, demand)| {
            tester.star.cancel.check()?;
            Ok(self.proposals(tester, signature, descent, (guard, demand), to_beat))
        })?;
        for (&attempt, proposals) in attempts.iter().zip(&found) {
            let outcome = if proposals.is_empty() { Outcome::NoGain } else { Outcome::Candidate };
            let witnessed = || witness(tester, signature, clauses(signature, descent, attempt), 0);
            work.journal.observer.tried(Via::Recursing, None);
            work.journal.note_lazily(Via::Recursing, outcome, &|| witnessed().into());
        }
        self.tried += guards.len();
        offer(work, found.into_iter().flatten().collect())?;
        self.spent += 1 + tester.steps() - start;
        Ok(())
    }

    /// The programs with this guard and demand whose total on the sample is `to_beat` or less.
    fn proposals(
        &self,
        tester: &Tester,
        signature: &Signature,
        descent: &Descent,
        (guard, demand): (Option<&Test>, Demand),
        to_beat: u64,
    ) -> Vec<Proposal> {
        let (cost, allowed) = (&tester.cost, guard.map(|guard| &guard.holds));
        let recursive = clauses(signature, descent, (guard, demand));
        let weight = cost.of_clauses(&recursive, false);
        if weight > to_beat || !descent.ends_along(allowed.filter(|_| !demand.has_an_open_call())) {
            return Vec::new();
        }
        let mut useful: Vec<(usize, Coverage)> = Vec::new();
        // A negated call needs no base case, and is tried only with the smallest.
        let words = if demand == Demand::Failure { 1 } else { self.direct.len() };
        for (word, direct) in self.direct[..words].iter().enumerate() {
            let proving = proving(tester, descent, direct, allowed, demand);
            let found = coverages(tester, signature, &proving)
                .map(|(bit, proved)| (64 * word + bit, proved));
            useful.extend(found.filter(|(base, _)| *base < self.bases.len()));
        }
        let items: Vec<Item> = (useful.iter())
            .map(|(base, coverage)| Item {
                weight: self.bases[*base].1,
                coverage,
                counts: coverage.counts(),
            })
            .collect();
        // Each base case alone is offered too, since running the program whole may tell equals apart.
        let mut choices: Vec<(u64, Vec<usize>)> = items
            .iter()
            .enumerate()
            .map(|(at, item)| (cost.total(weight + item.weight, item.counts), vec![at]))
            .collect();
        let most = tester
            .star
            .settings
            .max_clauses
            .map_or(MOST_BASES, |most| MOST_BASES.min(most.0 as usize - 1));
        // Where each proof ends in one base case, several prove the union of what each does.
        let is_linear = matches!(demand, Demand::Any(_))
            || demand == Demand::All && descent.step.calls.len() == 1;
        if items.len() > 1 && most > 1 && is_linear {
            let selection =
                select(cost, &items, &Coverage::none(cost.all), most, &[], CHOOSING_STEPS);
            tester.spend(selection.steps);
            choices.extend(
                (selection.cheapest.chosen.len() > 1)
                    .then_some((weight + selection.total, selection.cheapest.chosen)),
            );
        }
        let proposal = |(total, chosen): (u64, Vec<usize>)| {
            let bases = chosen.iter().filter_map(|&at| self.bases[useful[at].0].0.clone());
            Proposal { total, clauses: bases.chain(recursive.iter().cloned()).collect() }
        };
        choices.into_iter().filter(|choice| choice.0 <= to_beat).map(proposal).collect()
    }
}

/// The recursive clauses with this guard and demand.
fn clauses(
    signature: &Signature,
    descent: &Descent,
    (guard, demand): (Option<&Test>, Demand),
) -> Vec<Rule> {
    let making = |callees: Callees, sign, guard: Option<&Test>| {
        descent.clauses(signature, (guard, guard.map(|guard| &guard.holds)), (callees, sign), None)
    };
    let mut clauses = match demand {
        Demand::All => making(descent.all_callees(), Sign::Call, guard),
        Demand::Any(guarded) => [1, 2]
            .map(|call| making(call, Sign::Call, guard.filter(|_| guarded & call != 0)))
            .concat(),
        Demand::Failure => making(1, Sign::Negated, guard),
    };
    keep_distinct(&mut clauses);
    clauses
}

/// For each example, the base cases with which it is proved along the allowed edges.
fn proving(
    tester: &Tester,
    descent: &Descent,
    direct: &[Bases],
    allowed: Option<&FixedBitSet>,
    demand: Demand,
) -> Vec<Bases> {
    let mut proved = direct.to_vec();
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for &call in &descent.order {
            let before = proved[call];
            for edge in descent.edges_from(call) {
                let is_allowed = allowed.is_none_or(|allowed| allowed[edge]);
                let [first, second] = descent.edges[edge].callees.map(|callee| proved[callee]);
                proved[call] |= match demand {
                    Demand::All if is_allowed => first & second,
                    Demand::Any(_) if is_allowed => first | second,
                    Demand::Any(0b01) => second,
                    Demand::Any(0b10) => first,
                    Demand::Failure if is_allowed => !first,
                    _ => 0,
                };
            }
            has_changed |= descent.is_cyclic && proved[call] != before;
        }
        tester.spend(1 + descent.edges.len() as u64 / (2 * LOOK_UPS_IN_A_STEP));
    }
    descent.starts.iter().map(|&start| proved[start]).collect()
}

/// The bit and the coverage of each base case that could pay, given those that prove each example.
fn coverages(
    tester: &Tester,
    signature: &Signature,
    proving: &[Bases],
) -> impl Iterator<Item = (usize, Coverage)> {
    let cost = &tester.cost;
    let (positives, negatives) = proving.split_at(signature.positives);
    let any = |all: &[Bases]| all.iter().fold(0, |any, bases| any | bases);
    let possible = any(positives) & if cost.is_strict() { !any(negatives) } else { !0 };
    tester
        .spend(u64::from(possible.count_ones()) * proving.len() as u64 / (12 * LOOK_UPS_IN_A_STEP));
    let may_pay = move |&bit: &usize| {
        let count = |all: &[Bases]| all.iter().map(|bases| (bases >> bit & 1) as usize).sum();
        let counts = Counts::labelled(count(positives), count(negatives));
        cost.may_keep(1, counts, u64::MAX) && cost.saving(Counts::default(), counts) > 1
    };
    (0..64).filter(move |bit| possible >> bit & 1 == 1).filter(may_pay).map(move |bit| {
        let mut coverage = Coverage::none(cost.all);
        for (bases, &(number, _)) in proving.iter().zip(&signature.examples) {
            if bases >> bit & 1 == 1 {
                coverage.insert(number);
            }
        }
        (bit, coverage)
    })
}
