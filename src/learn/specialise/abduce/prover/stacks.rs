//! The entries of the prover's stacks. They refer to each other by index: a `frame` is an index
//! into `Prover::frames`, a `call` into `Prover::calls`, and a `clause` into `Prover::clauses`.

use smallvec::SmallVec;

use super::Cells;
use crate::engine::{Cell, Mark};
use crate::logic::{Functor, Rule, Term, Tuple};

/// A clause of the program, or a metarule whose symbols and constants are being chosen.
#[derive(Clone)]
pub(in crate::learn::specialise::abduce) struct ProgramClause<'a> {
    pub(super) rule: &'a Rule,
    pub(in crate::learn::specialise::abduce) head: Functor,
    /// For a new clause: the index of its metarule, and the frame of its first use.
    pub(super) new: Option<(usize, u32)>,
    /// The value of each of the metarule's predicate variables.
    pub(super) symbols: Cells,
    /// The positions of the body's literals in the order that its first use proved them, with
    /// `ORDER_BITS` bits for each and the first lowest.
    pub(super) order: u64,
}

/// One use of a clause.
pub(super) struct ClauseFrame {
    pub(super) clause: usize,
    /// The call that the clause is resolved with.
    pub(super) call: u32,
    /// The value of each first-order variable.
    pub(super) values: SmallVec<[Cell; 6]>,
}

/// A call to a predicate of the program.
pub(in crate::learn::specialise::abduce) struct ProgramCall {
    pub(in crate::learn::specialise::abduce) functor: Functor,
    pub(super) args: Cells,
    /// The arguments when it was made, free wherever they were not ground.
    pub(super) pattern: Tuple,
    /// The call whose clause made this one, or `None` for the example.
    pub(super) parent: Option<u32>,
    /// The program's version when it was made.
    pub(super) version: u64,
    /// The step count when it was made, which identifies the call.
    pub(in crate::learn::specialise::abduce) step: u64,
    /// The number of choice points when it was made.
    pub(super) choices: usize,
    /// If it is the first call of a newly invented predicate, the number of clauses before it.
    pub(in crate::learn::specialise::abduce) invents: Option<usize>,
    /// Whether it has had an answer.
    pub(super) is_solved: bool,
}

/// Something that the proof has still to do.
#[derive(Clone, Copy)]
pub(in crate::learn::specialise::abduce) enum ProofGoal {
    /// Prove the rest of a frame's body. `pending` has a bit for each literal still to prove, and
    /// `order` packs the positions of those done, as a clause's `order` does.
    Body { frame: u32, pending: u16, order: u64 },
    /// Return from this call, which has been proved.
    Exit(u32),
    /// Prove a goal of a background predicate that is being unfolded below this call.
    Background(Cell, u32),
}

/// The goals still to prove: an index into `Prover::goals`, or `None` if there are no more.
pub(in crate::learn::specialise::abduce) type Continuation = Option<u32>;

/// One alternative of a choice point. `index` is the position of a literal in the frame's body.
#[derive(Clone, Copy)]
pub(in crate::learn::specialise::abduce) enum Branch {
    /// Prove a literal by a background atom.
    Atom { frame: u32, index: u8, atom: Term },
    /// Prove a literal by calling a predicate of the program, or a newly invented one if `None`.
    Predicate { frame: u32, index: u8, callee: Option<Functor> },
    /// Prove a literal by a higher-order background predicate. It is passed `callee`, or a newly
    /// invented predicate if that is `None`.
    HigherOrder { frame: u32, index: u8, functor: Functor, callee: Option<Functor> },
    /// Prove a literal by unfolding a background predicate that calls a target.
    Dependent { frame: u32, index: u8, functor: Functor },
    /// Resolve a call with a clause of the program.
    Clause { call: u32, clause: usize },
    /// Resolve a call with a new clause, made from the context's metarule at this index.
    Metarule { call: u32, metarule: usize },
    /// Fail, and table the failure if the call had no answer. It is a call's last branch.
    Exhausted { call: u32 },
    /// Resolve a goal with a background clause or an answer, below this call.
    Unfold { goal: Cell, clause: Term, call: u32 },
}

/// The branches of a goal that are still to be tried, and the state to try them from.
pub(super) struct ChoicePoint {
    /// The branches are those of `Prover::branches` from `next` up to `end`.
    pub(super) next: usize,
    pub(super) end: usize,
    pub(super) rest: Continuation,
    pub(super) mark: Mark,
    pub(super) version: u64,
    pub(super) lengths: StackLengths,
}

/// The lengths of the prover's stacks, to which backtracking cuts them.
#[derive(Clone, Copy)]
pub(super) struct StackLengths {
    pub(super) clauses: usize,
    pub(super) invented: usize,
    pub(super) frames: usize,
    pub(super) calls: usize,
    pub(super) goals: usize,
    pub(super) redundant: usize,
    pub(super) version_steps: usize,
}
