//! The entries of the machine's stacks: frames and choice points.

use super::heap::{Cell, Mark};
use super::index::Clause;
use crate::logic::Functor;

/// A place to resume at: the address of an instruction, and the frame that it runs in.
#[derive(Clone, Copy, Default)]
pub(super) struct Continuation {
    pub(super) address: u32,
    pub(super) frame: u32,
}

/// Where to go on; `None` to backtrack.
pub(super) type Next = Option<Continuation>;

/// One running clause. A frame is reused once no continuation and no choice point can reach it.
#[derive(Clone, Copy, Default)]
pub(super) struct Frame {
    /// Where to go on when the clause succeeds.
    pub(super) parent: Continuation,
    /// The number of choice points that were open when the clause was called.
    pub(super) cut: u32,
    /// The frame's slots are `base..end` of the machine's `slots`.
    pub(super) base: u32,
    pub(super) end: u32,
}

/// A state that backtracking returns to, and what to try there.
#[derive(Clone, Copy)]
pub(super) struct ChoicePoint<'d> {
    pub(super) alternative: Alternative<'d>,
    pub(super) continuation: Continuation,
    pub(super) mark: Mark,
    /// Frames below this one must be kept.
    pub(super) frames: u32,
    /// Where its arguments end in the machine's `saved`. They start where those of the previous choice
    /// point end.
    pub(super) saved_end: u32,
}

/// What a choice point tries on backtracking.
#[derive(Clone, Copy)]
pub(super) enum Alternative<'d> {
    /// The other branch of a disjunction, which starts at the continuation itself.
    Branch,
    /// The remaining clauses, and the principal functor of the call's first argument.
    Clauses(&'d [Clause], Functor),
    /// The handler of a `catch/3`. It holds a variable that is bound once the goal has exited, and
    /// the number of `findall` bags that were open when it began.
    Catch(Cell, u32),
    /// The answers of a table from this one on.
    Answers { table: u32, next: u32 },
    /// Nothing. It stands where a table's further answers would, so that the order watch can tell
    /// a cut that would remove them from one that is local to a later goal.
    LastAnswer,
    /// The end of a round: the innermost tabled call, of this predicate, has tried all its clauses.
    Producer(u32),
    /// The assumptions from this one on, and then the predicate's clauses.
    Assumptions { predicate: u32, next: u32 },
}
