//! Construct with recursion and invention, the paper's Algorithm 5: a meta-interpreter that proves
//! an example from a program, and may add a few clauses to it on the way.
//!
//! The symbols and constants of a new clause are variables on the heap, so a recursive call can use
//! a clause that is still being built, and backtracking takes it apart again. The stacks are
//! explicit, so a proof may be long.
//!
//! [`Prover::prove`] is the main loop. `calls` lists the branches of a goal, `choices` takes them
//! and backtracks, and `clauses` reads the new clauses off the heap. A step of the proof returns
//! `Some` of the goals to go on with, or `None` to backtrack.

mod behaviour;
mod calls;
mod choices;
mod clauses;
mod stacks;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

pub(super) use self::behaviour::Behaviours;
pub(super) use self::stacks::{Branch, Continuation, ProofGoal};
use self::stacks::{ChoicePoint, ClauseFrame, ProgramCall, ProgramClause};
use super::context::{ProofContext, size};
use crate::engine::{Cell, Heap};
use crate::learn::constants::abduction::HEAP_STEPS;
use crate::learn::journal::Witnessed;
use crate::learn::specialise::abduce::context::Cutoff;
use crate::logic::{Arg, Functor, Literal, Rule, Symbol, Term, Tuple};

/// The arguments of a goal, as terms on the heap.
pub(super) type Cells = SmallVec<[Cell; 4]>;

/// The bits that one literal's position takes in a packed body order.
const ORDER_BITS: u32 = 4;

/// A subset of the programs to search, given by the metarules and the kind of program.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Space {
    /// How many of the context's metarules may be used, from the first.
    pub(super) metarules: usize,
    pub(super) freedom: Freedom,
}

/// The kinds of program that a space allows, from the narrowest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Freedom {
    /// Each invented predicate has one clause, as in a plan.
    Plan,
    /// No predicate variable stands for a caller, so only a metarule that repeats its head's
    /// symbol, like Tailrec, recurses.
    Acyclic,
    /// A predicate variable may close a cycle of calls.
    Cyclic,
}

/// One example to prove, with what its proof may use and add.
#[derive(Clone, Copy)]
pub(super) struct ProofTask<'a> {
    /// The clauses that the proof starts from.
    pub(super) program: &'a [&'a Rule],
    /// The invented predicates of `program`.
    pub(super) invented: &'a [Functor],
    /// Positives that the program is known to prove, which answer a recursive call at once.
    pub(super) lemmas: &'a FxHashSet<Term>,
    pub(super) example: Term,
    pub(super) space: Space,
    /// The most clauses that this proof may add.
    pub(super) new_clauses: usize,
    /// The clauses that the program may still gain, in this proof and in those of later examples.
    pub(super) room: usize,
}

/// The meta-interpreter's state, for the proofs of one example.
pub(super) struct Prover<'a, 'p> {
    pub(super) context: &'a ProofContext<'a, 'p>,
    pub(super) task: ProofTask<'a>,
    pub(super) heap: Heap<'p>,
    /// The task's program, and then the clauses that this proof has added.
    pub(super) clauses: Vec<ProgramClause<'a>>,
    pub(super) invented: Vec<Functor>,
    /// The indices of the space's metarules in which some predicate could fill each body literal.
    usable: Vec<usize>,
    frames: Vec<ClauseFrame>,
    pub(super) calls: Vec<ProgramCall>,
    /// Linked lists of goals: each entry is a goal and the goals after it.
    goals: Vec<(ProofGoal, Continuation)>,
    /// Invented predicates that behave like an older one, and so are worth having only with a
    /// further clause.
    pub(super) redundant: Vec<Functor>,
    /// The branches of all open choice points, the newest last.
    pub(super) branches: Vec<Branch>,
    choices: Vec<ChoicePoint>,
    /// A number for the current state of the program. Each change gives one that was never used
    /// before, so an entry of `failed` or `answered` holds only for the program that it was made
    /// under.
    version: u64,
    /// The highest version so far.
    last_version: u64,
    /// The steps taken under each version that led to this one, and under this one last.
    version_steps: Vec<u32>,
    /// The calls that have no proof, by predicate name, arguments and version.
    failed: FxHashSet<(Term, Tuple, u64)>,
    /// The answers given so far: the step that identifies the call, its answer, and the version or
    /// a hash of the behaviours of the predicates that it invented.
    pub(super) answered: FxHashSet<(u64, Tuple, u64)>,
    /// The most steps under one version, after which its branches fail.
    max_version_steps: u32,
    /// Whether the bound on clauses cut the search off somewhere, so that a larger one may find
    /// more.
    pub(super) hit_clause_bound: bool,
}

