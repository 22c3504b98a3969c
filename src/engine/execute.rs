//! The loop over instructions, and what each does.

use super::arithmetic::Number;
use super::budget::INFERENCE;
use super::code::{Instruction, Operand, Run, Step};
use super::control::{Continuation, Frame, Next};
use super::database::Predicate;
use super::heap::Cell;
use super::index::{Body, skip_to_match};
use super::{Database, Halt, Machine};
use crate::logic::{Functor, Term};

impl Machine<'_> {
    /// Runs from `next`, or from the newest choice, up to a solution. False when no choice is left.
    pub(super) fn run(&mut self, mut next: Next) -> Result<bool, Halt> {
        let (Database { code, predicates, .. }, is_assuming) =
            (self.database, self.assumptions.is_some());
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
                        let (callee, next) = (
                            &predicates[predicate as usize],
                            if last { parent } else { Continuation { address, frame } },
                        );
                        let entered = match *args.of(&code.operands) {
                            _ if !callee.is_plain || is_assuming => None,
                            [a] => self.enter(callee, [a], base, next),
                            [a, b] => self.enter(callee, [a, b], base, next),
                            [a, b, c] => self.enter(callee, [a, b, c], base, next),
                            [a, b, c, d] => self.enter(callee, [a, b, c, d], base, next),
                            _ => None,
                        };
                        let Some(entered) = entered else {
                            self.load(args, base);
                            break self.call(predicate, next)?;
                        };
                        ((address, frame, base), parent) = (entered, next);
                        continue;
                    }
                    Instruction::CallTerm { args, last } => {
                        self.load(args, base);
                        break self.call_term(if last {
                            parent
                        } else {
                            Continuation { address, frame }
                        })?;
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

    /// The usual call, made without storing its arguments: one rule matches, and no limit is near.
    /// Gives the rule's address, its frame and that frame's first slot; or none, having changed
    /// nothing.
    #[inline(always)]
    fn enter<const N: usize>(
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
        let Some([below, own]) = self.frames.get_mut(frame as usize - 1..=frame as usize) else {
            return None;
        };
        let (start, end) = (below.end, below.end + slots);
        let has_room = end as usize <= self.slots.len() && self.heap.check_space().is_ok();
        if !has_room
            || !skip_to_match(rest, key).is_empty()
            || !self.heap.meter.spend_quickly(INFERENCE)
        {
            return None;
        }
        *own = Frame { parent, cut: self.choices.len() as u32, base: start, end };
        let mut args = [Cell::Ground(Term::FREE); N];
        for (arg, operand) in args.iter_mut().zip(operands) {
            *arg = self.value(operand, base);
        }
        for (slot, arg) in self.slots[start as usize..][..N].iter_mut().zip(args) {
            *slot = arg;
        }
        Some((entry, frame, start))
    }

    /// Where a condition leads. Failing costs what backtracking would.
    #[inline(always)]
    fn branch(&mut self, holds: bool, then: u32, otherwise: u32) -> Result<u32, Halt> {
        if holds { Ok(then) } else { self.heap.meter.spend(INFERENCE / 4).map(|()| otherwise) }
    }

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
                let mut cell = |operand: Operand, own: u32| match operand {
                    Operand::Slot(slot) => self.slots[(base + slot) as usize],
                    Operand::Ground(term) => Cell::Ground(term),
                    Operand::First(slot) => {
                        self.slots[(base + slot) as usize] = Cell::Var(own);
                        Cell::Var(own)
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
    fn unify_compound(
        &mut self,
        cell: Cell,
        name: Term,
        args: Run,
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
