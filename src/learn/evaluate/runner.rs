//! Running a program against the background.

use std::cell::{Cell, OnceCell};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::engine::{Database, Halt, Solutions, Stop};
use crate::learn::constants::evaluation::{
    BASE_STEPS, FUNC_TEST_INFERENCES, INFERENCES_A_STEP, SOLVING_STEPS, SPARE_INFERENCES,
    STEPS_PER_BYTE, STEPS_PER_EXAMPLE,
};
use crate::learn::evaluate::model::{AtomSource, Indexed, Model};
use crate::learn::star::{Star, Status, ground_answers};
use crate::logic::{Arg, Found, Functor, Literal, Rows, Rule, Term, atom, keep_distinct};
use crate::problem::Problem;

/// The background of a running program.
pub(crate) struct RunningBackground<'a, 'p> {
    star: &'a Star<'p>,
    program: &'a Indexed<'a>,
    /// The background with the program added, for the predicates that call one of the program's.
    combined: OnceCell<Database>,
    /// The steps that a call in the engine may take, and those taken.
    allowed: Cell<u64>,
    spent: Cell<u64>,
}

/// A program that is being run against the background.
pub(crate) type Running<'a, 'p> = Model<'a, RunningBackground<'a, 'p>>;

impl AtomSource for RunningBackground<'_, '_> {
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
            self.combined(),
            call,
            problem.given(call),
            if call.is_ground() { 1 } else { usize::MAX },
        );
        let (atoms, status) = ground_answers(pattern, solutions)?;
        for atom in atoms {
            found.take_atom(terms, atom);
        }
        Ok(status)
    }

    #[inline]
    fn exchange_steps(&self, allowed: u64) -> u64 {
        self.allowed.set(allowed);
        self.spent.take()
    }

    fn solve(
        &self,
        template: Term,
        goal: Term,
        wanted: usize,
        calls_program: bool,
    ) -> Result<Option<Vec<Term>>, Stop> {
        let problem = self.star.problem;
        let solutions = self.run(
            if problem.dependents.is_empty() && !calls_program {
                &problem.database
            } else {
                self.combined()
            },
            template,
            goal,
            wanted,
        );
        self.spent.set(self.spent.get() + SOLVING_STEPS);
        match solutions.halt {
            Some(Halt::Stopped(stop)) => Err(stop),
            halt => Ok(halt.is_none().then_some(solutions.answers)),
        }
    }
}

impl RunningBackground<'_, '_> {
    fn combined(&self) -> &Database {
        self.combined.get_or_init(|| with_program(self.star.problem, &self.program.clauses))
    }

    /// Runs a goal whose answers are not remembered, on the steps that the program has left.
    fn run(&self, database: &Database, template: Term, goal: Term, wanted: usize) -> Solutions {
        let inferences =
            self.allowed.get().saturating_mul(INFERENCES_A_STEP).saturating_add(SPARE_INFERENCES);
        let solutions = (self.star.oracle.machine)(database)
            .within(inferences)
            .solve_for(template, goal, wanted);
        self.spent.set(self.spent.get() + solutions.inferences / INFERENCES_A_STEP);
        solutions
    }

    /// Whether the engine proves an instance of `atom`, where an error is no proof. `None` if it
    /// does not end.
    pub(crate) fn proves(&self, atom: Term) -> Result<Option<bool>, Stop> {
        let solutions = (self.star.oracle.machine)(self.combined()).solve(atom, 1);
        self.spent.set(self.spent.get() + solutions.inferences / INFERENCES_A_STEP);
        match solutions.halt {
            Some(Halt::Stopped(stop)) => Err(stop),
            Some(Halt::Exhausted(_)) => Ok(None),
            _ => Ok(Some(!solutions.answers.is_empty())),
        }
    }

    /// The first flaw that the background's `func_test(Example, Test, Condition)` finds. Each
    /// answer to the test of a positive must meet the condition. Atoms are lists there, as in
    /// Metagol.
    pub(crate) fn func_test_flaw(&self) -> Result<Option<Flaw>, Stop> {
        let terms = self.star.terms;
        let [list, condition, test] = [0, 1, 2].map(Term::var);
        for &example in &self.star.problem.examples.positives {
            // The example's variables are numbered after those three.
            let renamed =
                terms.replaced(example, |part| part.as_var().map(|number| Term::var(number + 3)));
            let as_list =
                terms.list(&[&[terms.name(renamed)], &terms.args(renamed)[..]].concat(), atom::NIL);
            let goals = [
                terms.compound(atom::FUNC_TEST, &[as_list, list, condition]),
                terms.compound(terms.atom("=.."), &[test, list]),
                test,
                terms.compound(atom::NOT, &[condition]),
            ];
            let solutions = (self.star.oracle.machine)(self.combined())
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

/// The background and a candidate program as one database, with the program's recursive predicates
/// tabled. What a final result has tabled is decided in `printed` instead.
pub(crate) fn with_program(problem: &Problem, program: &[&Rule]) -> Database {
    problem.with_clauses(
        program.iter().map(|clause| clause.to_term(problem.terms())),
        &recursive_predicates(problem, program),
        &[],
    )
}

impl<'p> Star<'p> {
    /// Calls `work` with a fresh model of `program`.
    pub(crate) fn running<T>(
        &self,
        program: Vec<&Rule>,
        work: impl for<'a> FnOnce(&mut Running<'a, 'p>) -> T,
    ) -> T {
        let program = Indexed::new(&self.problem.examples.targets, program);
        let source = RunningBackground {
            star: self,
            program: &program,
            combined: OnceCell::new(),
            allowed: Cell::new(u64::MAX),
            spent: Cell::new(0),
        };
        work(&mut Model::new(self.terms, &source, &self.cancel, &program))
    }

    /// The steps that running a program on all the examples may take.
    pub(crate) fn step_limit(&self) -> u64 {
        let examples = &self.problem.examples;
        BASE_STEPS
            + STEPS_PER_EXAMPLE * (examples.positives.len() + examples.negatives.len()) as u64
            + STEPS_PER_BYTE * self.problem.size
    }
}

/// Whether the program has run properly so far: no call exceeded its budget or lost answers that
/// have variables. An error does not count against it.
pub(crate) fn runs(model: &Running) -> bool {
    !matches!(model.status, Status::NotGround | Status::Unusable)
}

/// The predicates of `program` that can call themselves, in the order it defines them. A negated call
/// does not count, since `\+` cannot wait for a table to fill.
pub(crate) fn recursive_predicates(problem: &Problem, program: &[&Rule]) -> Vec<Functor> {
    let mut heads: Vec<Functor> =
        program.iter().filter_map(|clause| clause.head.functor()).collect();
    keep_distinct(&mut heads);
    let mut calls = FxHashMap::<Functor, FxHashSet<Functor>>::default();
    for (head, clause) in program.iter().filter_map(|clause| Some((clause.head.functor()?, clause)))
    {
        let callees = calls.entry(head).or_default();
        let called =
            || clause.body.iter().filter(|literal| literal.is_call()).filter_map(Literal::functor);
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
            for &callee in calls.get(&caller).into_iter().flatten() {
                if reached.insert(callee) {
                    pending.push(callee);
                }
            }
        }
        reached.contains(&start)
    });
    heads
}

/// Why a program is rejected.
#[derive(Clone, Copy)]
pub(crate) enum Flaw {
    /// The program proves this atom, which it must not.
    Proves(Term),
    /// The program does not run to the end on some example.
    Stuck,
}