/// The most steps that a proof of `example` should need from a program that does not change. It
/// grows with the example, which a recursion may walk, and with the problem.
fn steps_for_a_proof(context: &ProofContext, example: Term) -> u32 {
    const BASE_DEPTH: u64 = 100;
    const PER_EXAMPLE_NODE: u64 = 16;
    const MAX_PROBLEM_SIZE: u64 = 200_000;
    const PROBLEM_SIZE_PER_STEP: u64 = 8;
    let for_example = PER_EXAMPLE_NODE * size(context.star.terms, example) as u64;
    let for_problem = context.star.problem.size.min(MAX_PROBLEM_SIZE) / PROBLEM_SIZE_PER_STEP;
    (BASE_DEPTH + for_example + for_problem) as u32
}

/// Whether an argument is a compound term with a variable in it, which `pattern` shows as free.
#[inline]
pub(super) fn has_partial_term(args: &[Cell], pattern: &[Term]) -> bool {
    args.iter().zip(pattern).any(|pair| matches!(pair, (Cell::Struct(_), &Term::FREE)))
}

impl<'a, 'p> Prover<'a, 'p> {
    pub(super) fn new(context: &'a ProofContext<'a, 'p>, task: ProofTask<'a>) -> Self {
        let given = |&rule: &&'a Rule| {
            Some(ProgramClause {
                rule,
                head: rule.head.functor()?,
                new: None,
                symbols: Cells::new(),
                order: 0,
            })
        };
        let mut prover = Prover {
            usable: Vec::new(),
            context,
            task,
            heap: Heap::standalone(context.star.terms, context.star.cancel.clone(), HEAP_STEPS),
            clauses: task.program.iter().filter_map(given).collect(),
            invented: task.invented.to_vec(),
            frames: Vec::new(),
            calls: Vec::new(),
            goals: Vec::new(),
            redundant: Vec::new(),
            branches: Vec::new(),
            choices: Vec::new(),
            version: 0,
            last_version: 0,
            version_steps: vec![0],
            failed: FxHashSet::default(),
            answered: FxHashSet::default(),
            max_version_steps: steps_for_a_proof(context, task.example),
            hit_clause_bound: false,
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

    /// Construct with invention: finds each proof of the example. `visit` is given the clauses that
    /// the proof added, and all the invented predicates of the resulting program.
    pub(super) fn prove(
        &mut self,
        behaviours: &Behaviours,
        visit: &mut impl FnMut(Vec<Witnessed>, &[Functor]) -> Result<(), Cutoff>,
    ) -> Result<(), Cutoff> {
        let terms = self.context.star.terms;
        let Some(functor) = terms.functor(self.task.example) else { return Ok(()) };
        // The tables are keyed by ground arguments. So an argument with variables is left free in
        // the call, and is matched when the proof ends.
        let free =
            |term: Term| if term == Term::FREE { self.heap.fresh() } else { Cell::Ground(term) };
        let args: Cells = terms.pattern(self.task.example).into_iter().map(free).collect();
        let mut next = self.call(functor, args.clone(), None, None, false)?;
        loop {
            self.context.step()?;
            self.heap.allow(HEAP_STEPS);
            let stepped = match next {
                Some(_) if self.overruns_version_steps() => Ok(None),
                Some(Some(goal)) => self.advance(goal, behaviours),
                // No goal is left. Report the proof, and backtrack for the next.
                Some(None) => match self.added_for(&args) {
                    Ok(Some(added)) => visit(added, &self.invented).map(|()| None),
                    Ok(None) => Ok(None),
                    Err(end) => Err(end),
                },
                None if self.choices.is_empty() => return Ok(()),
                None => self.backtrack(),
            };
            next = match stepped {
                Err(Cutoff::HugeTerm) => {
                    self.context.spend(HEAP_STEPS / 2);
                    None
                }
                other => other?,
            };
        }
    }

    /// Counts a step, and tells whether this version of the program has had more than a proof
    /// should need.
    fn overruns_version_steps(&mut self) -> bool {
        let Some(steps) = self.version_steps.last_mut() else { return false };
        let is_over = *steps > self.max_version_steps;
        *steps += 1;
        is_over
    }

    /// Takes one step on the goal at this index.
    fn advance(
        &mut self,
        index: u32,
        behaviours: &Behaviours,
    ) -> Result<Option<Continuation>, Cutoff> {
        match self.goals[index as usize] {
            (ProofGoal::Body { frame, pending: 0, order }, rest) => {
                let clause = self.frames[frame as usize].clause;
                let is_first_use =
                    self.clauses[clause].new.is_some_and(|(_, first)| first == frame);
                if is_first_use {
                    self.clauses[clause].order = order;
                    if self.is_repeated(clause) {
                        return Ok(None);
                    }
                }
                Ok(Some(rest))
            }
            (ProofGoal::Body { frame, pending, order }, rest) => {
                let index = self.next_literal(frame, pending);
                let done = self.rule_of(frame).body.len() as u32 - pending.count_ones();
                let pending = pending & !(1 << index);
                let order = order | u64::from(index) << (ORDER_BITS * done);
                let rest = self.push(ProofGoal::Body { frame, pending, order }, rest);
                self.prove_literal(frame, index, rest)
            }
            (ProofGoal::Exit(call), rest) => Ok(self.exit(call, behaviours)?.then_some(rest)),
            (ProofGoal::Background(goal, call), rest) => self.unfold(goal, call, rest),
        }
    }

    /// The goals `rest` with `goal` in front.
    pub(super) fn push(&mut self, goal: ProofGoal, rest: Continuation) -> Continuation {
        self.goals.push((goal, rest));
        Some(self.goals.len() as u32 - 1)
    }

    /// The clause or metarule that a frame uses.
    #[inline]
    fn rule_of(&self, frame: u32) -> &'a Rule {
        self.clauses[self.frames[frame as usize].clause].rule
    }

