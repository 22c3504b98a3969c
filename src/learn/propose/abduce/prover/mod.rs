//! Construct with recursion and invention, the paper's Algorithm 5: a meta-interpreter that proves
//! an example from a program, and may add a few clauses to it on the way.
//!
//! The symbols and constants of a new clause are variables on the heap, so a recursive call can use
//! a clause that is still being built, and backtracking takes it apart again. The stacks are
//! explicit, so a proof may be long.

mod calls;
mod choices;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::Context;
use super::behaviour::Behaviours;
use crate::engine::{Cell, Halt, Heap, Mark, Stop};
use crate::learn::journal::Witnessed;
use crate::logic::{Arg, Functor, Literal, Rule, Symbol, Term, Tuple};

pub(super) type Cells = SmallVec<[Cell; 4]>;

/// Calls that took fewer steps to fail are not worth remembering.
const WORTH_TABLING: u64 = 6;
/// The inferences that one step may spend on unifying and copying terms.
const HEAP_STEPS: u64 = 4_000;
const TABLE_SIZE: usize = 1 << 18;

/// A part of all the programs that could be searched.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Space {
    /// How many of the context's metarules may be used.
    pub(super) metarules: usize,
    pub(super) freedom: Freedom,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Freedom {
    /// Each invented predicate has one clause, as in a plan.
    Straight,
    /// Only a metarule like Tailrec recurses.
    Acyclic,
    /// A predicate variable may close a cycle of calls.
    Cyclic,
}

/// What a proof may use and add.
#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub(super) program: &'a [&'a Rule],
    pub(super) invented: &'a [Functor],
    /// Positives that the program is known to prove, which answer a recursive call at once.
    pub(super) lemmas: &'a FxHashSet<Term>,
    pub(super) example: Term,
    pub(super) space: Space,
    pub(super) new_clauses: usize,
    /// The clauses that the program may still gain, in this proof and in those of later examples.
    pub(super) room: usize,
}

/// A clause of the program, or a metarule whose symbols and constants are being chosen.
#[derive(Clone)]
pub(super) struct Clause<'a> {
    pub(super) rule: &'a Rule,
    pub(super) head: Functor,
    /// For a new clause: its metarule, and the frame of its first use.
    pub(super) new: Option<(usize, u32)>,
    pub(super) symbols: Cells,
    /// The body's literals in the order that its first use proved them, four bits each.
    order: u64,
}

/// One use of a clause.
struct Frame {
    clause: usize,
    call: u32,
    values: SmallVec<[Cell; 6]>,
}

