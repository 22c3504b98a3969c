//! The machine that runs compiled clauses. All its stacks are vectors, so depth is only a budget.

use rustc_hash::FxHashSet;

use super::analysis::Tabling;
use super::budget::Meter;
use super::code::Code;
use super::heap::{Cell, Heap, Mark};
use super::order_watch::OrderWatch;
use super::stacks::{ChoicePoint, Continuation, Frame};
use super::tables::{TableOrder, Tables, TablingPolicy};
use super::{Budget, Cancel, Database, Halt, Resource};
use crate::engine::number::Number;
use crate::logic::{Functor, Random, Term, atom};

/// Where tabling could change a call's answers, the call first runs as plain Prolog, with its
/// budget divided by this number. Only if that runs out is it searched for cycles.
const PLAIN_TRIAL_SHARE: u64 = 5;
/// The most inferences that the run as plain Prolog gets by default.
const LONGEST_PLAIN_TRIAL: u64 = 5_000_000;

/// A caller that wants all the ground answers gets no more than this many answers if fewer than
/// [`MIN_GROUND_ANSWERS`] of them are ground. The rest are assumed to be no better.
const FIRST_ANSWERS: usize = 48;
const MIN_GROUND_ANSWERS: usize = FIRST_ANSWERS / 8;

/// A call for distinct answers that has too few goes on to this many times as many answers, before
/// it counts them again.
const MORE_ANSWERS: usize = 4;

/// What the machine is asked to solve.
#[derive(Clone, Copy)]
enum Query<'a> {
    /// A goal, whose answers are given as instances of `template`. If `distinct` is set, repeats do
    /// not count towards the answers that are wanted.
    Goal { template: Term, goal: Term, distinct: bool },
    /// A predicate's name, and arguments in which [`Term::FREE`] stands for a variable. Most calls
    /// of a search are made once, so they are not worth interning as a goal.
    Call(Term, &'a [Term]),
}

/// The state of one `call_nth/2` or `distinct/2`, which backtracking does not undo: the number of
/// solutions so far, or the witnesses seen.
#[derive(Default)]
pub(super) struct SolutionCounter {
    pub(super) count: i64,
    pub(super) seen: FxHashSet<Term>,
}

/// What one call produced.
#[derive(Debug)]
pub(crate) struct Solutions {
    /// Instances of the goal, in Prolog's order.
    pub(crate) answers: Vec<Term>,
    /// Why the call ended early, if it did.
    pub(crate) halt: Option<Halt>,
    /// Whether the call cut, or tested a term that was not ground. If so, a more specific call may
    /// have answers that this one lacks.
    pub(crate) impure: bool,
    /// If not set, the call has the same answers in whatever order tables give theirs, and with
    /// only the declared ones. It is always set without [`Machine::watching_order`].
    pub(crate) order_may_matter: bool,
    /// The number of answers, repeats included, at which the call stopped or would have.
    pub(crate) wanted: usize,
    pub(crate) inferences: u64,
    /// The predicates that were tabled only because they looped as plain Prolog.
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
    /// The slots of all the frames.
    pub(super) slots: Vec<Cell>,
    pub(super) choices: Vec<ChoicePoint<'d>>,
    /// The arguments that open choice points restore on backtracking.
    pub(super) saved: Vec<Cell>,
    pub(super) tables: Tables,
    pub(super) order_watch: OrderWatch,
    /// The answers of each `findall` under way.
    pub(super) bags: Vec<Vec<Term>>,
    /// The exception that was last caught.
    pub(super) ball: Term,
    /// Whether the call so far is impure, in the sense of [`Solutions::impure`].
    pub(super) impure: bool,
    pub(super) random: Random,
    /// The stack on which arithmetic is evaluated.
    pub(super) numbers: Vec<Number>,
    /// When set, these ground atoms hold too, and only definite predicates are unfolded.
    pub(super) assumptions: Option<Vec<Term>>,
    /// If set, a call of an undefined predicate fails instead of raising an error.
    pub(crate) is_lenient: bool,
    seed: u64,
    /// Whether the caller uses ground answers only. See [`FIRST_ANSWERS`].
    wants_ground: bool,
    /// The inferences that a call gets as plain Prolog before it is searched for cycles.
    plain_trial: u64,
    /// If set, only predicates with a `table` directive are tabled, and they answer in this order.
    declared_order: Option<TableOrder>,
    pub(super) counters: Vec<SolutionCounter>,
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
            order_watch: OrderWatch::default(),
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

