//! The cases that a function along one descent may have.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::engine::Stop;
use crate::learn::constants::evaluation::LOOK_UPS_IN_A_STEP;
use crate::learn::constants::recursion::{BASE_SUPPORT_DIVISOR, MOST_STOCKED_ROWS, SAMPLED_EDGES};
use crate::learn::coverage::mix;
use crate::learn::evaluate::table::BindingTable;
use crate::learn::specialise::Workspace;

use crate::learn::specialise::recurse::descent::{Callees, Descent};
use crate::learn::specialise::recurse::signature::Signature;
use crate::learn::specialise::stock::{Stock, Test, Tests, Value};
use crate::logic::{Random, Rule, Sign, Term, atom};

/// A base case: a value and a test on the calls.
pub(super) struct Base {
    pub(super) clause: Rule,
    /// The calls that it answers, in rising order, each with its output.
    pub(super) answers: Vec<(usize, Term)>,
    /// The share of the positives that lead to one of those calls. It counts three times over if the
    /// descent ends at those calls anyway.
    pub(super) reach: f64,
}

/// The test that chooses a recursive case, by its place in a stock.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Guard {
    None,
    OnEdges(usize),
    OnResults(usize),
}

/// A recursive case: where its guard holds, it makes some of the move's calls and gives a value.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Case {
    /// Its place in [`Cases::on_results`].
    pub(super) value: usize,
    pub(super) guard: Guard,
    pub(super) callees: Callees,
}

/// The base cases, and the stocks that cases are made from.
pub(super) struct Cases {
    pub(super) on_calls: Stock,
    pub(super) on_edges: Stock,
    /// The stock on a sample of the edges, each with outputs that its calls might give.
    pub(super) on_results: Stock,
    /// The tests on the same sample, which are made only as far as they are needed.
    pub(super) on_outcomes: Stock,
    pub(super) bases: Vec<Base>,
    /// A hash of each base case's answers.
    behaviours: FxHashSet<u64>,
    /// The greatest size of a base case so far.
    size: usize,
    /// The answers that all the base cases have.
    answers: usize,
    /// For each call, how many positives lead to it.
    reaching: Vec<usize>,
}

impl Cases {
    pub(super) fn new(
        work: &Workspace,
        signature: &Signature,
        descent: &Descent,
        invents: bool,
    ) -> Cases {
        let (constants, calls) = (&signature.constants[..], descent.step.calls.len());
        let results = signature.result.into_iter().cycle().take(calls);
        let variables: Vec<_> = descent.variables.iter().copied().chain(results).collect();
        let sample = sample(work, signature, descent);
        Cases {
            on_calls: Stock::new(
                work,
                (&descent.calls, &signature.variables),
                Tests::All,
                constants,
            ),
            on_edges: Stock::new(
                work,
                (&descent.bindings, &descent.variables),
                Tests::for_guards(work),
                &[],
            )
            .inventing(invents),
            on_results: Stock::new(work, (&sample, &variables), Tests::None, constants)
                .preferring_total_values(),
            on_outcomes: Stock::new(work, (&sample, &variables), Tests::Plain, constants),
            bases: Vec::new(),
            behaviours: FxHashSet::default(),
            size: 0,
            answers: 0,
            reaching: descent.reaching(signature.positives),
        }
    }

    /// The recursive calls whose outputs are among some given variables of `on_results`.
    pub(super) fn callees_in(descent: &Descent, uses: u64) -> Callees {
        uses >> descent.bindings.width
    }

    pub(super) fn test(&self, guard: Guard) -> Option<&Test> {
        match guard {
            Guard::None => None,
            Guard::OnEdges(place) => Some(&self.on_edges.tests[place]),
            Guard::OnResults(place) => Some(&self.on_outcomes.tests[place]),
        }
    }

    pub(super) fn clauses(
        &self,
        signature: &Signature,
        descent: &Descent,
        case: Case,
    ) -> Vec<Rule> {
        let (guard, value) = (self.test(case.guard), &self.on_results.values[case.value]);
        let allowed =
            guard.filter(|_| matches!(case.guard, Guard::OnEdges(_))).map(|test| &test.holds);
        descent.clauses(signature, (guard, allowed), (case.callees, Sign::Call), Some(value))
    }

