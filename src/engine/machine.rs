//! The machine that runs compiled clauses. All its stacks are vectors, so depth is only a budget.

use super::arithmetic::Number;
use super::budget::{INFERENCE, Meter};
use super::code::{Code, Instruction, Operand, Run, Step};
use super::control::{Choice, Continuation, Frame, Next, REGISTERS};
use super::heap::{Cell, Heap, Mark};
use super::tabling::Tables;
use super::{Budget, Cancel, Database, Halt, Resource};
use crate::logic::{Functor, Random, Term, atom};

/// Inferences that a call gets as plain Prolog, when tabling could change its answers, before it is tabled.
const PLAIN_TRIAL: u64 = 50_000;

/// If few of a call's first answers are ground, it is taken to go on so.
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

/// What one call produced.
#[derive(Debug)]
pub(crate) struct Solutions {
    /// Instances of the goal, in Prolog's order.
    pub(crate) answers: Vec<Term>,
    pub(crate) halt: Option<Halt>,
    /// The call cut, or tested a term that was not ground, so its instances may have answers that it lacks.
    pub(crate) impure: bool,
    pub(crate) inferences: u64,
}

/// Runs one goal at a time. Nothing carries over from one to the next, so a goal's result depends on it alone.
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
    seed: u64,
    wants_ground: bool,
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
            wants_ground: false,
        }
    }

    /// This machine, with at most this many inferences for a call.
    pub(crate) fn within(mut self, inferences: u64) -> Self {
        self.budget.inferences = self.budget.inferences.min(inferences);
        self
    }

    /// This machine, for a caller that has a use for ground answers only.
    pub(crate) fn for_ground_answers(self) -> Self {
        Machine { wants_ground: true, ..self }
    }

    /// Turns to asking what the program entails together with `atoms`, whose constants stand for any term.
    pub(crate) fn assume(&mut self, atoms: Vec<Term>) {
        self.assumptions = Some(atoms);
    }

    /// The first `wanted` answers to `goal`, or all of them if there are fewer.
    pub(crate) fn solve(&mut self, goal: Term, wanted: usize) -> Solutions {
        self.solve_for(goal, goal, wanted)
    }

    /// Like [`Machine::solve`], giving instances of `template`, which shares variables with `goal`.
    pub(crate) fn solve_for(&mut self, template: Term, goal: Term, wanted: usize) -> Solutions {
        if self.database.is_order_sensitive(goal) {
            let plain =
                self.attempt(Query::Goal { template, goal }, wanted, self.budget.inferences.min(PLAIN_TRIAL), false);
            if !matches!(plain.halt, Some(Halt::Exhausted(_))) {
                return plain;
            }
        }
        self.attempt(Query::Goal { template, goal }, wanted, self.budget.inferences, true)
    }

    /// Like [`Machine::solve`] for a call with a variable wherever `pattern` is free.
    pub(crate) fn solve_call(&mut self, functor: Functor, pattern: &[Term], wanted: usize) -> Solutions {
        match self.database.predicate(functor).filter(|found| {
            found.own && functor.arity > 0 && !(found.traits.observes_order && found.traits.reaches_automatic)
        }) {
            Some(_) => self.attempt(Query::Call(functor.name, pattern), wanted, self.budget.inferences, true),
            None => self.solve(self.heap.terms.call(functor.name, pattern), wanted),
        }
    }

    fn attempt(&mut self, query: Query, wanted: usize, inferences: u64, automatic_tabling: bool) -> Solutions {
        self.heap.undo(Mark::default());
        self.heap.meter.reset(inferences);
        self.choices.clear();
        self.bags.clear();
        self.tables.reset(automatic_tabling);
        (self.impure, self.random) = (false, Random::new(self.seed));
        let mut answers = Vec::new();
        let halt = self.collect(query, wanted, &mut answers).err();
        Solutions { answers, halt, impure: self.impure, inferences: self.heap.meter.inferences() }
    }

    fn collect(&mut self, query: Query, wanted: usize, answers: &mut Vec<Term>) -> Result<(), Halt> {
        let (template, goal) = match query {
            Query::Goal { template, goal } => {
                let mut variables = Vec::new();
                let cell = self.heap.thaw_with(goal, &mut variables)?;
                (if template == goal { cell } else { self.heap.thaw_with(template, &mut variables)? }, cell)
            }
            Query::Call(name, pattern) => {
                let goal = self.heap.header(name, pattern.len() as u16);
                self.heap.meter.spend(1 + pattern.iter().filter(|&&term| term == Term::FREE).count() as i64)?;
                pattern.iter().for_each(|&term| {
                    if term == Term::FREE { _ = self.heap.fresh() } else { self.heap.cells.push(Cell::Ground(term)) }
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
                Ok(true) if answers.len() >= self.budget.answers => return Err(Halt::Exhausted(Resource::Answers)),
                Ok(true) => {
                    answers.push(self.heap.freeze(template)?);
                    if answers.len() >= wanted {
                        return Ok(());
                    }
                    if wanted == usize::MAX
                        && answers.len() == FIRST_ANSWERS
                        && self.wants_ground
                        && answers.iter().filter(|answer| answer.is_ground()).count() < FIRST_ANSWERS / 8
                    {
                        return Err(Halt::Exhausted(Resource::OpenAnswers));
                    }
                    next = None;
                }
                Err(Halt::Thrown(ball)) => next = Some(self.catch(ball)?),
                Err(halt) => return Err(halt),
            }
        }
    }

    /// Runs from `next`, or from the newest choice, up to a solution. False when no choice is left.
    fn run(&mut self, mut next: Next) -> Result<bool, Halt> {
        let code = &self.database.code;
        loop {
            let Some(Continuation { mut address, frame }) = next else {
                if self.choices.is_empty() {
                    return Ok(false);
                }
                next = self.backtrack()?;
                continue;
            };
            let Frame { base, cut, parent, .. } = self.frames[frame as usize];
            let slot = |slot: u32| (base + slot) as usize;
            next = loop {
                let instruction = &code.instructions[address as usize];
                address += 1;
                let succeeded = match *instruction {
                    Instruction::Match { slot: at, name, args } => {
                        self.unify_compound(self.slots[slot(at)], name, args, base)?
                    }
                    Instruction::MatchPair { slot: at, name, args } => {
                        self.unify_pair(self.slots[slot(at)], name, args, base)?
                    }
                    Instruction::CompareElse(comparison, steps, other) => {
                        self.calculate(steps, base)?;
                        let right = self.pop_number();
                        let holds = comparison.holds(self.pop_number(), right);
                        address = self.branch(holds, address, other)?;
                        continue;
                    }
                    Instruction::TestElse(test, args, other) => {
                        self.load(args, base);
                        self.heap.meter.spend(INFERENCE)?;
                        let holds = test(self)?;
                        address = self.branch(holds, address, other)?;
                        continue;
                    }
                    Instruction::Unify(left, right) => {
                        let value = self.value(left, base);
                        self.unify_operand(right, value, base)?
                    }
                    Instruction::Build { slot: at, name, args } => {
                        self.slots[slot(at)] = self.build(name, args, base);
                        continue;
                    }
                    Instruction::Fresh(at) => {
                        self.slots[slot(at)] = self.heap.fresh();
                        continue;
                    }
                    Instruction::Is(result, steps) => {
                        self.calculate(steps, base)?;
                        let value = self.pop_number().cell(self.heap.terms);
                        self.unify_operand(result, value, base)?
                    }
                    Instruction::Compare(comparison, steps) => {
                        self.calculate(steps, base)?;
                        let right = self.pop_number();
                        comparison.holds(self.pop_number(), right)
                    }
                    Instruction::Builtin(builtin, args) => {
                        self.load(args, base);
                        self.heap.meter.spend(INFERENCE)?;
                        builtin(self)?
                    }
                    Instruction::Call { predicate, args, last } => {
                        let continuation = if last { parent } else { Continuation { address, frame } };
                        let callee = &self.database.predicates[predicate as usize];
                        if !callee.is_plain || args.length as usize > REGISTERS || self.assumptions.is_some() {
                            self.load(args, base);
                            break self.call(predicate, continuation)?;
                        }
                        let mut registers = [Cell::Ground(Term::FREE); REGISTERS];
                        for (register, &operand) in registers.iter_mut().zip(args.of(&code.operands)) {
                            *register = self.value(operand, base);
                        }
                        break self.call_plain(callee, &registers, continuation)?;
                    }
                    Instruction::CallTerm { args, last } => {
                        self.load(args, base);
                        break self.call_term(if last { parent } else { Continuation { address, frame } })?;
                    }
                    Instruction::Proceed => break Some(parent),
                    Instruction::Fail => false,
                    Instruction::Try(other) => {
                        self.push_branch(Continuation { address: other, frame });
                        continue;
                    }
                    Instruction::Jump(target) => {
                        address = target;
                        continue;
                    }
                    Instruction::Cut => self.cut(cut as usize),
                    Instruction::Mark(at) => {
                        self.slots[slot(at)] = self.choice_count();
                        continue;
                    }
                    Instruction::CutTo(at) => self.cut(Self::count_in(self.slots[slot(at)])),
                    Instruction::SoftCut(at) => self.soft_cut(Self::count_in(self.slots[slot(at)])),
                    Instruction::TableAnswer => self.add_table_answer().map(|()| false)?,
                    Instruction::Solution => return Ok(true),
                };
                if !succeeded {
                    break None;
                }
            };
        }
    }

    /// Where a condition leads. Failing costs what backtracking would.
    #[inline(always)]
    fn branch(&mut self, holds: bool, then: u32, otherwise: u32) -> Result<u32, Halt> {
        if holds { Ok(then) } else { self.heap.meter.spend(INFERENCE / 4).map(|()| otherwise) }
    }

    #[inline(always)]
    fn unify_pair(&mut self, cell: Cell, name: Term, [first, second]: [Operand; 2], base: u32) -> Result<bool, Halt> {
        let parts = match self.heap.resolve(cell) {
            Cell::Struct(address) => match self.heap.cells.get(address as usize..address as usize + 3) {
                Some(&[header, first, second]) if header == Cell::Header(name, 2) => [first, second],
                _ => return Ok(false),
            },
            Cell::Var(address) => {
                let start = self.heap.cells.len() as u32;
                let mut cell = |operand: Operand, own: u32| match operand {
                    Operand::Slot(slot) => self.slots[(base + slot) as usize],
                    Operand::Ground(term) => Cell::Ground(term),
                    Operand::First(slot) => {
                        self.slots[(base + slot) as usize] = Cell::Var(own);
                        Cell::Var(own)
                    }
                };
                let cells = [Cell::Header(name, 2), cell(first, start + 1), cell(second, start + 2)];
                self.heap.cells.extend_from_slice(&cells);
                self.heap.bind(address, Cell::Struct(start));
                return Ok(true);
            }
            Cell::Ground(term) | Cell::Header(term, _) => match self.heap.terms.pair(term, name) {
                Some(args) => args.map(Cell::Ground),
                None => return Ok(false),
            },
        };
        Ok(self.unify_operand(first, parts[0], base)? && self.unify_operand(second, parts[1], base)?)
    }

    #[inline(always)]
    fn value(&mut self, operand: Operand, base: u32) -> Cell {
        match operand {
            Operand::Slot(slot) => self.slots[(base + slot) as usize],
            Operand::Ground(term) => Cell::Ground(term),
            Operand::First(slot) => {
                let cell = self.heap.fresh();
                self.slots[(base + slot) as usize] = cell;
                cell
            }
        }
    }

    #[inline]
    fn load(&mut self, args: Run, base: u32) {
        self.args.clear();
        for &operand in args.of(&self.database.code.operands) {
            let cell = self.value(operand, base);
            self.args.push(cell);
        }
    }

    #[inline]
    fn build(&mut self, name: Term, args: Run, base: u32) -> Cell {
        let compound = self.heap.header(name, args.length as u16);
        for &operand in args.of(&self.database.code.operands) {
            let cell = self.value(operand, base);
            // A first occurrence has just taken its own place on the heap.
            if !matches!(operand, Operand::First(_)) {
                self.heap.cells.push(cell);
            }
        }
        compound
    }

    #[inline(always)]
    fn unify_operand(&mut self, operand: Operand, cell: Cell, base: u32) -> Result<bool, Halt> {
        if let Operand::First(slot) = operand {
            self.slots[(base + slot) as usize] = cell;
            return Ok(true);
        }
        let value = self.value(operand, base);
        self.heap.unify(value, cell)
    }

    #[inline]
    fn unify_compound(&mut self, cell: Cell, name: Term, args: Run, base: u32) -> Result<bool, Halt> {
        let cell = self.heap.resolve(cell);
        if let Cell::Var(address) = cell {
            let compound = self.build(name, args, base);
            self.heap.bind(address, compound);
            return Ok(true);
        }
        if self.heap.principal(cell) != (Functor { name, arity: args.length }) {
            return Ok(false);
        }
        for (position, &operand) in args.of(&self.database.code.operands).iter().enumerate() {
            if !self.unify_operand(operand, self.heap.arg(cell, position), base)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Leaves the value of each expression on the number stack.
    #[inline]
    fn calculate(&mut self, steps: Run, base: u32) -> Result<(), Halt> {
        self.numbers.clear();
        for &step in steps.of(&self.database.code.steps) {
            match (step, &mut self.numbers[..]) {
                (Step::Push(operand), _) => {
                    let cell = self.value(operand, base);
                    self.evaluate(cell)?;
                }
                // Sums of small integers are most of all arithmetic.
                (Step::Add(sign, _), [.., Number::Int(left), Number::Int(right)])
                    if i32::try_from(*left).is_ok() && i32::try_from(*right).is_ok() =>
                {
                    *left += sign * *right;
                    self.numbers.pop();
                }
                (Step::Add(_, function) | Step::Apply(function), _) => self.apply(function)?,
            }
        }
        Ok(())
    }
}
