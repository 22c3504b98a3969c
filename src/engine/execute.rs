//! The loop over instructions, and what each does.

use super::budget::{BACKTRACK, INFERENCE};
use super::code::{CodeRange, Instruction, Operand, PostfixStep};
use super::heap::Cell;
use super::index::{Body, skip_to_match};
use super::predicate::Predicate;
use super::stacks::{Continuation, Frame, Next};
use super::{Database, Halt, Machine};
use crate::engine::number::Number;
use crate::logic::{Functor, Term};

impl Machine<'_> {
    /// Runs from `next`, or from the newest choice point, until the query has a solution. Returns
    /// false if there are no more.
    pub(super) fn run(&mut self, mut next: Next) -> Result<bool, Halt> {
        let Database { code, predicates, .. } = self.database;
        let is_assuming = self.assumptions.is_some();
        loop {
            let Some(Continuation { mut address, mut frame }) = next else {
                if self.choices.is_empty() {
                    return Ok(false);
                }
                next = self.backtrack()?;
                continue;
            };
            let Frame { mut base, mut parent, .. } = self.frames[frame as usize];
            next = loop {
                let slot = move |slot: u32| (base + slot) as usize;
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
                        self.load_args(args, base);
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
                        self.load_args(args, base);
                        self.heap.meter.spend(INFERENCE)?;
                        builtin(self)?
                    }
                    Instruction::Call { predicate, args, last } => {
                        let callee = &predicates[predicate as usize];
                        let next = if last { parent } else { Continuation { address, frame } };
                        let entered = match *args.of(&code.operands) {
                            _ if !callee.allows_fast_call || is_assuming => None,
                            [a] => self.try_fast_call(callee, [a], base, next),
                            [a, b] => self.try_fast_call(callee, [a, b], base, next),
                            [a, b, c] => self.try_fast_call(callee, [a, b, c], base, next),
                            [a, b, c, d] => self.try_fast_call(callee, [a, b, c, d], base, next),
                            _ => None,
                        };
                        let Some(entered) = entered else {
                            self.load_args(args, base);
                            break self.call(predicate, next)?;
                        };
                        (address, frame, base) = entered;
                        parent = next;
                        continue;
                    }
                    Instruction::CallTerm { args, last } => {
                        self.load_args(args, base);
                        let next = if last { parent } else { Continuation { address, frame } };
                        break self.call_term(next)?;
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
                    Instruction::Cut => self.cut(self.frames[frame as usize].cut as usize),
                    Instruction::Mark(at) => {
                        self.slots[slot(at)] = self.choice_count();
                        continue;
                    }
                    Instruction::CutTo(at) => self.cut(Self::choice_count_in(self.slots[slot(at)])),
                    Instruction::SoftCut(at) => {
                        self.soft_cut(Self::choice_count_in(self.slots[slot(at)]))
                    }
                    Instruction::TableAnswer => {
                        self.add_table_answer()?;
                        // Fail, so that the tabled call goes on to its next answer.
                        false
                    }
                    Instruction::Solution => return Ok(true),
                };
                if !succeeded {
                    break None;
                }
            };
        }
    }

    /// The fast path of a call, which copies the arguments straight to the new frame. It applies
    /// when just one rule matches the first argument and no limit is near.
    ///
    /// Returns the rule's address, its frame and that frame's first slot. Returns `None`, having
    /// changed nothing, if the call must take the general path.
    #[inline(always)]
    fn try_fast_call<const N: usize>(
        &mut self,
        callee: &Predicate,
        operands: [Operand; N],
        base: u32,
        parent: Continuation,
    ) -> Option<(u32, u32, u32)> {
        let Operand::Slot(first) = operands[0] else { return None };
        let key = self.heap.principal(self.heap.resolve(self.slots[(base + first) as usize]));
        let [clause, rest @ ..] = skip_to_match(callee.rules.all(), key) else { return None };
        let Body::Code { entry, slots } = clause.body else { return None };
        let frame = self.frames_in_use(parent);
        let Some([below, new_frame]) = self.frames.get_mut(frame as usize - 1..=frame as usize)
        else {
            return None;
        };
        let (start, end) = (below.end, below.end + slots);
        let has_room = end as usize <= self.slots.len() && self.heap.check_space().is_ok();
        if !has_room
            || !skip_to_match(rest, key).is_empty()
            || !self.heap.meter.try_spend(INFERENCE)
        {
            return None;
        }
        *new_frame = Frame { parent, cut: self.choices.len() as u32, base: start, end };
        let mut args = [Cell::Ground(Term::FREE); N];
        for (arg, operand) in args.iter_mut().zip(operands) {
            *arg = self.value(operand, base);
        }
        for (slot, arg) in self.slots[start as usize..][..N].iter_mut().zip(args) {
            *slot = arg;
        }
        Some((entry, frame, start))
    }

    /// The address to go on at after a condition. Failing costs what backtracking would.
    #[inline(always)]
    fn branch(&mut self, holds: bool, then: u32, otherwise: u32) -> Result<u32, Halt> {
        if holds { Ok(then) } else { self.heap.meter.spend(BACKTRACK).map(|()| otherwise) }
    }

    /// [`Machine::unify_compound`], specialised for two arguments.
    #[inline(always)]
    fn unify_pair(
        &mut self,
        cell: Cell,
        name: Term,
        [first, second]: [Operand; 2],
        base: u32,
    ) -> Result<bool, Halt> {
        let parts = match self.heap.resolve(cell) {
            Cell::Struct(address) => {
                match self.heap.cells.get(address as usize..address as usize + 3) {
                    Some(&[header, first, second]) if header == Cell::Pair(name) => (first, second),
                    _ => return Ok(false),
                }
            }
            Cell::Var(address) => {
                let start = self.heap.cells.len() as u32;
                let mut cell = |operand: Operand, cell_address: u32| match operand {
                    Operand::Slot(slot) => self.slots[(base + slot) as usize],
                    Operand::Ground(term) => Cell::Ground(term),
                    Operand::First(slot) => {
                        self.slots[(base + slot) as usize] = Cell::Var(cell_address);
                        Cell::Var(cell_address)
                    }
                };
                let (first, second) = (cell(first, start + 1), cell(second, start + 2));
                self.heap.cells.push(Cell::Pair(name));
                self.heap.cells.push(first);
                self.heap.cells.push(second);
                self.heap.bind(address, Cell::Struct(start));
                return Ok(true);
            }
            Cell::Ground(term) => match self.heap.terms.pair(term, name) {
                Some([first, second]) => (Cell::Ground(first), Cell::Ground(second)),
                None => return Ok(false),
            },
            _ => return Ok(false),
        };
        Ok(self.unify_operand(first, parts.0, base)?
            && self.unify_operand(second, parts.1, base)?)
    }

    /// The cell that an operand stands for, in the frame whose slots start at `base`. A first
    /// occurrence makes a new variable.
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

    /// Puts the values of the operands in [`Machine::args`].
    #[inline]
    fn load_args(&mut self, args: CodeRange, base: u32) {
        self.args.clear();
        for &operand in args.of(&self.database.code.operands) {
            let cell = self.value(operand, base);
            self.args.push(cell);
        }
    }

    #[inline]
    fn build(&mut self, name: Term, args: CodeRange, base: u32) -> Cell {
        let compound = self.heap.header(name, args.length as u16);
        for &operand in args.of(&self.database.code.operands) {
            let cell = self.value(operand, base);
            // For a first occurrence, `value` has just pushed the variable in this position.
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

    /// Unifies `cell` with `name(args…)`, which is built only if `cell` is unbound.
    #[inline]
    fn unify_compound(
        &mut self,
        cell: Cell,
        name: Term,
        args: CodeRange,
        base: u32,
    ) -> Result<bool, Halt> {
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

    /// Evaluates postfix expressions, and leaves the value of each on the number stack.
    #[inline]
    fn calculate(&mut self, steps: CodeRange, base: u32) -> Result<(), Halt> {
        self.numbers.clear();
        for &step in steps.of(&self.database.code.steps) {
            match (step, &mut self.numbers[..]) {
                (PostfixStep::Push(operand), _) => {
                    let cell = self.value(operand, base);
                    self.evaluate(cell)?;
                }
                // Most arithmetic is sums of small integers, which cannot overflow.
                (PostfixStep::Add(sign, _), [.., Number::Int(left), Number::Int(right)])
                    if i32::try_from(*left).is_ok() && i32::try_from(*right).is_ok() =>
                {
                    *left += sign * *right;
                    self.numbers.pop();
                }
                (PostfixStep::Add(_, function) | PostfixStep::Apply(function), _) => {
                    self.apply(function)?
                }
            }
        }
        Ok(())
    }
}
