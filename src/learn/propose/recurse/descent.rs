//! Descents: the ways in which one call of a target may lead to the next. Each is followed from the
//! examples, which gives the graph of all the calls that the recursion would make.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::bodies::{Body, BodySpec, list};
use super::signature::Signature;
use crate::engine::Stop;
use crate::learn::coverage::mix;
use crate::learn::propose::Workspace;
use crate::learn::propose::vocabulary::{Variable, Vocabulary};
use crate::learn::test::calls::PreparedLiteral;
use crate::learn::test::table::BindingTable;
use crate::learn::test::{LOOK_UPS_IN_A_STEP, Tester};
use crate::logic::{Arg, Literal, Rule, Term, Tuple};

/// A descent may lead to this many calls for each example, plus `SPARE_CALLS`.
const CALLS_FOR_EACH_EXAMPLE: usize = 200;
const SPARE_CALLS: usize = 5_000;
/// How many descents are followed in parallel.
const BATCH: usize = 4;
/// The look-ups that storing one call counts as.
const CALL_LOOK_UPS: u64 = 12;

/// A body that gives the inputs of the recursive call, with the graph of the calls that it leads
/// to.
pub(super) struct Descent {
    pub(super) body: Vec<Literal>,
    /// The variables that are the inputs of the recursive call.
    pub(super) next: SmallVec<[usize; 4]>,
    /// The inputs of each call, those of the positives first.
    pub(super) calls: BindingTable,
    /// For each example of the sample, the index of its own call.
    pub(super) starts: Vec<usize>,
    /// Each step from one call to another, as `(caller, callee)`, sorted by caller.
    pub(super) edges: Vec<(usize, usize)>,
    /// The values of the body's variables, a row for each edge.
    pub(super) bindings: BindingTable,
    pub(super) variables: Vec<Variable>,
    /// For each call, the index of its first edge. A last entry is the number of edges.
    pub(super) first_edges: Vec<usize>,
    /// The calls, each after those that it leads to as far as cycles allow.
    pub(super) order: Vec<usize>,
    pub(super) is_cyclic: bool,
}

/// Why a descent was not followed to its end.
enum DescentFailure {
    /// Its arguments grow far beyond those of the examples.
    Endless,
    /// It cannot be run, makes too many calls, or is of no use to a recursive clause.
    Unusable,
}

impl Signature {
    /// Lists and follows the new descents of one length. The flag is false if the steps ran out
    /// first.
    pub(super) fn descents(
        &mut self,
        work: &mut Workspace,
        length: usize,
        steps: u64,
    ) -> Result<(Vec<Descent>, bool), Stop> {
        let mut bodies = Vec::new();
        let mut has_body = false;
        let spec = BodySpec {
            table: &self.table,
            variables: &self.variables,
            length,
            results: self.variables.len(),
            anchors: self.positives,
            least: self.least_support(),
            // A test is part of a descent only if it is what makes the calls end. Any other belongs
            // to the rest.
            has_tests: self.has_endless,
            constant_support: None,
            steps,
        };
        let is_finished = list(work, &spec, |body| {
            has_body = true;
            for next in self.next_inputs(&body) {
                let of_row = |(owner, row): (usize, &[Term])| {
                    next.iter().fold(owner as u64, |hash, &at| mix(hash, row[at].handle().into()))
                };
                let first_calls: FxHashSet<u64> = body.table.rows().map(of_row).collect();
                let fingerprint = first_calls.into_iter().fold(0, u64::wrapping_add);
                let has_test = has_test(body.literals, self.variables.len());
                bodies.push((mix(fingerprint, has_test.into()), body.literals.to_vec(), next));
            }
        })?;
        self.is_exhausted = is_finished && !has_body;
        let mut found = Vec::new();
        let end = work.tester.steps() + steps;
        let (tester, vocabulary) = (work.tester, work.vocabulary());
        for batch in bodies.chunks(BATCH) {
            if tester.steps() > end {
                return Ok((found, false));
            }
            let mut new = Vec::new();
            for (fingerprint, body, next) in batch {
                if self.descents_tried.insert(*fingerprint) {
                    new.push((body, next));
                }
            }
            let outcomes = work.star.in_parallel(&new, |(body, next)| {
                tester.star.cancel.check()?;
                Ok(self.follow_if_needed(tester, &vocabulary, body, next))
            })?;
            for ((body, next), outcome) in new.into_iter().zip(outcomes) {
                match outcome {
                    Ok(descent) => found.push(descent),
                    Err(DescentFailure::Endless) => {
                        self.has_endless = true;
                        work.endless.get_or_insert_with(|| self.bare_clause(body, next));
                    }
                    Err(DescentFailure::Unusable) => {}
                }
            }
        }
        Ok((found, is_finished))
    }

