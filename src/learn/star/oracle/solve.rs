//! Running background calls in the engine.

use std::sync::MutexGuard;

use super::{Answers, Oracle, Status};
use crate::engine::{Halt, Machine, PredicateArgument, Solutions, Stop};
use crate::learn::constants::background::BACKWARD_INFERENCES;
use crate::learn::constants::evaluation::{EXTENT_MARGIN, RUNAWAY_GROWTH};
use crate::learn::star::faults::Direction;
use crate::logic::{Functor, Relation, Rows, Term, Tuple, keep_distinct, lock};

impl<'p> Oracle<'p> {
    /// Solves a call in the engine, and records any fault. The caller remembers the result.
    pub(super) fn solve(&self, functor: Functor, pattern: &[Term]) -> Result<Answers, Stop> {
        if let Some(argument) = self
            .higher_order
            .get(&functor)
            .filter(|argument| pattern[argument.position] == Term::FREE)
        {
            return self.solve_for_each_predicate(functor, pattern, *argument);
        }
        let is_callable = |argument: &PredicateArgument| {
            let passed = self.terms.functor(pattern[argument.position]);
            passed.is_some_and(|passed| {
                self.problem
                    .database
                    .is_defined(Functor::new(passed.name, passed.arity as usize + argument.arity))
            })
        };
        if !self.higher_order.get(&functor).is_none_or(is_callable) {
            return Ok(Answers::none(Status::Complete));
        }
        let direction = Direction::of(functor, pattern);
        let is_outsized = || self.has_outgrown_examples(pattern, RUNAWAY_GROWTH);
        if self.faults.is_unusable(direction)
            || self.faults.is_unusable(direction.outsized()) && is_outsized()
            || !self.problem.modes.may_call(functor, pattern)
        {
            return Ok(Answers::none(Status::Unusable));
        }
        let call = || self.terms.call(functor.name, pattern);
        let wanted = if pattern.contains(&Term::FREE) { usize::MAX } else { 1 };
        let solutions = match self.problem.dependents.contains(&functor) {
            true => (self.machine)(self.problem.with_positives()).solve_for(
                call(),
                self.problem.given(call()),
                wanted,
            ),
            false => self.thread_machine().solve_call(functor, pattern, wanted),
        };
        if let Some(halt @ (Halt::Thrown(_) | Halt::Exhausted(_))) = solutions.halt {
            let direction = if matches!(halt, Halt::Exhausted(_)) && is_outsized() {
                direction.outsized()
            } else {
                direction
            };
            self.faults.record(self.problem, direction, call(), halt);
        }
        let met_undefined = solutions.halt.is_some_and(|halt| halt.is_existence_error(self.terms));
        let listed = if met_undefined
            && pattern.contains(&Term::FREE)
            && !self.problem.dependents.contains(&functor)
        {
            self.instances(functor, pattern)?
        } else {
            None
        };
        let (instances, inferences) = listed.unzip();
        let cost = u32::try_from(inferences.unwrap_or(solutions.inferences)).unwrap_or(u32::MAX);
        let (atoms, status) = ground_answers(pattern, solutions)?;
        Ok(Answers {
            atoms: Relation::new(self.terms, &atoms, pattern.len()),
            status,
            cost,
            instances,
        })
    }

    /// Lists a call's answers as if undefined predicates failed, and keeps those that Prolog
    /// proves. Returns them with the inferences that listing took, or `None` if the list is
    /// incomplete.
    fn instances(
        &self,
        functor: Functor,
        pattern: &[Term],
    ) -> Result<Option<(Box<Relation>, u64)>, Stop> {
        let mut machine = self.thread_machine();
        machine.is_lenient = true;
        let solutions = machine.solve_call(functor, pattern, usize::MAX);
        machine.is_lenient = false;
        let cost = solutions.inferences;
        let (listed, Status::Complete) = ground_answers(pattern, solutions)? else {
            return Ok(None);
        };
        let mut proved = Vec::new();
        for atom in listed {
            let args = self.terms.args(atom);
            proved.extend(ground_answers(&args, machine.solve_call(functor, &args, 1))?.0);
        }
        Ok(Some((Box::new(Relation::new(self.terms, &proved, pattern.len())), cost)))
    }

