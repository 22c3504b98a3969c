//! Running a program beside the background, and judging it by the examples.

use std::cell::{Cell, OnceCell};

use fixedbitset::FixedBitSet;

use super::model::{Indexed, Model, Source};
use super::report::recursive_predicates;
use super::star::{Star, Status, ground_answers, has_func_test};
use crate::engine::{Database, Halt, Solutions, Stop};
use crate::logic::{Found, Functor, Rows, Rule, Term, atom};
use crate::problem::Problem;

/// Steps after which a candidate's calls are looked at, to see whether it is running away.
const BEFORE_RUNAWAY: u64 = 5_000;
const INFERENCES_A_STEP: u64 = 4;
const FUNC_TEST_INFERENCES: u64 = 5_000;

/// The background of a running program.
pub(super) struct Beside<'a, 'p> {
    star: &'a Star<'p>,
    program: &'a Indexed<'a>,
    /// The background with the program added, for the predicates that call one of the program's.
    together: OnceCell<Database>,
    /// The steps that a call in the engine may take, and those taken.
    allowed: Cell<u64>,
    spent: Cell<u64>,
}

pub(super) type Running<'a, 'p> = Model<'a, Beside<'a, 'p>>;

impl Source for Beside<'_, '_> {
    fn call(&self, functor: Functor, pattern: &[Term], found: &mut Rows) -> Result<Status, Stop> {
        let Star { problem, terms, oracle, .. } = self.star;
        let passed =
            oracle.higher_order.get(&functor).map(|argument| Functor::new(pattern[argument.position], argument.arity));
        if !passed.is_some_and(|passed| self.program.defines(passed)) && !problem.dependents.contains(&functor) {
            return oracle.call(functor, pattern, found);
        }
        let call = terms.call(functor.name, pattern);
        let solutions =
            self.run(self.together(), call, problem.given(call), if call.is_ground() { 1 } else { usize::MAX });
        let (atoms, status) = ground_answers(pattern, solutions)?;
        atoms.into_iter().for_each(|atom| found.take_atom(terms, atom));
        Ok(status)
    }

    #[inline]
    fn settle(&self, allowed: u64) -> u64 {
        self.allowed.set(allowed);
        self.spent.take()
    }

    fn solve(&self, template: Term, goal: Term, wanted: usize) -> Result<Option<Vec<Term>>, Stop> {
        let problem = self.star.problem;
        let solutions = self.run(
            if problem.dependents.is_empty() { &problem.database } else { self.together() },
            template,
            goal,
            wanted,
        );
        match solutions.halt {
            Some(Halt::Stopped(stop)) => Err(stop),
            halt => Ok(halt.is_none().then_some(solutions.answers)),
        }
    }
}

impl Beside<'_, '_> {
    fn together(&self) -> &Database {
        self.together.get_or_init(|| with_program(self.star.problem, &self.program.clauses))
    }

    /// Runs a goal whose answers are not remembered, on the steps that the program has left.
    fn run(&self, database: &Database, template: Term, goal: Term, wanted: usize) -> Solutions {
        let inferences = self.allowed.get().saturating_mul(INFERENCES_A_STEP).saturating_add(500);
        let solutions = (self.star.oracle.machine)(database).within(inferences).solve_for(template, goal, wanted);
        self.spent.set(self.spent.get() + solutions.inferences / INFERENCES_A_STEP);
        solutions
    }

    /// What is wrong by the background's `func_test(Example, Test, Condition)`: each answer to the test of a positive
    /// must meet the condition. Atoms are lists there, as in Metagol.
    fn func_test_flaw(&self) -> Result<Option<Flaw>, Stop> {
        let (terms, [list, condition, test]) = (self.star.terms, [0, 1, 2].map(Term::var));
        for &example in &self.star.problem.examples.positives {
            let own = terms.replaced(example, |part| part.as_var().map(|number| Term::var(number + 3)));
            let own = terms.list(&[&[terms.name(own)], &terms.args(own)[..]].concat(), atom::NIL);
            let goals = [
                terms.compound(atom::FUNC_TEST, &[own, list, condition]),
                terms.compound(terms.atom("=.."), &[test, list]),
                test,
                terms.compound(atom::NOT, &[condition]),
            ];
            let solutions = (self.star.oracle.machine)(self.together()).within(FUNC_TEST_INFERENCES).solve_for(
                test,
                terms.conjunction(&goals),
                1,
            );
            match (solutions.halt, solutions.answers.first()) {
                (Some(Halt::Stopped(stop)), _) => return Err(stop),
                (Some(_), _) => return Ok(Some(Flaw::Stuck)),
                (_, Some(&other)) => return Ok(Some(Flaw::Proves(other))),
                (None, None) => {}
            }
        }
        Ok(None)
    }
}

