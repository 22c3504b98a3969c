//! The machine that runs compiled clauses. All its stacks are vectors, so depth is only a budget.

use super::analysis::Tabling;
use super::arithmetic::Number;
use super::budget::Meter;
use super::code::Code;
use super::control::{Choice, Continuation, Frame};
use super::heap::{Cell, Heap, Mark};
use super::tabling::{Policy, TableOrder, Tables};
use super::{Budget, Cancel, Database, Halt, Resource};
use crate::logic::{Functor, Random, Term, atom};

/// Where tabling could change a call's answers, it gets this fraction of its budget as plain
/// Prolog, up to this many inferences, before it is searched for cycles.
const PLAIN_TRIAL_SHARE: u64 = 5;
const LONGEST_PLAIN_TRIAL: u64 = 5_000_000;

/// If few of a call's first answers are ground, it is taken to go on so, and a caller with no use
/// for the others gets no more.
const FIRST_ANSWERS: usize = 48;

#[derive(Clone, Copy)]
enum Query<'a> {
    Goal {
        template: Term,
        goal: Term,
    },
    /// Most calls of a search are made once, so they are not worth interning.
    Call(Term, &'a [Term]),
}

/// What a `call_nth` or a `distinct` has met, which backtracking does not undo.
#[derive(Default)]
pub(super) struct Counter {
    pub(super) count: i64,
    pub(super) seen: rustc_hash::FxHashSet<Term>,
}

/// What one call produced.
#[derive(Debug)]
pub(crate) struct Solutions {
    /// Instances of the goal, in Prolog's order.
    pub(crate) answers: Vec<Term>,
    pub(crate) halt: Option<Halt>,
    /// The call cut, or tested a term that was not ground, so its instances may have answers that
    /// it lacks.
    pub(crate) impure: bool,
    pub(crate) inferences: u64,
    /// The predicates that were tabled only because plain Prolog went round in them.
    pub(crate) cyclic: Vec<Functor>,
}

/// Runs one goal at a time. Nothing carries over from one to the next, so a goal's result depends
/// on it alone.
pub(crate) struct Machine<'d> {
    pub(super) database: &'d Database,
    pub(super) heap: Heap<'d>,
    pub(super) budget: Budget,
    /// The arguments of the call being made.
    pub(super) args: Vec<Cell>,
    pub(super) frames: Vec<Frame>,
    pub(super) slots: Vec<Cell>,
    pub(super) choices: Vec<Choice<'d>>,
    /// The arguments that open choices will need again.
    pub(super) saved: Vec<Cell>,
    pub(super) tables: Tables,
    /// The answers of each `findall` under way.
    pub(super) bags: Vec<Vec<Term>>,
    /// The exception that was last caught.
    pub(super) ball: Term,
    pub(super) impure: bool,
    pub(super) random: Random,
    pub(super) numbers: Vec<Number>,
    /// When set, these ground atoms hold too, and only definite predicates are unfolded.
    pub(super) assumptions: Option<Vec<Term>>,
    /// A call of a predicate that is not defined fails, and raises no error.
    pub(crate) is_lenient: bool,
    seed: u64,
    wants_ground: bool,
    plain_trial: u64,
    /// Set if only `table` directives table, with the order that their tables answer in.
    declared_order: Option<TableOrder>,
    pub(super) counters: Vec<Counter>,
}

impl<'d> Machine<'d> {
    pub(crate) fn new(database: &'d Database, budget: Budget, seed: u64, cancel: Cancel) -> Self {
        Machine {
            database,
            heap: Heap::new(&database.terms, Meter::new(cancel)),
            budget,
            args: Vec::new(),
            frames: vec![Frame::default()],
            slots: Vec::new(),
            choices: Vec::new(),
            saved: Vec::new(),
            tables: Tables::default(),
            bags: Vec::new(),
            ball: atom::NIL,
            impure: false,
            random: Random::new(seed),
            numbers: Vec::new(),
            assumptions: None,
            seed,
            is_lenient: false,
            wants_ground: false,
            plain_trial: (budget.inferences / PLAIN_TRIAL_SHARE).min(LONGEST_PLAIN_TRIAL),
            declared_order: None,
            counters: Vec::new(),
        }
    }

    /// This machine, with at most this many inferences for a call.
    pub(crate) fn within(mut self, inferences: u64) -> Self {
        self.budget.inferences = self.budget.inferences.min(inferences);
        self
    }

    /// Does some `work` with at most this many inferences for a call.
    pub(crate) fn briefly<T>(&mut self, inferences: u64, work: impl FnOnce(&mut Self) -> T) -> T {
        let usual = self.budget.inferences;
        self.budget.inferences = usual.min(inferences);
        let result = work(self);
        self.budget.inferences = usual;
        result
    }

    /// This machine, for a caller that has a use for ground answers only.
    pub(crate) fn for_ground_answers(self) -> Self {
        Machine { wants_ground: true, ..self }
    }

    /// This machine, with a call's whole budget for running as plain Prolog.
    pub(crate) fn trying_plain_prolog_in_full(self) -> Self {
        Machine { plain_trial: self.budget.inferences, ..self }
    }

    /// Turns to running as SWI-Prolog does, which tables nothing unasked.
    pub(crate) fn table_only_as_declared(&mut self, order: TableOrder) {
        self.declared_order = Some(order);
    }