    /// Follows a descent. One with tests is unusable unless it would be endless without them. A
    /// test is a literal that brings no new variable.
    fn follow_if_needed(
        &self,
        tester: &Tester,
        vocabulary: &Vocabulary,
        body: &[Literal],
        next: &[usize],
    ) -> Result<Descent, DescentFailure> {
        let is_generator = |index: &usize| {
            !has_test(&body[*index..=*index], width_after(&body[..*index], self.variables.len()))
        };
        let generators: Vec<Literal> =
            (0..body.len()).filter(is_generator).map(|index| body[index].clone()).collect();
        if generators.len() < body.len()
            && !matches!(
                self.follow(tester, vocabulary, &generators, next),
                Err(DescentFailure::Endless)
            )
        {
            return Err(DescentFailure::Unusable);
        }
        self.follow(tester, vocabulary, body, next)
    }

    /// The recursive clause that has only this descent, and passes any output on unchanged.
    fn bare_clause(&self, body: &[Literal], next: &[usize]) -> Rule {
        let variable = |number: usize| Arg::Universal(number as u8);
        let output = Some(variable(width_after(body, self.variables.len())));
        let call = self.literal(next.iter().copied().map(variable), output);
        let clause = Rule {
            head: self.literal((0..self.variables.len()).map(variable), output),
            body: [body, &[call]].concat(),
        };
        clause.reordered(0..clause.body.len())
    }

    /// Each choice of distinct variables for the inputs of the recursive call that leaves no
    /// literal of `body` unused.
    fn next_inputs(&self, body: &Body) -> Vec<SmallVec<[usize; 4]>> {
        let mut choices = vec![SmallVec::<[usize; 4]>::new()];
        for (position, input) in self.variables.iter().enumerate() {
            let fits = |&number: &usize| {
                let variable = body.variables[number];
                // An input is passed on as it is, or replaced by a new variable.
                number == position
                    || number >= self.variables.len()
                        && input.is_ready
                        && variable.value_type.agrees(input.value_type)
            };
            let mut longer = Vec::new();
            for choice in &choices {
                for number in
                    (0..body.variables.len()).filter(fits).filter(|number| !choice.contains(number))
                {
                    longer.push(choice.iter().copied().chain([number]).collect());
                }
            }
            choices = longer;
        }
        choices.retain(|choice| {
            let chosen = choice.iter().fold(0u64, |bits, number| bits | 1 << number);
            chosen >> self.variables.len() != 0 && body.unused.iter().all(|bits| bits & chosen != 0)
        });
        choices
    }

    /// Whether one chain of calls from the first example grows huge. That is far cheaper to see
    /// than on all at once.
    fn runs_away(&self, tester: &Tester, goals: &[PreparedLiteral], next: &[usize]) -> bool {
        let mut inputs = Tuple::from_slice(self.table.row(0));
        let mut seen = FxHashSet::default();
        let terms = tester.star.terms;
        let mut caller = tester.calls.caller();
        while !self.is_huge(terms, &inputs)
            && seen.len() < SPARE_CALLS
            && seen.insert(inputs.clone())
        {
            let mut call = BindingTable::new(inputs.len());
            call.push(0, &inputs, &[]);
            match call.after(&mut caller, goals, SPARE_CALLS) {
                Ok(rows) if !rows.is_empty() => {
                    inputs = next.iter().map(|&number| rows.row(0)[number]).collect()
                }
                _ => break,
            }
        }
        tester.spend(seen.len() as u64 + caller.look_ups / LOOK_UPS_IN_A_STEP);
        self.is_huge(terms, &inputs)
    }

