//! Running a program beside the background, and judging it by the examples.

use std::cell::OnceCell;

use fixedbitset::FixedBitSet;

use super::model::{Indexed, Model, Source};
use super::report::recursive_predicates;
use super::star::{Star, Status, goal, ground_answers};
use crate::engine::{Database, Halt, Machine, Stop};
use crate::logic::{Functor, Rule, Term};
use crate::problem::Problem;

/// The background of a running program.
pub(super) struct Beside<'a, 'p> {
    star: &'a Star<'p>,
    program: &'a Indexed<'a>,
    /// The background with the program added, for higher-order predicates that are passed one of the program's.
    together: OnceCell<Database>,
}

pub(super) type Running<'a, 'p> = Model<'a, Beside<'a, 'p>>;

impl Source for Beside<'_, '_> {
    fn call(&self, functor: Functor, pattern: &[Term], found: &mut Vec<Term>) -> Result<Status, Stop> {
        let Star { problem, settings, terms, oracle, cancel, .. } = self.star;
        let passed =
            oracle.higher_order.get(&functor).map(|argument| Functor::new(pattern[argument.position], argument.arity));
        if !passed.is_some_and(|passed| self.program.defines(passed)) {
            return oracle.call(functor, pattern, found);
        }
        let database = self.together.get_or_init(|| with_program(problem, &self.program.clauses));
        let (mut machine, call) = (
            Machine::new(database, problem.budget(settings), settings.seed, cancel.clone()),
            goal(terms, functor, pattern),
        );
        let (atoms, status) = ground_answers(call, machine.solve(call, if call.is_ground() { 1 } else { usize::MAX }))?;
        found.extend(atoms);
        Ok(status)
    }

    fn holds(&self, goal: Term) -> Result<Option<bool>, Stop> {
        let solutions = self.star.oracle.run(goal, 1);
        match solutions.halt {
            Some(Halt::Stopped(stop)) => Err(stop),
            halt => Ok(halt.is_none().then_some(!solutions.answers.is_empty())),
        }
    }
}

/// The background and a program as one database, tabled as the printed program is.
pub(super) fn with_program(problem: &Problem, program: &[&Rule]) -> Database {
    let (terms, mut builder) = (problem.terms(), problem.database.extend());
    problem.examples.targets.iter().for_each(|&target| builder.declare(target));
    recursive_predicates(program).into_iter().for_each(|functor| builder.table(functor));
    // Targets were checked when the examples were read, so each clause is accepted.
    program.iter().for_each(|clause| _ = builder.add(terms, clause.to_term(terms)));
    builder.finish(problem.database.terms.clone(), problem.operators().clone())
}

impl<'p> Star<'p> {
    /// Lets `work` run `program`.
    pub(super) fn running<T>(&self, program: Vec<&Rule>, work: impl for<'a> FnOnce(&mut Running<'a, 'p>) -> T) -> T {
        let program = Indexed::new(&self.problem.examples.targets, program);
        let source = Beside { star: self, program: &program, together: OnceCell::new() };
        work(&mut Model::new(self.terms, &source, &self.cancel, &program))
    }

    /// The steps that running a program on all the examples may take.
    pub(super) fn step_limit(&self) -> u64 {
        let examples = &self.problem.examples;
        200_000 + 2_000 * (examples.positives.len() + examples.negatives.len()) as u64 + 4 * self.problem.size
    }
}

/// Why a program will not do.
#[derive(Clone, Copy)]
pub(super) enum Flaw {
    Proves(Term),
    /// It does not run to the end on some example.
    Stuck,
}

/// Judges programs by what they add to the background.
pub(super) struct Examiner<'a, 'p> {
    star: &'a Star<'p>,
    /// The negatives that a program can be blamed for: not those that the background itself proves.
    negatives: Vec<Term>,
    /// The positives that the background itself proves.
    pub(super) given: FixedBitSet,
}

impl<'a, 'p> Examiner<'a, 'p> {
    pub(super) fn new(star: &'a Star<'p>) -> Result<Self, Stop> {
        let examples = &star.problem.examples;
        let mut examiner = Examiner {
            star,
            negatives: examples.negatives.clone(),
            given: FixedBitSet::with_capacity(examples.positives.len()),
        };
        if examples.targets.iter().any(|&target| !star.problem.database.clauses(target).is_empty()) {
            star.running(Vec::new(), |model| {
                model.decide(examples.positives.iter().chain(&examples.negatives).copied(), u64::MAX)?;
                examiner.given = examiner.proved(model);
                examiner.negatives.retain(|&atom| !model.holds(atom));
                Ok(())
            })?;
        }
        Ok(examiner)
    }

    /// Runs the negatives, a few at a time, since most programs that fail do so at once.
    pub(super) fn flaw(
        &self,
        model: &mut Running,
        mut tolerated: usize,
        limit: impl Fn(usize) -> u64,
    ) -> Result<Option<Flaw>, Stop> {
        for round in Star::rounds(self.negatives.len()) {
            let finished = model.decide(self.negatives[round.clone()].iter().copied(), limit(round.end))?;
            let wrong: Vec<&Term> = self.negatives[round].iter().filter(|&&atom| model.holds(atom)).collect();
            let proved = wrong.get(tolerated).copied();
            tolerated = tolerated.saturating_sub(wrong.len());
            if let Some(flaw) = proved.map(|&atom| Flaw::Proves(atom)).or((!finished).then_some(Flaw::Stuck)) {
                return Ok(Some(flaw));
            }
        }
        for (done, (functor, input)) in self.star.inputs.iter().enumerate() {
            let Some(outputs) = model.answers(*functor, input, limit(self.negatives.len() + done + 1))? else {
                return Ok(Some(Flaw::Stuck));
            };
            if let Some(other) = outputs.iter().find(|args| !self.star.is_positive(*functor, args)) {
                return Ok(Some(Flaw::Proves(self.star.terms.compound(functor.name, other))));
            }
        }
        Ok((!runs(model)).then_some(Flaw::Stuck))
    }

    /// The positives that the program proves, if it has no flaw beyond the `tolerated` negatives.
    pub(super) fn examine(&self, model: &mut Running, tolerated: usize) -> Result<Result<FixedBitSet, Flaw>, Stop> {
        let limit = self.star.step_limit();
        if let Some(flaw) = self.flaw(model, tolerated, |_| limit)? {
            return Ok(Err(flaw));
        }
        let finished = model.decide(self.star.problem.examples.positives.iter().copied(), limit)?;
        Ok(if finished && runs(model) { Ok(self.proved(model)) } else { Err(Flaw::Stuck) })
    }

    /// The negatives that a program which has been examined proves.
    pub(super) fn wrong(&self, model: &Running) -> FixedBitSet {
        (0..self.negatives.len()).filter(|&index| model.holds(self.negatives[index])).collect()
    }

    fn proved(&self, model: &Running) -> FixedBitSet {
        let (positives, mut proved) = (&self.star.problem.examples.positives, self.given.clone());
        proved.extend((0..positives.len()).filter(|&index| model.holds(positives[index])));
        proved
    }
}

/// Whether every call so far gave all that Prolog would give.
pub(super) fn runs(model: &Running) -> bool {
    !matches!(model.status, Status::NotGround | Status::Unusable)
}
