//! The instructions that clauses compile to.
//!
//! A clause runs in a frame of slots, whose first ones hold the arguments of the call.

use super::arithmetic::Comparison;
use super::builtins::Builtin;
use super::functions::Function;
use crate::logic::Term;

#[derive(Clone, Copy, Debug)]
pub(super) enum Operand {
    /// A variable's first occurrence, which fills its slot.
    First(u32),
    Slot(u32),
    Ground(Term),
}

/// A stretch of [`Code::operands`] or [`Code::steps`].
#[derive(Clone, Copy)]
pub(super) struct Run {
    pub(super) start: u32,
    pub(super) length: u32,
}

impl Run {
    #[inline]
    pub(super) fn of<T>(self, all: &[T]) -> &[T] {
        &all[self.start as usize..][..self.length as usize]
    }

    pub(super) fn append<T>(all: &mut Vec<T>, items: impl IntoIterator<Item = T>) -> Run {
        let start = all.len();
        all.extend(items);
        Run { start: start as u32, length: (all.len() - start) as u32 }
    }
}

/// One step of an arithmetic expression in postfix order.
#[derive(Clone, Copy)]
pub(super) enum Step {
    Push(Operand),
    Apply(Function),
    /// Addition or subtraction, with the sign of its second operand.
    Add(i64, Function),
}

#[derive(Clone, Copy)]
pub(super) enum Instruction {
    Unify(Operand, Operand),
    /// Unifies a slot with a compound, building it only if the slot is unbound.
    Match {
        slot: u32,
        name: Term,
        args: Run,
    },
    /// The same for a compound of two, such as a list.
    MatchPair {
        slot: u32,
        name: Term,
        args: [Operand; 2],
    },
    Build {
        slot: u32,
        name: Term,
        args: Run,
    },
    Fresh(u32),
    Is(Operand, Run),
    /// Evaluates two expressions, written one after the other.
    Compare(Comparison, Run),
    Builtin(Builtin, Run),
    /// Conditions that bind nothing, and so need no choice: they go to the address if they fail.
    CompareElse(Comparison, Run, u32),
    TestElse(Builtin, Run, u32),
    Call {
        predicate: u32,
        args: Run,
        last: bool,
    },
    /// Calls the first operand with the others as further arguments.
    CallTerm {
        args: Run,
        last: bool,
    },
    Proceed,
    Fail,
    /// Leaves a choice that resumes at this address.
    Try(u32),
    Jump(u32),
    Cut,
    /// Keeps the number of open choices in a slot.
    Mark(u32),
    CutTo(u32),
    /// Disables the one choice that was made right after a `Mark`.
    SoftCut(u32),
    /// The query has an answer.
    Solution,
    /// The innermost tabled call has an answer.
    TableAnswer,
}

#[derive(Clone)]
pub(super) struct Code {
    pub(super) instructions: Vec<Instruction>,
    pub(super) operands: Vec<Operand>,
    pub(super) steps: Vec<Step>,
}

impl Code {
    pub(super) const SOLUTION: u32 = 0;
    pub(super) const TABLE_ANSWER: u32 = 1;
    pub(super) const FAIL: u32 = 2;

    pub(super) fn new() -> Code {
        let instructions = vec![Instruction::Solution, Instruction::TableAnswer, Instruction::Fail];
        Code { instructions, operands: Vec::new(), steps: Vec::new() }
    }
}
