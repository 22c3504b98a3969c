//! Running a program beside the background.

use std::cell::{Cell, OnceCell};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::engine::{Database, Halt, Solutions, Stop};
use crate::learn::star::{Star, Status, ground_answers};
use crate::learn::test::examiner::Flaw;
use crate::learn::test::model::{Indexed, Model, Source};
use crate::logic::{Arg, Found, Functor, Literal, Rows, Rule, Term, atom, keep_distinct};
use crate::problem::Problem;

const INFERENCES_A_STEP: u64 = 4;
const FUNC_TEST_INFERENCES: u64 = 5_000;

/// The background of a running program.
pub(in crate::learn) struct RunningBackground<'a, 'p> {
    star: &'a Star<'p>,
    program: &'a Indexed<'a>,
    /// The background with the program added, for the predicates that call one of the program's.
    together: OnceCell<Database>,
    /// The steps that a call in the engine may take, and those taken.
    allowed: Cell<u64>,
    spent: Cell<u64>,
}

pub(in crate::learn) type Running<'a, 'p> = Model<'a, RunningBackground<'a, 'p>>;

impl Source for RunningBackground<'_, '_> {
    fn call(&self, functor: Functor, pattern: &[Term], found: &mut Rows) -> Result<Status, Stop> {
        let Star { problem, terms, oracle, .. } = self.star;
        let passed = oracle
            .higher_order
            .get(&functor)
            .map(|argument| Functor::new(pattern[argument.position], argument.arity));
        if !passed.is_some_and(|passed| self.program.defines(passed))
            && !problem.dependents.contains(&functor)
        {
            return oracle.call(functor, pattern, found);
        }
        let call = terms.call(functor.name, pattern);
        let solutions = self.run(
            self.together(),
            call,
            problem.given(call),
            if call.is_ground() { 1 } else { usize::MAX },
        );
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

impl RunningBackground<'_, '_> {
    fn together(&self) -> &Database {
        self.together.get_or_init(|| with_program(self.star.problem, &self.program.clauses))
    }

    /// Runs a goal whose answers are not remembered, on the steps that the program has left.
    fn run(&self, database: &Database, template: Term, goal: Term, wanted: usize) -> Solutions {
        let inferences = self.allowed.get().saturating_mul(INFERENCES_A_STEP).saturating_add(500);
        let solutions = (self.star.oracle.machine)(database)
            .within(inferences)
            .solve_for(template, goal, wanted);
        self.spent.set(self.spent.get() + solutions.inferences / INFERENCES_A_STEP);
        solutions
    }

    /// What is wrong by the background's `func_test(Example, Test, Condition)`: each answer to the
    /// test of a positive must meet the condition. Atoms are lists there, as in Metagol.
    pub(in crate::learn) fn func_test_flaw(&self) -> Result<Option<Flaw>, Stop> {
        let (terms, [list, condition, test]) = (self.star.terms, [0, 1, 2].map(Term::var));
        for &example in &self.star.problem.examples.positives {
            let own =
                terms.replaced(example, |part| part.as_var().map(|number| Term::var(number + 3)));
            let own = terms.list(&[&[terms.name(own)], &terms.args(own)[..]].concat(), atom::NIL);
            let goals = [
                terms.compound(atom::FUNC_TEST, &[own, list, condition]),
                terms.compound(terms.atom("=.."), &[test, list]),
                test,
                terms.compound(atom::NOT, &[condition]),
            ];
            let solutions = (self.star.oracle.machine)(self.together())
                .within(FUNC_TEST_INFERENCES)
                .solve_for(test, terms.conjunction(&goals), 1);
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

/// The background and a program as one database, for a candidate. `printed` decides what a result
/// has tabled.
pub(in crate::learn) fn with_program(problem: &Problem, program: &[&Rule]) -> Database {
    problem.with_clauses(
        program.iter().map(|clause| clause.to_term(problem.terms())),
        &recursive_predicates(problem, program),
        &[],
    )
}

impl<'p> Star<'p> {
    /// Lets `work` run `program`.
    pub(in crate::learn) fn running<T>(
        &self,
        program: Vec<&Rule>,
        work: impl for<'a> FnOnce(&mut Running<'a, 'p>) -> T,
    ) -> T {
        let program = Indexed::new(&self.problem.examples.targets, program);
        let source = RunningBackground {
            star: self,
            program: &program,
            together: OnceCell::new(),
            allowed: Cell::new(u64::MAX),
            spent: Cell::new(0),
        };
        work(&mut Model::new(self.terms, &source, &self.cancel, &program))
    }

    /// The steps that running a program on all the examples may take.
    pub(in crate::learn) fn step_limit(&self) -> u64 {
        let examples = &self.problem.examples;
        200_000
            + 2_000 * (examples.positives.len() + examples.negatives.len()) as u64
            + 4 * self.problem.size
    }
}

/// Whether every call so far gave all that Prolog would give.
pub(in crate::learn) fn runs(model: &Running) -> bool {
    !matches!(model.status, Status::NotGround | Status::Unusable)
}

/// The predicates of `program` that can call themselves, in the order it defines them.
pub(in crate::learn) fn recursive_predicates(problem: &Problem, program: &[&Rule]) -> Vec<Functor> {
    let mut heads: Vec<Functor> =
        program.iter().filter_map(|clause| clause.head.functor()).collect();
    keep_distinct(&mut heads);
    let mut calls = FxHashMap::<Functor, FxHashSet<Functor>>::default();
    for (head, clause) in program.iter().filter_map(|clause| Some((clause.head.functor()?, clause)))
    {
        let (callees, called) =
            (calls.entry(head).or_default(), || clause.body.iter().filter_map(Literal::functor));
        callees.extend(called());
        if called().chain([head]).any(|functor| problem.dependents.contains(&functor)) {
            callees.extend(&problem.examples.targets);
        }
        // A predicate that is passed by name may be called too.
        let is_passed = |other: &&Functor| {
            clause.body.iter().any(|literal| literal.args.contains(&Arg::Constant(other.name)))
        };
        callees.extend(heads.iter().filter(is_passed));
    }
    heads.retain(|&start| {
        let (mut reached, mut pending) = (FxHashSet::default(), vec![start]);
        while let Some(caller) = pending.pop() {
            pending.extend(
                calls.get(&caller).into_iter().flatten().filter(|&&callee| reached.insert(callee)),
            );
        }
        reached.contains(&start)
    });
    heads
}
