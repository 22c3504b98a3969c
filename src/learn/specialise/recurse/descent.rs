//! Descents: a move that has been followed from the examples, which gives the graph of all the calls
//! that a recursion would make.

use std::cmp::Ordering;
use std::ops::Range;

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::constructors::{Constructor, taken_apart};
use super::signature::Signature;
use crate::learn::constants::evaluation::LOOK_UPS_IN_A_STEP;
use crate::learn::constants::recursion::{
    CALL_LOOK_UPS, CALLS_FOR_EACH_EXAMPLE, SAMPLED_EDGES, SPARE_CALLS,
};
use crate::learn::evaluate::Tester;
use crate::learn::evaluate::calls::PreparedLiteral;
use crate::learn::evaluate::table::BindingTable;
use crate::learn::journal::Witnessed;
use crate::learn::specialise::stock::Test;
use crate::learn::specialise::stock::Value;
use crate::learn::specialise::stock::body::{Args, Body, clause_of, variable, variables};
use crate::learn::specialise::vocabulary::{Variable, Vocabulary, variables_of};
use crate::learn::specialise::witnessed;
use crate::logic::{Arg, Literal, Rule, Sign, Term, Terms, Tuple};

/// A bit for each of a move's recursive calls.
pub(super) type Callees = u64;

/// A body that works out the inputs of one recursive call, or of two.
#[derive(Clone)]
pub(super) struct Move {
    pub(super) body: Body,
    pub(super) calls: SmallVec<[Args; 2]>,
    /// The literals of its longest call, beyond one for each input that the call changes. An input
    /// that is made from the others alone counts as two more.
    pub(super) surplus: usize,
    /// If it has any of these, its body has no literal, and its two variables are the parts that
    /// they give.
    pub(super) constructors: Vec<Constructor>,
}

/// One way in which a move applies to a call. If the move makes one call, that is both callees.
pub(super) struct Edge {
    pub(super) caller: usize,
    pub(super) callees: [usize; 2],
}

/// A move, with the graph of the calls that it leads to.
pub(super) struct Descent {
    pub(super) step: Move,
    /// The inputs of each call, those of the positives first.
    pub(super) calls: BindingTable,
    /// For each example of the sample, the index of its own call.
    pub(super) starts: Vec<usize>,
    /// The edges, sorted by caller.
    pub(super) edges: Vec<Edge>,
    /// For each edge, the place of its constructor, if the move has those.
    constructors: Vec<usize>,
    /// The values of the move's variables, a row for each edge.
    pub(super) bindings: BindingTable,
    pub(super) variables: Vec<Variable>,
    /// For each call, the index of its first edge. A last entry is the number of edges.
    first_edges: Vec<usize>,
    /// The calls, each after those that it leads to as far as cycles allow.
    pub(super) order: Vec<usize>,
    pub(super) is_cyclic: bool,
    /// The calls that were not followed, because they count past every number in the examples.
    cut: Vec<usize>,
}

/// Why a move was not followed to its end.
pub(super) enum Failure {
    /// Its arguments grow far beyond those of the examples.
    Endless,
    /// It cannot be run, makes too many calls, or is of no use to a recursive clause.
    Unusable,
}