/// A call to a predicate of the program.
pub(super) struct Call {
    pub(super) functor: Functor,
    args: Cells,
    pub(super) pattern: Tuple,
    parent: Option<u32>,
    /// The program's version, the step, and the number of choices when it was made.
    version: u64,
    pub(super) step: u64,
    choices: usize,
    /// It is the first call of a predicate that it invents, with this many clauses in the program
    /// before.
    pub(super) invents: Option<usize>,
    is_solved: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Goal {
    /// The pending literals of a frame, and the order of those done.
    Body {
        frame: u32,
        pending: u16,
        order: u64,
    },
    Exit(u32),
    /// A goal of a background predicate that is being unfolded, below this call.
    Background(Cell, u32),
}

/// The goals still to prove: an index into [`Prover::goals`].
pub(super) type Rest = Option<u32>;

/// A way to go on from a choice.
#[derive(Clone, Copy)]
pub(super) enum Way {
    /// Prove a frame's literal by a background atom, or by calling this predicate, or by inventing
    /// one.
    Atom(u32, u8, Term),
    Predicate(u32, u8, Option<Functor>),
    /// Prove it by a higher-order predicate that is passed this predicate, or an invented one.
    HigherOrder(u32, u8, Functor, Option<Functor>),
    /// Prove it by unfolding this background predicate, which calls a target.
    Dependent(u32, u8, Functor),
    /// Resolve a call with a clause, or with a metarule.
    Clause(u32, usize),
    Metarule(u32, usize),
    /// Every way to resolve the call has been tried.
    Exhausted(u32),
    /// Unify a background goal with a clause or an answer, below this call.
    Unfold(Cell, Term, u32),
}

struct Choice {
    /// Its ways are those of [`Prover::ways`] from `next` to `end`.
    next: usize,
    end: usize,
    rest: Rest,
    mark: Mark,
    version: u64,
    /// The lengths of the clauses, invented predicates, frames, calls, goals, redundant and
    /// versions.
    lengths: [usize; 7],
}

/// Why the search ended early.
pub(super) enum End {
    Stopped(Stop),
    OutOfSteps,
    /// A term is cyclic, or far larger than any example. Only that branch of the proof ends.
    HugeTerm,
}

impl From<Stop> for End {
    fn from(stop: Stop) -> End {
        End::Stopped(stop)
    }
}

impl From<Halt> for End {
    fn from(halt: Halt) -> End {
        if let Halt::Stopped(stop) = halt { End::Stopped(stop) } else { End::HugeTerm }
    }
}

pub(super) struct Prover<'a, 'p> {
    pub(super) context: &'a Context<'a, 'p>,
    pub(super) task: Task<'a>,
    pub(super) heap: Heap<'p>,
    pub(super) clauses: Vec<Clause<'a>>,
    pub(super) invented: Vec<Functor>,
    /// The metarules of the space that have a predicate for each literal.
    usable: Vec<usize>,
    frames: Vec<Frame>,
    pub(super) calls: Vec<Call>,
    goals: Vec<(Goal, Rest)>,
    /// Invented predicates that behave like an older one, and so are worth having only with a
    /// further clause.
    pub(super) redundant: Vec<Functor>,
    pub(super) ways: Vec<Way>,
    choices: Vec<Choice>,
    /// Changes with the program, and never repeats: the tables below hold for one version only.
    version: u64,
    versions: u64,
    /// The steps taken under each version that led to this one, and under this one last.
    spent: Vec<u32>,
    failed: FxHashSet<(Term, Tuple, u64)>,
    /// The answers that each call, known by its step, has given.
    pub(super) answered: FxHashSet<(u64, Tuple, u64)>,
    /// The most steps under one version.
    patience: u32,
    /// The search was cut off somewhere by the number of clauses, so a larger number may find more.
    pub(super) wanted_more: bool,
}

impl<'a, 'p> Prover<'a, 'p> {
    pub(super) fn new(context: &'a Context<'a, 'p>, task: Task<'a>) -> Self {
        let given = |&rule: &&'a Rule| {
            Some(Clause {
                rule,
                head: rule.head.functor()?,
                new: None,
                symbols: Cells::new(),
                order: 0,
            })
        };
        let (frames, calls, goals, redundant, ways, choices, failed, answered) = Default::default();
        let mut prover = Prover {
            usable: Vec::new(),
            context,
            task,
            heap: Heap::standalone(context.star.terms, context.star.cancel.clone(), HEAP_STEPS),
            clauses: task.program.iter().filter_map(given).collect(),
            invented: task.invented.to_vec(),
            frames,
            calls,
            goals,
            redundant,
            ways,
            choices,
            version: 0,
            versions: 0,
            spent: vec![0],
            failed,
            answered,
            patience: (100
                + 16 * super::size(context.star.terms, task.example) as u64
                + context.star.problem.size.min(200_000) / 8) as u32,
            wanted_more: false,
        };
        let can_call = |literal: &Literal| {
            literal.functor().is_some()
                || prover.can_define(literal.args.len())
                || context.star.arities().any(|arity| arity == literal.args.len())
        };
        prover.usable = (0..task.space.metarules)
            .filter(|&index| context.metarules[index].rule.body.iter().all(can_call))
            .collect();
        prover
    }

