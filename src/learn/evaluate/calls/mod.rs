//! Answering one body literal for a row of bindings, as Prolog would when it reaches that literal.

mod caller;
mod unit;

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, RwLock};

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use self::unit::UnitClause;
use super::index::{AnswerSpan, FactIndex};
use crate::learn::constants::evaluation::{MOST_REMEMBERED, SHARDS};
use crate::learn::coverage::mix;
use crate::learn::evaluate::index::Mode;
use crate::learn::star::Star;
use crate::logic::{Arg, CachePadded, Functor, Literal, Relation, Sign, Term, Tuple, lock};

/// Counts of answers that stand for [`CallFault::Values`] and [`CallFault::Mode`] in a cache.
const BAD_VALUES: u32 = u32::MAX;
const BAD_MODE: u32 = u32::MAX - 1;

/// Why a literal cannot be used.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum CallFault {
    /// The literal raises an error on these values, or has too many answers.
    Values,
    /// The literal needs more arguments bound, does not end, or gives answers with variables. Other
    /// values would fare no better in this mode.
    Mode(Mode),
}

/// A body literal, ready to be run. Variables are numbered as they appear, so its answers extend a
/// row.
pub(crate) struct PreparedLiteral<'c> {
    pub(crate) sign: Sign,
    /// The arguments that are bound when it is called.
    inputs: SmallVec<[Arg; 4]>,
    /// The number of new variables. Those of a negation stay unbound, but keep their columns.
    pub(crate) outputs: usize,
    source: GoalSource<'c>,
}