    /// Builds the graph of a descent's calls, by following it from every example, breadth first.
    fn follow(
        &self,
        tester: &Tester,
        vocabulary: &Vocabulary,
        body: &[Literal],
        next: &[usize],
    ) -> Result<Descent, DescentFailure> {
        let (star, width) = (tester.star, self.variables.len());
        let goals = tester.calls.goals(body, width);
        let has_rules = body
            .iter()
            .filter_map(Literal::functor)
            .any(|functor| star.oracle.table(functor).is_none());
        if has_rules && self.runs_away(tester, &goals, next) {
            return Err(DescentFailure::Endless);
        }
        let most_calls = SPARE_CALLS + CALLS_FOR_EACH_EXAMPLE * self.examples.len();
        let mut numbers = FxHashMap::<Tuple, usize>::default();
        let mut calls = BindingTable::new(width);
        // The calls that are new, and have yet to be followed.
        let mut unfollowed = BindingTable::new(width);
        let mut number_of = |inputs: &[Term], unfollowed: &mut BindingTable| {
            let count = numbers.len();
            let number = *numbers.entry(inputs.into()).or_insert(count);
            if number == count {
                calls.push(number, inputs, &[]);
                unfollowed.push(number, inputs, &[]);
            }
            number
        };
        let mut starts = Vec::new();
        for (_, inputs) in self.table.rows() {
            starts.push(number_of(inputs, &mut unfollowed));
        }
        let mut edges = Vec::new();
        let mut bindings = BindingTable::new(width_after(body, width));
        let mut caller = tester.calls.caller();
        let mut outcome = Ok(());
        while !unfollowed.is_empty() && outcome.is_ok() {
            let current = std::mem::replace(&mut unfollowed, BindingTable::new(width));
            let Ok(rows) = current.after(&mut caller, &goals, most_calls) else {
                outcome = Err(DescentFailure::Unusable);
                break;
            };
            for (from, row) in rows.rows() {
                let inputs: Tuple = next.iter().map(|&number| row[number]).collect();
                let to = number_of(&inputs, &mut unfollowed);
                if to != from {
                    bindings.push(edges.len(), row, &[]);
                    edges.push((from, to));
                }
            }
            caller.look_ups += CALL_LOOK_UPS * rows.len() as u64;
            if unfollowed
                .rows()
                .last()
                .is_some_and(|(_, inputs)| has_rules && self.is_huge(star.terms, inputs))
            {
                outcome = Err(DescentFailure::Endless);
            } else if edges.len() > most_calls || star.cancel.check().is_err() {
                outcome = Err(DescentFailure::Unusable);
            }
        }
        tester.spend(1 + caller.look_ups / LOOK_UPS_IN_A_STEP);
        outcome?;
        let first_edges: Vec<usize> =
            (0..=calls.len()).map(|call| edges.partition_point(|edge| edge.0 < call)).collect();
        // Unless some call that a positive makes leads on to a third, a program without recursion
        // does as much.
        let mut of_positives = starts[..self.positives]
            .iter()
            .flat_map(|&start| &edges[first_edges[start]..first_edges[start + 1]]);
        if !of_positives.any(|&(_, to)| first_edges[to] < first_edges[to + 1]) {
            return Err(DescentFailure::Unusable);
        }
        let (order, is_cyclic) = callees_first(&edges, &first_edges);
        let variables = vocabulary.variables(star, &self.variables, body, &bindings);
        Ok(Descent {
            body: body.to_vec(),
            next: next.into(),
            calls,
            starts,
            edges,
            bindings,
            variables,
            first_edges,
            order,
            is_cyclic,
        })
    }
}

impl Descent {
    /// For each call, how many of the first `examples` lead to it.
    pub(super) fn reaching(&self, examples: usize) -> Vec<usize> {
        let mut counts = vec![0; self.calls.len()];
        let mut last_example = vec![usize::MAX; self.calls.len()];
        for (example, &start) in self.starts[..examples].iter().enumerate() {
            let mut pending = vec![start];
            while let Some(call) = pending.pop() {
                if last_example[call] != example {
                    last_example[call] = example;
                    counts[call] += 1;
                    pending.extend(self.edges_from(call).map(|edge| self.edges[edge].1));
                }
            }
        }
        counts
    }

    /// The indices of the edges that leave a call.
    pub(super) fn edges_from(&self, call: usize) -> std::ops::Range<usize> {
        self.first_edges[call]..self.first_edges[call + 1]
    }
}

/// The number of variables after `body`, given that there are `width` before it.
fn width_after(body: &[Literal], width: usize) -> usize {
    body.iter()
        .flat_map(|literal| &literal.args)
        .filter_map(|arg| arg.variable())
        .fold(width, |width, variable| width.max(variable + 1))
}

/// Whether some literal brings no new variable.
fn has_test(body: &[Literal], width: usize) -> bool {
    (0..body.len())
        .any(|index| width_after(&body[..=index], width) == width_after(&body[..index], width))
}

/// The calls in depth-first post-order, and whether they have a cycle.
fn callees_first(edges: &[(usize, usize)], first_edges: &[usize]) -> (Vec<usize>, bool) {
    let calls = first_edges.len() - 1;
    let (mut is_entered, mut is_left) = (vec![false; calls], vec![false; calls]);
    let mut order = Vec::with_capacity(calls);
    let mut is_cyclic = false;
    for root in 0..calls {
        if is_entered[root] {
            continue;
        }
        is_entered[root] = true;
        // Each call on the path, with the next of its edges to follow.
        let mut path = vec![(root, first_edges[root])];
        while let Some((call, edge)) = path.pop() {
            if edge == first_edges[call + 1] {
                is_left[call] = true;
                order.push(call);
                continue;
            }
            let to = edges[edge].1;
            path.push((call, edge + 1));
            if is_entered[to] {
                is_cyclic |= !is_left[to];
            } else {
                is_entered[to] = true;
                path.push((to, first_edges[to]));
            }
        }
    }
    (order, is_cyclic)
}