    /// Turns to asking what the program entails together with `atoms`, whose constants stand for
    /// any term.
    pub(crate) fn assume(&mut self, atoms: Vec<Term>) {
        self.assumptions = Some(atoms);
    }

    /// The first `wanted` answers to `goal`, or all of them if there are fewer.
    pub(crate) fn solve(&mut self, goal: Term, wanted: usize) -> Solutions {
        self.solve_for(goal, goal, wanted)
    }

    /// Like [`Machine::solve`], giving instances of `template`, which shares variables with `goal`.
    pub(crate) fn solve_for(&mut self, template: Term, goal: Term, wanted: usize) -> Solutions {
        self.solve_query(
            Query::Goal { template, goal },
            wanted,
            self.database.safe_tabling_if_at_risk(goal),
        )
    }

    /// Like [`Machine::solve`] for a call with a variable wherever `pattern` is free.
    pub(crate) fn solve_call(
        &mut self,
        functor: Functor,
        pattern: &[Term],
        wanted: usize,
    ) -> Solutions {
        match self.database.predicate(functor).filter(|found| found.own && functor.arity > 0) {
            Some(found) => {
                let safe = found.traits.reaches_if_cyclic.then_some(Tabling::Automatic);
                self.solve_query(Query::Call(functor.name, pattern), wanted, safe)
            }
            None => self.solve(self.heap.terms.call(functor.name, pattern), wanted),
        }
    }

    /// If tabling could change the answers, the query first runs with only what is `safe` tabled.
    /// If that takes long, a run with everything tabled finds the predicates that go round in a
    /// cycle, and a last run tables those too.
    fn solve_query(&mut self, query: Query, wanted: usize, safe: Option<Tabling>) -> Solutions {
        let (budget, up_to) =
            (self.budget.inferences, |up_to| Policy { up_to, ..Policy::default() });
        if let Some(order) = self.declared_order {
            return self.attempt(
                query,
                wanted,
                budget,
                Policy { order, ..up_to(Tabling::Declared) },
            );
        }
        let Some(safe) = safe else {
            return self.attempt(query, wanted, budget, up_to(Tabling::Automatic));
        };
        let plain = self.attempt(query, wanted, budget.min(self.plain_trial), up_to(safe));
        if !matches!(plain.halt, Some(Halt::Exhausted(_))) {
            return plain;
        }
        self.attempt(query, wanted, budget, up_to(Tabling::IfCyclic));
        let (predicates, mut besides) =
            (&self.database.predicates, std::mem::take(&mut self.tables.cyclic));
        besides.retain(|&index| predicates[index as usize].traits.tabling > safe);
        let cyclic = besides.iter().map(|&index| predicates[index as usize].functor).collect();
        Solutions {
            cyclic,
            ..self.attempt(query, wanted, budget, Policy { besides, ..up_to(safe) })
        }
    }

    fn attempt(
        &mut self,
        query: Query,
        wanted: usize,
        inferences: u64,
        policy: Policy,
    ) -> Solutions {
        self.heap.undo(Mark::default());
        self.heap.meter.reset(inferences);
        self.choices.clear();
        self.bags.clear();
        self.counters.clear();
        self.tables.reset(policy);
        (self.impure, self.random) = (false, Random::new(self.seed));
        let mut answers = Vec::new();
        let halt = self.collect(query, wanted, &mut answers).err();
        Solutions {
            answers,
            halt,
            impure: self.impure,
            inferences: self.heap.meter.inferences(),
            cyclic: Vec::new(),
        }
    }

    fn collect(
        &mut self,
        query: Query,
        wanted: usize,
        answers: &mut Vec<Term>,
    ) -> Result<(), Halt> {
        let (template, goal) = match query {
            Query::Goal { template, goal } => {
                let mut variables = Vec::new();
                let cell = self.heap.thaw_with(goal, &mut variables)?;
                (
                    if template == goal {
                        cell
                    } else {
                        self.heap.thaw_with(template, &mut variables)?
                    },
                    cell,
                )
            }
            Query::Call(name, pattern) => {
                let goal = self.heap.header(name, pattern.len() as u16);
                self.heap
                    .meter
                    .spend(1 + pattern.iter().filter(|&&term| term == Term::FREE).count() as i64)?;
                pattern.iter().for_each(|&term| {
                    if term == Term::FREE {
                        _ = self.heap.fresh()
                    } else {
                        self.heap.cells.push(Cell::Ground(term))
                    }
                });
                (goal, goal)
            }
        };
        self.args.clear();
        self.args.push(goal);
        let mut next = self.call_term(Continuation { address: Code::SOLUTION, frame: 0 })?;
        loop {
            match self.run(next) {
                Ok(false) => return Ok(()),
                Ok(true) if answers.len() >= self.budget.answers => {
                    return Err(Halt::Exhausted(Resource::Answers));
                }
                Ok(true) => {
                    answers.push(self.heap.freeze(template)?);
                    if answers.len() >= wanted {
                        return Ok(());
                    }
                    if wanted == usize::MAX
                        && answers.len() == FIRST_ANSWERS
                        && self.wants_ground
                        && answers.iter().filter(|answer| answer.is_ground()).count()
                            < FIRST_ANSWERS / 8
                    {
                        return Ok(());
                    }
                    next = None;
                }
                Err(Halt::Thrown(ball)) => next = Some(self.catch(ball)?),
                Err(halt) => return Err(halt),
            }
        }
    }
}
