//! One thread's look-ups and calls, for a literal that has been prepared.

use super::{
    BAD_MODE, BAD_VALUES, CallFault, Caller, GoalSource, PreparedLiteral, Solution, SolvedCalls,
};
use crate::engine::Halt;
use crate::learn::constants::evaluation::{
    CALL_LOOK_UPS, INFERENCES_IN_A_STEP, SHARDS, SOLVING_STEPS,
};
use crate::learn::coverage::mix;
use crate::learn::evaluate::index::Mode;
use crate::learn::evaluate::index::{AnswerSpan, key};
use crate::logic::{Term, Terms, Tuple, atom, is_in_order, keep_distinct, lock};
use rustc_hash::FxHashMap;
use std::sync::atomic::Ordering::Relaxed;

impl<'p> Caller<'_, 'p> {
    pub(crate) fn terms(&self) -> &'p Terms {
        self.calls.star.terms
    }

    /// Whether a goal has an answer, leaving its sign aside. Most of a search is spent here, on
    /// facts.
    #[inline(always)]
    pub(crate) fn holds(
        &mut self,
        goal: &PreparedLiteral,
        row: &[Term],
    ) -> Result<bool, CallFault> {
        let GoalSource::Facts(index) = &goal.source else {
            return Ok(self.answers(goal, row)?.0 > 0);
        };
        self.look_ups += 1;
        Ok(index.find(&goal.inputs, row).answers > 0)
    }

    /// The number of answers to a goal, leaving its sign aside, and their outputs in one slice,
    /// `goal.outputs` terms for each answer.
    #[inline]
    pub(crate) fn answers<'s>(
        &'s mut self,
        goal: &'s PreparedLiteral,
        row: &[Term],
    ) -> Result<(usize, &'s [Term]), CallFault> {
        let inputs = || goal.inputs.iter().map(|arg| arg.value(row));
        let (span, outputs) = match &goal.source {
            GoalSource::Facts(index) => {
                self.look_ups += 1;
                (index.find(&goal.inputs, row), &index.outputs)
            }
            &GoalSource::Recursion(index, mode) => {
                self.look_ups += 2;
                let span = index.find(&goal.inputs, row);
                let bound = (0..mode.arity()).filter(|&position| mode.binds(position));
                if bound.map(|position| row[position]).eq(inputs()) {
                    let own: Tuple = mode.free_positions().map(|position| row[position]).collect();
                    let all = &index.outputs[span.start as usize..]
                        [..span.answers as usize * goal.outputs];
                    self.outputs.clear();
                    self.outputs.extend(
                        all.chunks_exact(goal.outputs.max(1))
                            .filter(|answer| **answer != own[..])
                            .flatten(),
                    );
                    return Ok((self.outputs.len() / goal.outputs.max(1), &self.outputs));
                }
                (span, &index.outputs)
            }
            &GoalSource::Comparison(name) => {
                self.look_ups += 1;
                let holds = self.calls.star.terms.comparison(
                    name,
                    goal.inputs[0].value(row),
                    goal.inputs[1].value(row),
                );
                return holds.map(|holds| (usize::from(holds), &[][..])).ok_or(CallFault::Values);
            }
            &GoalSource::Arithmetic(name, factor) => {
                self.look_ups += 1;
                let number = |at: usize| {
                    self.terms().number(goal.inputs[at].value(row)).ok_or(CallFault::Values)
                };
                let order = (number(0)? + factor * number(1)?).partial_cmp(&number(2)?);
                return Ok((is_in_order(name, order).into(), &[]));
            }
            GoalSource::Rules(_, _, Some(unit)) if inputs().all(Term::is_ground) => {
                self.look_ups += CALL_LOOK_UPS;
                let matches =
                    unit.answer(self.calls.star.terms, &goal.inputs, row, &mut self.outputs);
                return Ok((matches.into(), &self.outputs));
            }
            &GoalSource::Rules(mode, number, _) => {
                let inputs_key = key(inputs());
                let span =
                    match self.solved.calls.get(number).and_then(|calls| calls.get(&inputs_key)) {
                        Some(&known) => known,
                        None => self.solve(mode, number, inputs_key, inputs()),
                    };
                self.look_ups += CALL_LOOK_UPS;
                self.has_met_repeats |= !self.solved.repeating.is_empty()
                    && self.solved.repeating.contains(&(number, inputs_key));
                match span.answers {
                    BAD_VALUES => return Err(CallFault::Values),
                    BAD_MODE => return Err(CallFault::Mode(mode)),
                    _ => (span, &self.solved.outputs),
                }
            }
        };
        Ok((
            span.answers as usize,
            &outputs[span.start as usize..][..span.answers as usize * goal.outputs],
        ))
    }

    /// Answers a call that is new to this thread, from another thread's work or in the engine.
    /// Unless `is_uncounted`, it remembers the result and counts the steps.
    #[cold]
    fn solve(
        &mut self,
        mode: Mode,
        number: usize,
        inputs_key: u64,
        inputs: impl Iterator<Item = Term>,
    ) -> AnswerSpan {
        let hash = mix(mode.fingerprint(), inputs_key);
        let shard = &self.calls.shared[hash as usize % SHARDS].0;
        let is_alone = self.calls.solved.len() == 1;
        let known = if is_alone { None } else { lock(shard).get(&hash).cloned() };
        let solution = known.unwrap_or_else(|| {
            let (solution, inferences) = self.in_engine(mode, inputs);
            if !self.is_uncounted
                && (is_alone || lock(shard).insert(hash, solution.clone()).is_none())
            {
                self.calls.count.fetch_add(1, Relaxed);
                let steps = SOLVING_STEPS + inferences / INFERENCES_IN_A_STEP;
                self.calls.steps.fetch_add(steps, Relaxed);
            }
            solution
        });

        let SolvedCalls { calls, outputs, repeating } = &mut *self.solved;
        let span = AnswerSpan { start: outputs.len() as u32, answers: solution.answers };
        outputs.extend_from_slice(&solution.outputs);
        repeating.extend(solution.has_repeats.then_some((number, inputs_key)));
        if !self.is_uncounted {
            calls.resize_with(calls.len().max(number + 1), FxHashMap::default);
            calls[number].insert(inputs_key, span);
        }
        span
    }

    /// The solution of a call, and the inferences that it took.
    fn in_engine(&self, mode: Mode, mut inputs: impl Iterator<Item = Term>) -> (Solution, u64) {
        let terms = self.calls.star.terms;
        // Renames the variables inside an input, so that no two inputs share one.
        let rename_apart = |term: Term, position: usize| {
            terms.replaced(term, |part| {
                if part.is_ground() {
                    Some(part)
                } else {
                    part.as_var().map(|number| Term::var((number + 1) << 5 | position as u32))
                }
            })
        };
        let arg = |position| match if mode.binds(position) { inputs.next() } else { None } {
            Some(term) if term.is_ground() => term,
            Some(term) => rename_apart(term, position),
            None => Term::FREE,
        };
        // A record with some fields left open can still be passed on. A bare variable or an open
        // list says too little.
        let is_record = |term: Term| {
            terms.pair(term, atom::CONS).is_none()
                && terms.args(term).iter().any(|arg| arg.is_ground())
        };
        let is_usable = |&answer: &Term| {
            mode.free_positions()
                .map(|position| terms.arg(answer, position))
                .all(|term| term.is_ground() || is_record(term))
        };
        let pattern: Tuple = (0..mode.functor.arity as usize).map(arg).collect();
        let mut solutions = self.calls.star.oracle.solve_afresh(mode.functor, &pattern);
        let fault = |answers| Solution { answers, ..Solution::default() };
        // If an input has variables inside it, a failure to give a value is blamed on that input.
        // Only with ground inputs does it show that the mode is unusable.
        let is_given = |position: usize| !mode.binds(position) || pattern[position].is_ground();
        let lacks_value =
            fault(if (0..pattern.len()).all(is_given) { BAD_MODE } else { BAD_VALUES });
        let solution = match solutions.halt {
            Some(halt) if halt.is_instantiation_error(terms) => lacks_value,
            Some(Halt::Thrown(_)) => fault(BAD_VALUES),
            Some(_) => lacks_value,
            None if !solutions.answers.iter().all(is_usable) => lacks_value,
            None => {
                let given = solutions.answers.len();
                keep_distinct(&mut solutions.answers);
                let outputs = solutions.answers.iter().flat_map(|&answer| {
                    mode.free_positions().map(move |position| terms.arg(answer, position))
                });
                Solution {
                    answers: solutions.answers.len() as u32,
                    outputs: outputs.collect(),
                    has_repeats: solutions.answers.len() < given,
                }
            }
        };
        (solution, solutions.inferences)
    }
}