/// Where a goal's answers come from.
enum GoalSource<'c> {
    Facts(&'c FactIndex),
    /// A call of the head's own target. No example may support itself, so the
    /// answer that repeats the first columns of the row is left out.
    Recursion(&'c FactIndex, Mode),
    /// A predicate with rules in some mode, and that mode's number among [`SolvedCalls::calls`].
    /// If it is one fact with variables, ground calls are matched with that.
    Rules(Mode, usize, Option<&'c UnitClause>),
    Comparison(Term),
    /// A comparison with a threshold, of the first input plus this many times the second.
    Arithmetic(Term, f64),
}

/// The atoms that calls of the targets are answered from, under a number that no other set has.
#[derive(Clone, Default)]
pub(crate) struct Assumed {
    pub(crate) number: usize,
    pub(crate) atoms: Arc<FxHashMap<Functor, Relation>>,
}

/// A mode that has been used, and the next in its chain.
struct KnownMode {
    mode: Mode,
    /// For a target, the number of the [`Assumed`] atoms that answer it.
    assumed: usize,
    /// Its place in [`SolvedCalls::calls`], if its predicate has rules.
    number: usize,
    /// Its index, if its predicate has only facts.
    facts: Option<FactIndex>,
    unit: Option<UnitClause>,
    next: OnceLock<Box<KnownMode>>,
}

/// What the engine gave for one call.
#[derive(Clone, Default)]
struct Solution {
    /// The number of distinct answers, or one that stands for a fault.
    answers: u32,
    outputs: Tuple,
    /// Whether it gave some answer twice.
    has_repeats: bool,
}

/// The calls that one thread has solved.
#[derive(Default)]
pub(crate) struct SolvedCalls {
    /// For each mode, the answers by the [`key`] of the inputs. They point into `outputs`. A table
    /// for each mode keeps one literal's look-ups close together in memory.
    calls: Vec<FxHashMap<u64, AnswerSpan>>,
    outputs: Vec<Term>,
    /// The calls that gave some answer twice, by their mode's number and their key.
    repeating: FxHashSet<(usize, u64)>,
}

/// The indexes and solved calls that goals are answered from, shared by all threads.
pub(crate) struct Calls<'a, 'p> {
    star: &'a Star<'p>,
    /// The modes that have been used, in chains by their hash. A chain only grows, so threads read
    /// it without a lock.
    modes: Vec<OnceLock<Box<KnownMode>>>,
    mode_count: AtomicUsize,
    assumed: RwLock<Assumed>,
    /// The atoms of the predicates that a clause may invent.
    invented: OnceLock<FxHashMap<Functor, Relation>>,
    /// One cache for each thread.
    solved: Vec<CachePadded<Mutex<SolvedCalls>>>,
    /// The calls that any thread has solved, by a hash of each. So a call is seldom solved twice,
    /// and its steps count once however the work is shared out.
    shared: [CachePadded<Mutex<FxHashMap<u64, Solution>>>; SHARDS],
    /// How many calls those are.
    count: AtomicU64,
    steps: AtomicU64,
}

/// One thread's handle for running goals. It counts its look-ups.
pub(crate) struct Caller<'c, 'p> {
    calls: &'c Calls<'c, 'p>,
    solved: MutexGuard<'c, SolvedCalls>,
    /// The outputs of the latest call, if no table has them as they are.
    outputs: Vec<Term>,
    pub(crate) look_ups: u64,
    /// Whether one of its calls has an answer that Prolog gives twice.
    pub(crate) has_met_repeats: bool,
    /// Whether it works only for an observer, and so must leave no trace in the count of steps.
    pub(crate) is_uncounted: bool,
}

impl<'a, 'p> Calls<'a, 'p> {
    pub(super) fn new(star: &'a Star<'p>) -> Self {
        let solved = (0..rayon::current_num_threads()).map(|_| CachePadded::default()).collect();
        Calls {
            star,
            modes: (0..SHARDS * SHARDS).map(|_| OnceLock::new()).collect(),
            mode_count: AtomicUsize::new(0),
            assumed: RwLock::default(),
            invented: OnceLock::new(),
            solved,
            shared: Default::default(),
            count: AtomicU64::new(0),
            steps: AtomicU64::new(0),
        }
    }

    /// The steps that solving calls has taken.
    pub(super) fn steps(&self) -> u64 {
        self.steps.load(Relaxed)
    }

    /// Forgets the solved calls if they are many. No other thread may be at work.
    pub(crate) fn tidy(&self) {
        if self.count.load(Relaxed) > MOST_REMEMBERED {
            self.count.store(0, Relaxed);
            for shard in &self.shared {
                lock(&shard.0).clear();
            }
            for cache in &self.solved {
                *lock(&cache.0) = SolvedCalls::default();
            }
        }
    }

    /// This thread's caller. It must be dropped before any work is shared out among threads.
    pub(crate) fn caller(&self) -> Caller<'_, 'p> {
        let cache = &self.solved[rayon::current_thread_index().unwrap_or(0) % self.solved.len()];
        Caller {
            calls: self,
            solved: lock(&cache.0),
            outputs: Vec::new(),
            look_ups: 0,
            has_met_repeats: false,
            is_uncounted: false,
        }
    }

    /// Answers calls of the targets from these atoms from now on. No other thread may be at work.
    pub(crate) fn assume(&self, assumed: Assumed) {
        *self.assumed.write().unwrap_or_else(PoisonError::into_inner) = assumed;
    }

    /// Answers calls of these invented predicates from these atoms. It may be called once.
    pub(crate) fn invent(&self, tables: FxHashMap<Functor, Relation>) {
        self.invented.get_or_init(|| tables);
    }

    /// The record of a mode, which is made on first use.
    fn known(&self, mode: Mode) -> &KnownMode {
        let of_targets = || self.assumed.read().unwrap_or_else(PoisonError::into_inner);
        let assumed = if self.star.is_target(mode.functor) { of_targets().number } else { 0 };
        let mut link =
            &self.modes[mix(assumed as u64, mode.fingerprint()) as usize % self.modes.len()];
        loop {
            let known = link.get_or_init(|| {
                let index = |facts| FactIndex::new(facts, mode);
                let facts = match assumed {
                    0 => (self.star.oracle.table(mode.functor))
                        .or_else(|| self.invented.get()?.get(&mode.functor))
                        .map(index),
                    _ => of_targets()
                        .atoms
                        .get(&mode.functor)
                        .map(|facts| FactIndex::new(facts, mode)),
                };
                let number = self.mode_count.fetch_add(usize::from(facts.is_none()), Relaxed);
                let unit = UnitClause::new(self.star, mode);
                Box::new(KnownMode { mode, assumed, number, facts, unit, next: OnceLock::new() })
            });
            if (known.mode, known.assumed) == (mode, assumed) {
                return known;
            }
            link = &known.next;
        }
    }

    /// Prepares a literal of a clause, other than a quantifier, to run after the first `width`
    /// variables are bound.
    pub(crate) fn goal(&self, literal: &Literal, width: usize) -> PreparedLiteral<'_> {
        let mode = Mode::of(literal, width)
            .unwrap_or(Mode { functor: Functor::new(Term::FREE, 0), bound: 0 });
        let inputs: SmallVec<[Arg; 4]> = (0..literal.args.len())
            .filter(|&position| mode.binds(position))
            .map(|position| literal.args[position])
            .collect();
        let source = match literal.sign {
            Sign::Comparison => GoalSource::Comparison(mode.functor.name),
            Sign::Sum => GoalSource::Arithmetic(mode.functor.name, 1.0),
            Sign::Difference => GoalSource::Arithmetic(mode.functor.name, -1.0),
            _ => {
                let known = self.known(mode);
                let rules = GoalSource::Rules(mode, known.number, known.unit.as_ref());
                known.facts.as_ref().map_or(rules, GoalSource::Facts)
            }
        };
        PreparedLiteral {
            sign: literal.sign,
            outputs: literal.args.len() - inputs.len(),
            inputs,
            source,
        }
    }

    /// Like [`Calls::goal`], in a clause for `target` whose head has the first variables.
    pub(crate) fn goal_for(
        &self,
        target: Functor,
        literal: &Literal,
        width: usize,
    ) -> PreparedLiteral<'_> {
        let mut goal = self.goal(literal, width);
        if let (GoalSource::Facts(index), Some(mode)) = (&goal.source, Mode::of(literal, width))
            && mode.functor == target
        {
            goal.source = GoalSource::Recursion(index, mode);
        }
        goal
    }

    /// Like [`Calls::goals`], for the body of a clause for `target`.
    pub(crate) fn goals_for(&self, target: Functor, body: &[Literal]) -> Vec<PreparedLiteral<'_>> {
        let mut width = target.arity as usize;
        let prepared = |literal| {
            let goal = self.goal_for(target, literal, width);
            width += goal.outputs;
            goal
        };
        body.iter().map(prepared).collect()
    }

    /// Prepares a body whose first `width` variables are given.
    pub(crate) fn goals(&self, body: &[Literal], mut width: usize) -> Vec<PreparedLiteral<'_>> {
        let mut goals = Vec::with_capacity(body.len());
        for literal in body {
            let goal = self.goal(literal, width);
            width += goal.outputs;
            goals.push(goal);
        }
        goals
    }
}