    /// Solves a higher-order call whose predicate argument is free, by passing it each first-order
    /// body predicate of the right arity.
    fn solve_for_each_predicate(
        &self,
        functor: Functor,
        pattern: &[Term],
        argument: PredicateArgument,
    ) -> Result<Answers, Stop> {
        let mut atoms = Rows::default();
        let mut status = Status::Complete;
        let mut pattern = Tuple::from(pattern);
        for passed in self.problem.body.iter().filter(|other| {
            other.arity as usize == argument.arity
                && !self.higher_order.contains_key(other)
                && self.problem.may_be_passed(**other)
        }) {
            pattern[argument.position] = passed.name;
            let answers = self.solve(functor, &pattern)?;
            atoms.0.extend(answers.atoms.rows());
            status = status.max(answers.status);
        }
        Ok(Answers {
            atoms: Relation::from_rows(atoms, pattern.len()),
            ..Answers::none(status.max(Status::Impure))
        })
    }

    /// Solves a call, and neither remembers it nor warns of its faults.
    pub(crate) fn solve_afresh(&self, functor: Functor, pattern: &[Term]) -> Solutions {
        let wanted = if pattern.contains(&Term::FREE) { usize::MAX } else { 1 };
        let is_backward = pattern.first() == Some(&Term::FREE);
        self.thread_machine().with_inference_limit(
            if is_backward { BACKWARD_INFERENCES + self.problem.size } else { u64::MAX },
            |machine| match pattern.iter().all(|&term| term == Term::FREE || term.is_ground()) {
                true => machine.solve_call(functor, pattern, wanted),
                false => machine.solve(self.terms.call(functor.name, pattern), wanted),
            },
        )
    }

    /// Whether one of some arguments is over `times` the size of any in the examples.
    pub(crate) fn has_outgrown_examples(&self, args: &[Term], times: u64) -> bool {
        let (examples, size) = (&self.problem.examples, |term| self.terms.extent(term, u64::MAX));
        let all = || {
            examples
                .positives
                .iter()
                .chain(&examples.negatives)
                .flat_map(|&atom| self.terms.args(atom))
        };
        let largest = *self.largest.get_or_init(|| all().map(size).max().unwrap_or(0));
        args.iter()
            .any(|&term| size(term) > largest.saturating_add(EXTENT_MARGIN).saturating_mul(times))
    }

    /// Runs any goal in the background, and remembers nothing.
    pub(crate) fn run(&self, goal: Term, wanted: usize) -> Solutions {
        self.thread_machine().solve(goal, wanted)
    }

    fn thread_machine(&self) -> MutexGuard<'_, Machine<'p>> {
        let machine =
            &self.machines[rayon::current_thread_index().unwrap_or(0) % self.machines.len()];
        lock(&machine.0)
    }
}

/// The distinct ground answers to the call of `pattern`, and how far they can be trusted.
pub(crate) fn ground_answers(
    pattern: &[Term],
    solutions: Solutions,
) -> Result<(Vec<Term>, Status), Stop> {
    let Solutions { mut answers, halt, impure, .. } = solutions;
    let status = match halt {
        Some(Halt::Stopped(stop)) => return Err(stop),
        Some(Halt::Exhausted(_)) => return Ok((Vec::new(), Status::Unusable)),
        Some(Halt::Thrown(_)) => Status::Raised,
        None if answers.iter().any(|answer| !answer.is_ground()) => Status::NotGround,
        None if impure && pattern.contains(&Term::FREE) => Status::Impure,
        None => Status::Complete,
    };
    answers.retain(|answer| answer.is_ground());
    keep_distinct(&mut answers);
    Ok((answers, status))
}