    /// Pairs the tests on the calls with their values, for the sizes that are newly finished. A
    /// pair is a base case if enough recursions meet it, and if it is not mostly wrong where it
    /// answers a positive itself.
    pub(super) fn add_bases(
        &mut self,
        work: &Workspace,
        signature: &Signature,
        descent: &Descent,
    ) -> Result<(), Stop> {
        let (stock, Some(result)) = (&self.on_calls, signature.result) else { return Ok(()) };
        let least = signature.positives.div_ceil(BASE_SUPPORT_DIVISOR);
        let met = |calls: &mut dyn Iterator<Item = usize>| {
            calls.map(|call| self.reaching[call]).sum::<usize>()
        };
        let size = if stock.is_finished { stock.size + 1 } else { stock.finished_size() };
        // The test and the value may each be of the finished size, if the other is small.
        let is_new = |test: usize, value: usize| {
            (self.size..size)
                .contains(&(test.max(value).max((test + value).saturating_sub(1)).max(1) - 1))
        };
        let values: Vec<&Value> = (stock.values.iter())
            .filter(|value| value.variable.value_type.agrees(result.value_type))
            .collect();
        let expected: FxHashMap<usize, Term> =
            descent.starts.iter().copied().zip(signature.outputs()).collect();
        let mut found = Vec::new();
        for test in [None].into_iter().chain(stock.tests.iter().map(Some)) {
            let own = test.map_or(0, |test| test.size);
            let calls: Vec<usize> =
                test.map_or((0..stock.owners).collect(), |test| test.holds.ones().collect());
            if met(&mut calls.iter().copied()) < least {
                continue;
            }
            let asked: Vec<(usize, Term)> =
                calls.iter().filter_map(|call| Some((*call, *expected.get(call)?))).collect();
            let mut look_ups = calls.len();
            for &value in values.iter().filter(|value| is_new(own, value.size)) {
                look_ups += 1 + asked.len();
                let (mut right, mut wrong) = (0, 0);
                for &(call, output) in &asked {
                    let outputs = value.table.of_owner(call);
                    right += usize::from(outputs.contains(&output));
                    wrong += usize::from(!outputs.is_empty() && !outputs.contains(&output));
                }
                if wrong > right && right < least.max(2) + wrong / BASE_SUPPORT_DIVISOR {
                    continue;
                }
                look_ups += 2 * calls.len();
                let answers: Vec<(usize, Term)> = (calls.iter())
                    .flat_map(|&call| {
                        value.table.of_owner(call).iter().map(move |&output| (call, output))
                    })
                    .collect();
                let behaviour = answers.iter().fold(0, |hash, &(call, output)| {
                    mix(mix(hash, call as u64), output.handle().into())
                });
                let met = met(&mut answers.iter().map(|answer| answer.0));
                if met >= least
                    && !self.behaviours.contains(&behaviour)
                    && self.answers < MOST_STOCKED_ROWS
                {
                    self.answers += 8 + answers.len();
                    let clause = signature.base_case(test.map(|test| &test.body), Some(value));
                    look_ups += 8 * LOOK_UPS_IN_A_STEP as usize;
                    let is_end =
                        answers.iter().all(|answer| descent.edges_from(answer.0).is_empty());
                    let reach = (met as f64 / signature.positives as f64).min(1.0)
                        * if is_end { 3.0 } else { 1.0 };
                    found.push((behaviour, Base { clause, answers, reach }));
                }
            }
            work.tester.spend(look_ups as u64 / LOOK_UPS_IN_A_STEP);
            work.star.cancel.check()?;
        }
        self.size = size;
        let cost = &work.tester.cost;
        found.sort_by_cached_key(|(_, base)| {
            (cost.of_clause(&base.clause), cost.style(&base.clause))
        });
        for (behaviour, base) in found {
            if !self.behaviours.contains(&behaviour) && work.tester.gate.admits(&base.clause)? {
                self.behaviours.insert(behaviour);
                self.bases.push(base);
            }
        }
        Ok(())
    }
}

/// A table on which values are told apart. Each row has the bindings of a sampled edge, and for each
/// call an output that it might give: that of a positive, or an input of the output's type, or a part of one.
fn sample(work: &Workspace, signature: &Signature, descent: &Descent) -> BindingTable {
    let (terms, types, mut random) = (work.star.terms, work.star.types(), Random::new(0));
    let domains = signature.result.map_or(0, |result| result.value_type.domains);
    let (outputs, calls) = (signature.outputs(), descent.step.calls.len());
    // Types do not tell a list of lists from a list of numbers. Its first item does.
    let is_nested = |term: Term| {
        terms
            .pair(term, atom::CONS)
            .map(|[first, _]| first == atom::NIL || terms.pair(first, atom::CONS).is_some())
    };
    let nestings: FxHashSet<bool> = outputs.iter().copied().filter_map(is_nested).collect();
    let is_nested_alike = |term: Term| {
        is_nested(term).is_none_or(|nested| nestings.is_empty() || nestings.contains(&nested))
    };
    let mut table = BindingTable::new(descent.bindings.width + calls);
    for owner in 0..SAMPLED_EDGES {
        let edge = random.below(descent.edges.len() as u64) as usize;
        let row = descent.bindings.row(edge);
        // A part of the edge's own input shows what a test makes of a tie.
        let parts: Vec<Term> =
            row.iter().flat_map(|&input| terms.args(input)).chain(row.iter().copied()).collect();
        let result = |_| {
            let call = descent.calls.row(random.below(descent.calls.len() as u64) as usize);
            let mut choices = [&outputs, call, &outputs, &parts][owner % 4].to_vec();
            choices.retain(|&term| {
                types.domain_of(terms, term) & domains != 0 && is_nested_alike(term)
            });
            let choices = if choices.is_empty() { &outputs } else { &choices };
            choices[random.below(choices.len() as u64) as usize]
        };
        table.push(owner, descent.bindings.row(edge), &(0..calls).map(result).collect::<Vec<_>>());
    }
    table
}