/// The background and a program as one database, tabled as the printed program is.
pub(super) fn with_program(problem: &Problem, program: &[&Rule]) -> Database {
    problem.with_clauses(
        program.iter().map(|clause| clause.to_term(problem.terms())),
        &recursive_predicates(problem, program),
    )
}

impl<'p> Star<'p> {
    /// Lets `work` run `program`.
    pub(super) fn running<T>(&self, program: Vec<&Rule>, work: impl for<'a> FnOnce(&mut Running<'a, 'p>) -> T) -> T {
        let program = Indexed::new(&self.problem.examples.targets, program);
        let source = Beside {
            star: self,
            program: &program,
            together: OnceCell::new(),
            allowed: Cell::new(u64::MAX),
            spent: Cell::new(0),
        };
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
    /// The extent of the largest term in the examples.
    largest: std::sync::OnceLock<u64>,
}

impl<'a, 'p> Examiner<'a, 'p> {
    pub(super) fn new(star: &'a Star<'p>) -> Result<Self, Stop> {
        let examples = &star.problem.examples;
        let mut examiner = Examiner {
            star,
            negatives: examples.negatives.clone(),
            largest: Default::default(),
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

    /// Like [`Model::decide`], but it gives up early on a program that has left the examples far behind.
    fn decide(&self, model: &mut Running, atoms: &[Term], limit: u64) -> Result<bool, Stop> {
        let early = model.steps + BEFORE_RUNAWAY + 20 * atoms.len() as u64 + self.star.problem.size;
        Ok(model.decide(atoms.iter().copied(), limit.min(early))?
            || !self.has_left_examples(model, 10) && model.decide([], limit)?)
    }

    /// Whether the latest call has a term that is this many times the size of any in the examples.
    fn has_left_examples(&self, model: &Running, times: u64) -> bool {
        let (terms, examples) = (self.star.terms, &self.star.problem.examples);
        let all = || examples.positives.iter().chain(&examples.negatives).flat_map(|&atom| terms.args(atom));
        let largest = *self.largest.get_or_init(|| all().map(|term| terms.extent(term, u64::MAX)).max().unwrap_or(0));
        model
            .latest_call()
            .iter()
            .any(|&term| terms.extent(term, u64::MAX) > largest.saturating_add(10).saturating_mul(times))
    }

    /// Prolog finishes a tabled call that has variables before it goes on, even if an early answer is all that a
    /// proof needs. Whether such calls are left, and are running away.
    fn is_endless(&self, model: &mut Running) -> Result<bool, Stop> {
        Ok(model.has_open_calls() && !model.go_on(BEFORE_RUNAWAY)? && self.has_left_examples(model, 2))
    }

    /// Runs the negatives, a few at a time, since most programs that fail do so at once.
    pub(super) fn flaw(
        &self,
        model: &mut Running,
        mut tolerated: usize,
        limit: impl Fn(usize) -> u64,
    ) -> Result<Option<Flaw>, Stop> {
        for round in Star::rounds(self.negatives.len()) {
            let finished = self.decide(model, &self.negatives[round.clone()], limit(round.end))?;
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
        let finished = self.decide(model, &self.star.problem.examples.positives, limit)?;
        if !finished || !runs(model) {
            return Ok(Err(Flaw::Stuck));
        }
        let proved = self.proved(model);
        if self.is_endless(model)? {
            return Ok(Err(Flaw::Stuck));
        }
        let is_tested = self.star.settings.functional && has_func_test(self.star.problem);
        Ok(is_tested.then(|| model.source.func_test_flaw()).transpose()?.flatten().map_or(Ok(proved), Err))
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