    /// Shows `visit` the clauses that each proof of the example adds, and all the invented
    /// predicates then.
    pub(super) fn prove(
        &mut self,
        behaviours: &Behaviours,
        visit: &mut impl FnMut(Vec<Witnessed>, &[Functor]) -> Result<(), End>,
    ) -> Result<(), End> {
        let terms = self.context.star.terms;
        let Some(functor) = terms.functor(self.task.example) else { return Ok(()) };
        // The tables go by ground arguments, so one with variables is free in the call, and is
        // matched at the end.
        let free =
            |term: Term| if term == Term::FREE { self.heap.fresh() } else { Cell::Ground(term) };
        let args: Cells = terms.pattern(self.task.example).into_iter().map(free).collect();
        let mut next = self.call(functor, args.clone(), None, None, false)?;
        loop {
            self.context.step()?;
            self.heap.allow(HEAP_STEPS);
            let stepped = match next {
                Some(_) if self.is_wandering() => Ok(None),
                Some(Some(goal)) => self.advance(goal, behaviours),
                Some(None) => self
                    .added_for(&args)
                    .and_then(|added| added.map_or(Ok(()), |added| visit(added, &self.invented)))
                    .map(|()| None),
                None if self.choices.is_empty() => return Ok(()),
                None => self.backtrack(),
            };
            next = match stepped {
                Err(End::HugeTerm) => {
                    self.context.spend(HEAP_STEPS / 2);
                    None
                }
                other => other?,
            };
        }
    }

    /// The clauses that a finished proof added, if what it proved is an instance of the example.
    fn added_for(&mut self, args: &[Cell]) -> Result<Option<Vec<Witnessed>>, End> {
        let proved = self.pattern(args)?;
        if self.context.star.terms.is_instance(&proved, self.task.example) {
            self.added()
        } else {
            Ok(None)
        }
    }

    /// Counts a step, and tells whether this version of the program has had more than a proof
    /// should need.
    fn is_wandering(&mut self) -> bool {
        let spent = self.spent.last_mut().map_or(0, |spent| std::mem::replace(spent, *spent + 1));
        spent > self.patience
    }

    /// Works on one goal. Gives the goals to go on with, or none to backtrack.
    fn advance(&mut self, index: u32, behaviours: &Behaviours) -> Result<Option<Rest>, End> {
        match self.goals[index as usize] {
            (Goal::Body { frame, pending: 0, order }, rest) => {
                let clause = self.frames[frame as usize].clause;
                let is_first_use =
                    self.clauses[clause].new.is_some_and(|(_, first)| first == frame);
                self.clauses[clause].order =
                    if is_first_use { order } else { self.clauses[clause].order };
                Ok((!is_first_use || !self.is_repeated(clause)).then_some(rest))
            }
            (Goal::Body { frame, pending, order }, rest) => {
                let index = self.next_literal(frame, pending);
                let done = self.clauses[self.frames[frame as usize].clause].rule.body.len() as u32
                    - pending.count_ones();
                let rest = self.push(
                    Goal::Body {
                        frame,
                        pending: pending & !(1 << index),
                        order: order | u64::from(index) << (4 * done),
                    },
                    rest,
                );
                self.literal(frame, index, rest)
            }
            (Goal::Exit(call), rest) => Ok(self.exit(call, behaviours)?.then_some(rest)),
            (Goal::Background(goal, call), rest) => self.unfold(goal, call, rest),
        }
    }

    pub(super) fn push(&mut self, goal: Goal, rest: Rest) -> Rest {
        self.goals.push((goal, rest));
        Some(self.goals.len() as u32 - 1)
    }

    fn cell(&self, frame: u32, arg: Arg) -> Cell {
        match arg {
            Arg::Constant(term) => Cell::Ground(term),
            Arg::Universal(variable) | Arg::Existential(variable) => {
                self.heap.resolve(self.frames[frame as usize].values[usize::from(variable)])
            }
        }
    }