    /// The value of an argument in a frame.
    fn cell(&self, frame: u32, arg: Arg) -> Cell {
        match arg {
            Arg::Constant(term) => Cell::Ground(term),
            Arg::Universal(variable) | Arg::Existential(variable) => {
                self.heap.resolve(self.frames[frame as usize].values[usize::from(variable)])
            }
        }
    }

    /// The position of the body literal to prove next. It is the first pending one that has an
    /// argument bound, or that gives a later one a value, as `one(X)` does. Failing that, it is the
    /// first pending one.
    fn next_literal(&self, frame: u32, pending: u16) -> u8 {
        let Rule { head, body } = self.rule_of(frame);
        let is_ready = |&index: &u8| {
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
        (0..body.len() as u8).find(is_ready).unwrap_or(pending.trailing_zeros() as u8)
    }

    /// The symbol and arguments of a frame's body literal.
    fn literal_cells(&self, frame: u32, index: u8) -> (Cell, Cells) {
        let clause = &self.clauses[self.frames[frame as usize].clause];
        let literal = &clause.rule.body[usize::from(index)];
        (
            self.symbol(clause, literal),
            literal.args.iter().map(|&arg| self.cell(frame, arg)).collect(),
        )
    }

    /// The predicate symbol of a clause's literal, which is a variable until it is chosen.
    pub(super) fn symbol(&self, clause: &ProgramClause, literal: &Literal) -> Cell {
        match literal.symbol {
            Symbol::Fixed(name) => Cell::Ground(name),
            Symbol::Variable(variable) => self.heap.resolve(clause.symbols[usize::from(variable)]),
        }
    }

    /// The arguments as terms, free wherever they are not ground.
    pub(super) fn pattern(&mut self, args: &[Cell]) -> Result<Tuple, Cutoff> {
        let term = |&arg: &Cell| match self.heap.resolve(arg) {
            Cell::Ground(term) => Ok(term),
            Cell::Var(_) => Ok(Term::FREE),
            built => self.heap.ground(built).map(|term| term.unwrap_or(Term::FREE)),
        };
        Ok(args.iter().map(term).collect::<Result<_, _>>()?)
    }
}