    /// Runs `work` with at most this many inferences for a call, and then restores the budget.
    pub(crate) fn with_inference_limit<T>(
        &mut self,
        inferences: u64,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let usual = self.budget.inferences;
        self.budget.inferences = usual.min(inferences);
        let result = work(self);
        self.budget.inferences = usual;
        result
    }

    /// This machine, set to give up on a call whose first answers are seldom ground.
    pub(crate) fn for_ground_answers(self) -> Self {
        Machine { wants_ground: true, ..self }
    }

    /// This machine, with a call's whole budget for running as plain Prolog.
    pub(crate) fn trying_plain_prolog_in_full(self) -> Self {
        Machine { plain_trial: self.budget.inferences, ..self }
    }

    /// This machine, set to find out [`Solutions::order_may_matter`]. It may then call a pure call
    /// impure.
    pub(crate) fn watching_order(mut self) -> Self {
        self.order_watch.is_on = true;
        self
    }

    /// From now on, tables only the predicates with a `table` directive, as SWI-Prolog does.
    pub(crate) fn table_only_as_declared(&mut self, order: TableOrder) {
        self.declared_order = Some(order);
    }

    /// From now on, solves goals against the program together with `atoms`, whose constants stand
    /// for any term.
    pub(crate) fn assume(&mut self, atoms: Vec<Term>) {
        self.assumptions = Some(atoms);
    }

    /// The first `wanted` answers to `goal`, or all of them if there are fewer.
    pub(crate) fn solve(&mut self, goal: Term, wanted: usize) -> Solutions {
        self.solve_for(goal, goal, wanted)
    }

    /// Like [`Machine::solve`], giving instances of `template`, which shares variables with `goal`.
    pub(crate) fn solve_for(&mut self, template: Term, goal: Term, wanted: usize) -> Solutions {
        let safe = self.database.safe_tabling_if_at_risk(goal);
        self.solve_query(Query::Goal { template, goal, distinct: false }, wanted, safe)
    }

    /// Like [`Machine::solve_for`], but goes on until at least `wanted` of the answers differ. The
    /// repeats are given too.
    pub(crate) fn solve_until_distinct(
        &mut self,
        template: Term,
        goal: Term,
        wanted: usize,
    ) -> Solutions {
        let safe = self.database.safe_tabling_if_at_risk(goal);
        self.solve_query(Query::Goal { template, goal, distinct: true }, wanted, safe)
    }

    /// Like [`Machine::solve`] for a call with a variable wherever `pattern` is free.
    pub(crate) fn solve_call(
        &mut self,
        functor: Functor,
        pattern: &[Term],
        wanted: usize,
    ) -> Solutions {
        match self
            .database
            .predicate(functor)
            .filter(|found| found.is_user_defined && functor.arity > 0)
        {
            Some(found) => {
                let safe = found.traits.reaches_if_cyclic.then_some(Tabling::Automatic);
                self.solve_query(Query::Call(functor.name, pattern), wanted, safe)
            }
            None => self.solve(self.heap.terms.call(functor.name, pattern), wanted),
        }
    }

    /// A random number in `0..bound`.
    pub(super) fn draw_below(&mut self, bound: u64) -> u64 {
        // Which goal gets which number depends on the order that they run in.
        self.order_watch.alarm();
        self.random.below(bound)
    }