impl Descent {
    /// Builds the graph of a move's calls, by following it from every example, breadth first.
    pub(super) fn follow(
        tester: &Tester,
        vocabulary: &Vocabulary,
        signature: &Signature,
        step: &Move,
    ) -> Result<Descent, Failure> {
        let (star, width) = (tester.star, step.body.given);
        let goals = tester.calls.goals(&step.body.literals, width);
        let has_rules = (step.body.literals.iter().filter_map(Literal::functor))
            .any(|functor| star.oracle.table(functor).is_none());
        let counted = counted_range(signature, step).filter(|_| has_rules);
        let may_run_away = has_rules && counted.is_none();
        if may_run_away && runs_away(tester, signature, &goals, &step.calls[0]) {
            return Err(Failure::Endless);
        }
        let most_calls =
            SPARE_CALLS + CALLS_FOR_EACH_EXAMPLE * signature.examples.len() + signature.subterms;
        let mut numbers = FxHashMap::<Tuple, usize>::default();
        let (mut calls, mut cut) = (BindingTable::new(width), Vec::new());
        let is_past = |inputs: &[Term]| {
            let mut numbers = inputs.iter().filter_map(|input| input.as_small());
            counted.as_ref().is_some_and(|range| numbers.any(|number| !range.contains(&number)))
        };
        let mut number_of = |inputs: &[Term], unfollowed: &mut BindingTable| {
            let count = numbers.len();
            let number = *numbers.entry(inputs.into()).or_insert(count);
            if number == count {
                calls.push(number, inputs, &[]);
                if is_past(inputs) {
                    cut.push(number)
                } else {
                    unfollowed.push(number, inputs, &[])
                }
            }
            number
        };
        // The calls that are new, and have yet to be followed.
        let mut unfollowed = BindingTable::new(width);
        let starts: Vec<usize> =
            signature.table.rows().map(|(_, inputs)| number_of(inputs, &mut unfollowed)).collect();
        let (mut edges, mut bindings) = (Vec::new(), BindingTable::new(step.body.width));
        let (mut caller, mut outcome, mut constructors) =
            (tester.calls.caller(), Ok(()), Vec::new());
        for depth in 1u32.. {
            let current = std::mem::replace(&mut unfollowed, BindingTable::new(width));
            let applied = match step.constructors[..] {
                [] => current.after(&mut caller, &goals, most_calls).map(|rows| (rows, Vec::new())),
                _ => taken_apart(tester, &mut caller, &step.constructors, &current),
            };
            let Ok((rows, places)) = applied else {
                outcome = Err(Failure::Unusable);
                break;
            };
            for (index, (from, row)) in rows.rows().enumerate() {
                let mut callees = [from; 2];
                for (place, call) in step.calls.iter().enumerate() {
                    let inputs: Tuple = call.iter().map(|arg| arg.value(row)).collect();
                    callees[place..].fill(number_of(&inputs, &mut unfollowed));
                }
                if !callees.contains(&from) {
                    bindings.push(edges.len(), row, &[]);
                    edges.push(Edge { caller: from, callees });
                    constructors.extend(places.get(index));
                }
            }
            caller.look_ups += CALL_LOOK_UPS * (rows.len() * step.calls.len()) as u64;
            let Some((_, latest)) = unfollowed.rows().last() else { break };
            if may_run_away && depth.is_power_of_two() && signature.is_huge(star.terms, latest) {
                outcome = Err(Failure::Endless);
                break;
            } else if edges.len() > most_calls || star.cancel.check().is_err() {
                outcome = Err(Failure::Unusable);
                break;
            }
        }
        tester.spend(1 + caller.look_ups / LOOK_UPS_IN_A_STEP);
        outcome?;
        let first_edges = (0..=calls.len())
            .map(|call| edges.partition_point(|edge| edge.caller < call))
            .collect();
        let mut variables =
            vocabulary.variables(star, &signature.variables, &step.body.literals, &bindings);
        if !step.constructors.is_empty() {
            // The parts have the type of the input that they replace.
            let input = step.calls[0].iter().position(|&arg| arg == variable(width)).unwrap_or(0);
            variables[width..].fill(signature.variables[input]);
        }
        let (step, order) = (step.clone(), Vec::new());
        let mut descent = Descent {
            step,
            calls,
            starts,
            edges,
            constructors,
            bindings,
            variables,
            first_edges,
            order,
            is_cyclic: false,
            cut,
        };
        // Unless some call that a positive makes leads on to a third, a program without recursion
        // does as much.
        let mut first_calls =
            descent.starts[..signature.positives].iter().flat_map(|&start| descent.callees(start));
        if first_calls.all(|call| descent.edges_from(call).is_empty()) {
            return Err(Failure::Unusable);
        }
        drop(first_calls);
        descent.sort_calls();
        Ok(descent)
    }

    /// Puts the calls in depth-first post-order, and notes whether they have a cycle.
    fn sort_calls(&mut self) {
        let (mut is_entered, mut is_left) =
            (vec![false; self.calls.len()], vec![false; self.calls.len()]);
        let (mut order, mut is_cyclic) = (Vec::new(), false);
        let mut pending: Vec<(usize, bool)> =
            (0..self.calls.len()).rev().map(|call| (call, false)).collect();
        while let Some((call, has_callees_done)) = pending.pop() {
            if has_callees_done {
                is_left[call] = true;
                order.push(call);
            } else if std::mem::replace(&mut is_entered[call], true) {
                is_cyclic |= !is_left[call];
            } else {
                pending.push((call, true));
                pending.extend(self.callees(call).map(|callee| (callee, false)));
            }
        }
        (self.order, self.is_cyclic) = (order, is_cyclic);
    }

    /// Whether the move, with no test beside it, counts past every number in the examples.
    pub(super) fn counts_for_ever(&self) -> bool {
        !self.cut.is_empty()
    }

    /// The indices of the edges that leave a call.
    pub(super) fn edges_from(&self, call: usize) -> Range<usize> {
        self.first_edges[call]..self.first_edges[call + 1]
    }

    /// The calls that one call leads to.
    fn callees(&self, call: usize) -> impl Iterator<Item = usize> {
        self.edges[self.edges_from(call)]
            .iter()
            .flat_map(|edge| &edge.callees[..self.step.calls.len()])
            .copied()
    }