    /// The first pending literal that has an argument bound, or that gives a later one a value, as
    /// `one(X)` does.
    fn next_literal(&self, frame: u32, pending: u16) -> u8 {
        let Rule { head, body } = self.clauses[self.frames[frame as usize].clause].rule;
        let is_anchored = |&index: &u8| {
            let (earlier, args) = (&body[..usize::from(index)], &body[usize::from(index)].args);
            let gives_value = || {
                args.len() == 1
                    && earlier.iter().chain([head]).all(|other| !other.args.contains(&args[0]))
            };
            // A negation or a comparison waits for the literals before it.
            let may_go =
                body[usize::from(index)].is_call() || pending.trailing_zeros() == u32::from(index);
            pending >> index & 1 == 1
                && may_go
                && (args.iter().any(|&arg| !matches!(self.cell(frame, arg), Cell::Var(_)))
                    || gives_value())
        };
        (0..body.len() as u8).find(is_anchored).unwrap_or(pending.trailing_zeros() as u8)
    }

    /// A frame's literal: the cell of its symbol, and those of its arguments.
    fn parts(&self, frame: u32, index: u8) -> (Cell, Cells) {
        let clause = &self.clauses[self.frames[frame as usize].clause];
        let literal = &clause.rule.body[usize::from(index)];
        (
            self.symbol(clause, literal),
            literal.args.iter().map(|&arg| self.cell(frame, arg)).collect(),
        )
    }

    pub(super) fn symbol(&self, clause: &Clause, literal: &Literal) -> Cell {
        match literal.symbol {
            Symbol::Fixed(name) => Cell::Ground(name),
            Symbol::Variable(variable) => self.heap.resolve(clause.symbols[usize::from(variable)]),
        }
    }

    /// The arguments as terms, free wherever they are not ground.
    pub(super) fn pattern(&mut self, args: &[Cell]) -> Result<Tuple, End> {
        let term = |&arg: &Cell| match self.heap.resolve(arg) {
            Cell::Ground(term) => Ok(term),
            Cell::Var(_) => Ok(Term::FREE),
            built => self.heap.ground(built).map(|term| term.unwrap_or(Term::FREE)),
        };
        Ok(args.iter().map(term).collect::<Result<_, _>>()?)
    }

    /// The clause as far as it is known: a symbol or a constant that is not, is free.
    pub(super) fn instance(&self, clause: &Clause) -> Rule {
        let term = |cell: Cell| if let Cell::Ground(term) = cell { term } else { Term::FREE };
        let arg = |&arg: &Arg| match (arg, clause.new) {
            (Arg::Existential(_), Some((_, first))) => Arg::Constant(term(self.cell(first, arg))),
            _ => arg,
        };
        clause.rule.map(|literal| Literal {
            sign: literal.sign,
            symbol: Symbol::Fixed(term(self.symbol(clause, literal))),
            args: literal.args.iter().map(arg).collect(),
        })
    }

    /// Whether a new clause has turned out the same as an older one.
    fn is_repeated(&self, index: usize) -> bool {
        let clause = &self.clauses[index];
        let mut rivals = self.clauses[..index].iter().filter(|other| {
            other.head == clause.head && other.rule.length() == clause.rule.length()
        });
        rivals.any(|other| self.instance(other) == self.instance(clause))
    }

    /// The clauses that the finished proof added, unless one is incomplete or breaks a constraint.
    fn added(&mut self) -> Result<Option<Vec<Witnessed>>, End> {
        let mut added = Vec::new();
        for index in self.task.program.len()..self.clauses.len() {
            let (clause, Some((metarule, frame))) =
                (self.instance(&self.clauses[index]), self.clauses[index].new)
            else {
                continue;
            };
            let values = self.pattern(&self.frames[frame as usize].values.clone())?.to_vec();
            let is_open = clause.args().any(|arg| arg == Arg::Constant(Term::FREE));
            if is_open
                || !self.context.star.is_declared(&clause)
                || self.context.star.problem.is_banned(&clause)
                || !self.context.metarules[metarule].admits(self.context.star, &clause)?
            {
                return Ok(None);
            }
            let order: Vec<usize> = (0..clause.body.len())
                .map(|done| (self.clauses[index].order >> (4 * done) & 15) as usize)
                .collect();
            added.push(Witnessed { clause, values, example: self.task.example }.reordered(&order));
        }
        let is_defined =
            |functor: &Functor| self.clauses.iter().any(|clause| clause.head == *functor);
        Ok(self.invented.iter().all(is_defined).then_some(added))
    }
}