    /// Solves a query, choosing what to table.
    ///
    /// `safe` is given if tabling could change the answers, and is the level up to which it cannot.
    /// The query then first runs with only that level tabled. If that exhausts its budget, a run
    /// with everything tabled finds the predicates that loop, and a last run tables those too.
    fn solve_query(&mut self, query: Query, wanted: usize, safe: Option<Tabling>) -> Solutions {
        let budget = self.budget.inferences;
        let up_to = |up_to| TablingPolicy { up_to, ..TablingPolicy::default() };
        if let Some(order) = self.declared_order {
            let policy = TablingPolicy { order, ..up_to(Tabling::Declared) };
            return self.attempt(query, wanted, budget, policy);
        }
        let Some(safe) = safe else {
            return self.attempt(query, wanted, budget, up_to(Tabling::Automatic));
        };
        let plain = self.attempt(query, wanted, budget.min(self.plain_trial), up_to(safe));
        if !matches!(plain.halt, Some(Halt::Exhausted(_))) {
            return plain;
        }
        self.attempt(query, wanted, budget, up_to(Tabling::IfCyclic));
        let predicates = &self.database.predicates;
        let mut also_tabled = std::mem::take(&mut self.tables.cyclic);
        also_tabled.retain(|&index| predicates[index as usize].traits.tabling > safe);
        let cyclic = also_tabled.iter().map(|&index| predicates[index as usize].functor).collect();
        let policy = TablingPolicy { also_tabled, ..up_to(safe) };
        Solutions { cyclic, ..self.attempt(query, wanted, budget, policy) }
    }

    /// Runs a query once, from a clean state, under one tabling policy.
    fn attempt(
        &mut self,
        query: Query,
        mut wanted: usize,
        inferences: u64,
        policy: TablingPolicy,
    ) -> Solutions {
        self.heap.undo(Mark::default());
        self.heap.meter.reset(inferences);
        self.choices.clear();
        self.bags.clear();
        self.counters.clear();
        self.tables.reset(policy);
        self.order_watch.reset();
        self.impure = false;
        self.random = Random::new(self.seed);
        let mut answers = Vec::new();
        let halt = self.collect(query, &mut wanted, &mut answers).err();
        Solutions {
            answers,
            halt,
            impure: self.impure,
            order_may_matter: halt.is_some() || self.order_watch.may_matter(),
            wanted,
            inferences: self.heap.meter.inferences(),
            cyclic: Vec::new(),
        }
    }

    /// Builds a query on the heap, and returns its template and its goal.
    fn load_query(&mut self, query: Query) -> Result<(Cell, Cell), Halt> {
        match query {
            Query::Goal { template, goal, .. } => {
                let mut variables = Vec::new();
                let goal_cell = self.heap.thaw_with(goal, &mut variables)?;
                if template == goal {
                    return Ok((goal_cell, goal_cell));
                }
                Ok((self.heap.thaw_with(template, &mut variables)?, goal_cell))
            }
            Query::Call(name, pattern) => {
                let goal = self.heap.header(name, pattern.len() as u16);
                let variables = pattern.iter().filter(|&&term| term == Term::FREE).count();
                self.heap.meter.spend(1 + variables as i64)?;
                for &term in pattern {
                    if term == Term::FREE {
                        self.heap.fresh();
                    } else {
                        self.heap.cells.push(Cell::Ground(term));
                    }
                }
                Ok((goal, goal))
            }
        }
    }

    /// Pushes the query's answers on `answers`, until it has `wanted` or there are no more. A
    /// query for distinct answers raises `wanted` while it has too few.
    fn collect(
        &mut self,
        query: Query,
        wanted: &mut usize,
        answers: &mut Vec<Term>,
    ) -> Result<(), Halt> {
        let (template, goal) = self.load_query(query)?;
        let distinct = matches!(query, Query::Goal { distinct: true, .. }).then_some(*wanted);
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
                    if answers.len() >= *wanted {
                        let is_enough =
                            |least| answers.iter().collect::<FxHashSet<_>>().len() >= least;
                        if distinct.is_none_or(is_enough) {
                            self.order_watch.alarm_if_reading();
                            return Ok(());
                        }
                        *wanted = wanted.saturating_mul(MORE_ANSWERS);
                    }
                    if *wanted == usize::MAX
                        && answers.len() == FIRST_ANSWERS
                        && self.wants_ground
                        && answers.iter().filter(|answer| answer.is_ground()).count()
                            < MIN_GROUND_ANSWERS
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
