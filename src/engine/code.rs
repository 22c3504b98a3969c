//! The instructions that clauses compile to.
//!
//! A clause runs in a frame of slots, whose first ones hold the arguments of the call.

use super::arithmetic::Comparison;
use super::builtins::Builtin;
use super::functions::Function;
use crate::logic::Term;

/// What a name in a body refers to.
#[derive(Clone, Copy)]
pub(super) enum Callee {
    Predicate(u32),
    Builtin(Builtin),
}

/// An argument of an instruction: a slot of the current frame, or a ground term.
#[derive(Clone, Copy, Debug)]
pub(super) enum Operand {
    /// A variable's first occurrence, which fills its slot.
    First(u32),
    /// A slot that is already filled.
    Slot(u32),
    Ground(Term),
}

/// A range of [`Code::operands`] or [`Code::steps`].
#[derive(Clone, Copy)]
pub(super) struct CodeRange {
    pub(super) start: u32,
    pub(super) length: u32,
}

impl CodeRange {
    /// The items of `all` in this range.
    #[inline]
    pub(super) fn of<T>(self, all: &[T]) -> &[T] {
        &all[self.start as usize..][..self.length as usize]
    }

    /// Appends `items` to `all`, and returns the range that they occupy.
    pub(super) fn append<T>(all: &mut Vec<T>, items: impl IntoIterator<Item = T>) -> CodeRange {
        let start = all.len();
        all.extend(items);
        CodeRange { start: start as u32, length: (all.len() - start) as u32 }
    }
}

/// One step of an arithmetic expression in postfix order.
#[derive(Clone, Copy)]
pub(super) enum PostfixStep {
    Push(Operand),
    Apply(Function),
    /// Addition or subtraction, with the sign of its second operand. Small integers are summed in
    /// place, and other numbers go to the function.
    Add(i64, Function),
}

/// One operation of the machine. An address is an index into [`Code::instructions`].
#[derive(Clone, Copy)]
pub(super) enum Instruction {
    Unify(Operand, Operand),
    /// Unifies a slot with a compound, building it only if the slot is unbound.
    Match {
        slot: u32,
        name: Term,
        args: CodeRange,
    },
    /// `Match` for a compound of two arguments, such as a list cell.
    MatchPair {
        slot: u32,
        name: Term,
        args: [Operand; 2],
    },
    /// Builds a compound on the heap, and puts it in a slot.
    Build {
        slot: u32,
        name: Term,
        args: CodeRange,
    },
    /// Puts a new variable in a slot.
    Fresh(u32),
    /// `is/2`: evaluates the expression, and unifies its value with the operand.
    Is(Operand, CodeRange),
    /// Evaluates two expressions, written one after the other, and compares their values.
    Compare(Comparison, CodeRange),
    Builtin(Builtin, CodeRange),
    /// `Compare` as the condition of an if-then-else: jumps to the address if it fails. It binds
    /// nothing, and so needs no choice point.
    CompareElse(Comparison, CodeRange, u32),
    /// Like `CompareElse`, for a built-in that binds nothing, such as `var/1`.
    TestElse(Builtin, CodeRange, u32),
    /// Calls the predicate with this index. A `last` call ends its clause, and so returns straight
    /// to the clause's caller.
    Call {
        predicate: u32,
        args: CodeRange,
        last: bool,
    },
    /// Calls the first operand with the others as further arguments.
    CallTerm {
        args: CodeRange,
        last: bool,
    },
    /// Ends the clause, and returns to its caller.
    Proceed,
    Fail,
    /// Pushes a choice point that resumes at this address.
    Try(u32),
    Jump(u32),
    /// Removes the choice points made since the clause was called.
    Cut,
    /// Stores the number of open choice points in a slot.
    Mark(u32),
    /// Removes the choice points made since the `Mark` that filled this slot.
    CutTo(u32),
    /// Disables the one choice point that was made right after the `Mark` that filled this slot.
    SoftCut(u32),
    /// The query has an answer.
    Solution,
    /// The innermost tabled call has an answer.
    TableAnswer,
}

/// The compiled code of a whole program, in flat tables.
#[derive(Clone)]
pub(super) struct Code {
    pub(super) instructions: Vec<Instruction>,
    pub(super) operands: Vec<Operand>,
    pub(super) steps: Vec<PostfixStep>,
}

impl Code {
    // The addresses of the three instructions that all code starts with.
    pub(super) const SOLUTION: u32 = 0;
    pub(super) const TABLE_ANSWER: u32 = 1;
    pub(super) const FAIL: u32 = 2;

    pub(super) fn new() -> Code {
        let instructions = vec![Instruction::Solution, Instruction::TableAnswer, Instruction::Fail];
        Code { instructions, operands: Vec::new(), steps: Vec::new() }
    }
}