    /// Whether this descent makes the one call of another, on the same input as its other call.
    pub(super) fn has_move_of(&self, other: &Descent) -> bool {
        let [call] = &other.step.calls[..] else { return false };
        let mut body = self.step.body.clone();
        let call: Args = call.iter().map(|&arg| body.join(&other.step.body, arg)).collect();
        let is_unchanged = |at: usize| call[at] == variable(at);
        let changes_alike =
            |own: &Args| (0..own.len()).all(|at| (own[at] == variable(at)) == is_unchanged(at));
        self.step.calls.contains(&call) && self.step.calls.iter().all(changes_alike)
    }

    /// All the recursive calls of the move.
    pub(super) fn all_callees(&self) -> Callees {
        (1 << self.step.calls.len()) - 1
    }

    /// Whether the move applies to a call in one way at most, and never leads back to it.
    pub(super) fn is_simple(&self) -> bool {
        !self.is_cyclic && self.edges.windows(2).all(|pair| pair[0].caller != pair[1].caller)
    }

    /// Whether the first edges lead to calls that are larger, and in no way smaller. A recursion
    /// seldom does that.
    pub(super) fn only_grows(&self, terms: &Terms) -> bool {
        let sizes =
            |call: usize| self.calls.row(call).iter().map(|&input| terms.extent(input, u64::MAX));
        let edges = self.edges.iter().take(SAMPLED_EDGES);
        let changes = edges
            .flat_map(|edge| sizes(edge.caller).zip(sizes(edge.callees[0])))
            .map(|(before, after)| after.cmp(&before));
        let changes: Vec<Ordering> = changes.collect();
        changes.contains(&Ordering::Greater) && !changes.contains(&Ordering::Less)
    }

    /// For each call, the length of the longest chain of calls that it leads to.
    pub(super) fn depths(&self) -> Vec<usize> {
        let mut depths = vec![0; self.calls.len()];
        for &call in &self.order {
            depths[call] = self.callees(call).map(|callee| 1 + depths[callee]).max().unwrap_or(0);
        }
        depths
    }

    /// Whether the recursion from a positive usually ends with its output as the last input, as it
    /// does if that is an accumulator with the right step. Each distinct output has one vote.
    pub(super) fn accumulates_outputs(&self, signature: &Signature) -> bool {
        let mut votes = FxHashMap::<Term, i64>::default();
        for (&start, output) in self.starts.iter().zip(signature.outputs()) {
            let chain = std::iter::successors(Some(start), |&call| self.callees(call).next());
            let end = chain.take(self.calls.len()).last().unwrap_or(start);
            let is_right = self.calls.row(end).last() == Some(&output);
            *votes.entry(output).or_default() += if is_right { 1 } else { -1 };
        }
        2 * votes.values().filter(|&&vote| vote > 0).count() > votes.len()
    }

    /// For each call, about how many of the first `examples` lead to it.
    pub(super) fn reaching(&self, examples: usize) -> Vec<usize> {
        let mut counts = vec![0; self.calls.len()];
        for &start in &self.starts[..examples] {
            counts[start] += 1;
        }
        for &call in self.order.iter().rev() {
            for callee in self.callees(call) {
                counts[callee] = examples.min(counts[callee] + counts[call]);
            }
        }
        counts
    }

    /// Whether the recursion from every example ends, if it takes only these edges.
    pub(super) fn ends_along(&self, allowed: Option<&FixedBitSet>) -> bool {
        if self.cut.is_empty() {
            return true;
        }
        let (mut pending, mut reached) =
            (self.starts.clone(), FixedBitSet::with_capacity(self.calls.len()));
        while let Some(call) = pending.pop() {
            if !reached.put(call) {
                let edges = self
                    .edges_from(call)
                    .filter(|&edge| allowed.is_none_or(|allowed| allowed[edge]));
                pending.extend(edges.flat_map(|edge| self.edges[edge].callees));
            }
        }
        self.cut.iter().all(|&call| !reached[call])
    }

    /// The recursive clauses that make these calls, with this sign, where `guard` holds: one, or
    /// one for each constructor. `allowed` are the guard's edges, if it needs no output.
    pub(super) fn clauses(
        &self,
        signature: &Signature,
        (guard, allowed): (Option<&Test>, Option<&FixedBitSet>),
        calls: (Callees, Sign),
        value: Option<&Value>,
    ) -> Vec<Rule> {
        if self.step.constructors.is_empty() {
            let (head, body) = self.literals(signature, guard, calls, value);
            return vec![clause_of(head, body)];
        }
        let of_constructor = |(place, constructor): (usize, &Constructor)| {
            let own = || (0..self.edges.len()).filter(|&edge| self.constructors[edge] == place);
            let passing = own().filter(|&edge| allowed.is_none_or(|allowed| allowed[edge])).count();
            // A guard that only tells the constructors apart need not be written.
            let guard = guard.filter(|_| allowed.is_none() || passing < own().count());
            let (head, body) = self.literals(signature, guard, calls, value);
            (passing > 0).then(|| constructor.clause(self.step.body.given, head, &body))
        };
        self.step.constructors.iter().enumerate().filter_map(of_constructor).collect()
    }

    /// The head and the body of such a clause. The guard and the head's output start from the
    /// move's variables, and then from the calls' outputs.
    fn literals(
        &self,
        signature: &Signature,
        guard: Option<&Test>,
        (callees, sign): (Callees, Sign),
        value: Option<&Value>,
    ) -> (Literal, Vec<Literal>) {
        let Move { body: first, calls, .. } = &self.step;
        let mut body = Body::new(first.width + calls.len());
        if let Some(guard) = guard {
            body.join(&guard.body, variable(0));
        }
        let output = value.map(|value| body.join(&value.body, value.result));
        // The literals that need a call's output come after the calls.
        let (mut late, mut known) = (self.all_callees() << first.width, (1u64 << body.given) - 1);
        let (after, before): (Vec<Literal>, Vec<Literal>) =
            body.literals.into_iter().partition(|literal| {
                let (mentioned, is_late) =
                    (variables_of(literal), variables_of(literal) & late != 0);
                late |= if is_late { mentioned & !known } else { 0 };
                known |= mentioned;
                is_late
            });
        let made =
            (0..calls.len()).filter(|place| callees >> place & 1 == 1).map(|place| Literal {
                sign,
                ..signature
                    .literal(calls[place].iter().copied(), Some(variable(first.width + place)))
            });
        let head = signature.literal(variables(first.given), output);
        let mut literals: Vec<Literal> = before.into_iter().chain(made).chain(after).collect();
        // A literal of the move that serves only a call which is not made is left out.
        for (place, literal) in first.literals.iter().enumerate().rev() {
            let needed =
                literals.iter().chain([&head]).fold(0, |bits, other| bits | variables_of(other));
            if first.brought_by(place) & needed != 0 {
                literals.insert(0, literal.clone());
            }
        }
        (head, literals)
    }
}

/// The first of some recursive clauses, with its values on one example of the sample, as far as its
/// first call.
pub(super) fn witness(
    tester: &Tester,
    signature: &Signature,
    mut clauses: Vec<Rule>,
    index: usize,
) -> Witnessed {
    let clause = clauses.swap_remove(0);
    let example = signature.atom(tester.star.terms, index);
    let before =
        clause.body.iter().take_while(|literal| literal.functor() != Some(signature.predicate));
    let start = Rule { head: clause.head.clone(), body: before.cloned().collect() };
    let mut values = witnessed(tester, &start, example).values;
    values.resize(clause.unbound().len(), Term::FREE);
    Witnessed { clause, values, example }
}

/// If a move changes only integers, the range that is worth following it in: that of the examples,
/// with zero and a little more. A test has to end such a recursion.
fn counted_range(signature: &Signature, step: &Move) -> Option<Range<i64>> {
    let is_changed = |&at: &usize| step.calls.iter().any(|call| call[at] != variable(at));
    let changed = (0..step.body.given).filter(is_changed).flat_map(|at| signature.table.column(at));
    let others = signature.table.rows().flat_map(|(_, row)| row.iter().copied());
    let numbers = changed.map(Term::as_small).collect::<Option<Vec<i64>>>()?;
    let numbers =
        numbers.into_iter().chain(others.chain(signature.outputs()).filter_map(Term::as_small));
    let [low, high] =
        numbers.fold([0, 0], |[low, high], number| [number.min(low), number.max(high)]);
    Some(low - 2..high + 3)
}

/// Whether one chain of calls from the first example grows huge. That is far cheaper to see than on
/// all at once.
fn runs_away(
    tester: &Tester,
    signature: &Signature,
    goals: &[PreparedLiteral],
    next: &[Arg],
) -> bool {
    let mut inputs = Tuple::from_slice(signature.table.row(0));
    let (terms, mut caller, mut seen) =
        (tester.star.terms, tester.calls.caller(), FxHashSet::default());
    let mut is_huge = false;
    while !is_huge && seen.len() < SPARE_CALLS && seen.insert(inputs.clone()) {
        let mut call = BindingTable::new(inputs.len());
        call.push(0, &inputs, &[]);
        match call.after(&mut caller, goals, SPARE_CALLS) {
            Ok(rows) if !rows.is_empty() => {
                inputs = next.iter().map(|arg| arg.value(rows.row(0))).collect()
            }
            _ => break,
        }
        is_huge = (seen.len() < 16 || seen.len() % 16 == 0) && signature.is_huge(terms, &inputs);
    }
    tester.spend(seen.len() as u64 + caller.look_ups / LOOK_UPS_IN_A_STEP);
    is_huge
}
