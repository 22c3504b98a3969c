//! Answering one body literal for a row of bindings, as Prolog would when it reaches that literal.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::index::{AnswerSpan, FactIndex, key};
use crate::engine::Halt;
use crate::learn::coverage::mix;
use crate::learn::star::Star;
use crate::logic::{
    Arg, CachePadded, Functor, Literal, Sign, Term, Tuple, atom, keep_distinct, lock,
};

/// The calls that have been solved are forgotten when they are this many.
const MOST_REMEMBERED: usize = 1 << 20;
/// The set of counted calls is split this many ways, so that threads seldom wait for a lock.
const SHARDS: usize = 16;
/// The look-ups that finding a solved call counts as.
const CALL_LOOK_UPS: u64 = 2;
/// The steps that solving a call counts as, plus one for each `INFERENCES_IN_A_STEP`.
const SOLVING_STEPS: u64 = 4;
const INFERENCES_IN_A_STEP: u64 = 2;

/// A predicate, and a bit for each argument that is bound when it is called.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::learn) struct Mode {
    functor: Functor,
    bound: u32,
}

/// Why a literal cannot be used.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::learn) enum CallFault {
    /// The literal raises an error on these values, or has too many answers.
    Values,
    /// The literal needs more arguments bound, does not end, or gives answers with variables. Other
    /// values would fare no better in this mode.
    Mode(Mode),
}

/// A body literal, ready to be run. Variables are numbered as they appear, so its answers extend a
/// row.
pub(in crate::learn) struct PreparedLiteral {
    pub(in crate::learn) sign: Sign,
    /// The arguments that are bound when it is called.
    inputs: SmallVec<[Arg; 4]>,
    /// The number of new variables. Those of a negation stay unbound, but keep their columns.
    pub(in crate::learn) outputs: usize,
    source: GoalSource,
}

/// Where a goal's answers come from.
enum GoalSource {
    Facts(Arc<FactIndex>),
    Rules(Mode),
    Comparison(Term),
}

/// The calls that one thread has solved.
#[derive(Default)]
pub(in crate::learn) struct SolvedCalls {
    /// The answers, by the mode and the [`key`] of the inputs. They point into `outputs`.
    calls: FxHashMap<(Mode, u64), Result<AnswerSpan, CallFault>>,
    outputs: Vec<Term>,
}

/// The indexes and solved calls that goals are answered from, shared by all threads.
pub(in crate::learn) struct Calls<'a, 'p> {
    star: &'a Star<'p>,
    indexes: Mutex<FxHashMap<Mode, Arc<OnceLock<Arc<FactIndex>>>>>,
    /// One cache for each thread.
    solved: Vec<CachePadded<Mutex<SolvedCalls>>>,
    /// A hash of each call that any thread has solved, so that its steps count once however the
    /// work is shared out.
    counted: [CachePadded<Mutex<FxHashSet<u64>>>; SHARDS],
    steps: AtomicU64,
}

/// One thread's handle for running goals. It counts its look-ups.
pub(in crate::learn) struct Caller<'c, 'p> {
    calls: &'c Calls<'c, 'p>,
    solved: MutexGuard<'c, SolvedCalls>,
    pub(in crate::learn) look_ups: u64,
    /// Whether it works only for an observer, and so must leave no trace in the count of steps.
    pub(in crate::learn) is_uncounted: bool,
}

impl Mode {
    /// How `literal` is called after the first `width` variables are bound.
    pub(in crate::learn) fn of(literal: &Literal, width: usize) -> Option<Mode> {
        let is_bound = |arg: &Arg| arg.variable().is_none_or(|variable| variable < width);
        let bound =
            literal.args.iter().rev().fold(0, |bits, arg| bits << 1 | u32::from(is_bound(arg)));
        Some(Mode { functor: literal.functor()?, bound })
    }

    /// A number that stands for this mode in a hash.
    pub(in crate::learn) fn fingerprint(self) -> u64 {
        u64::from(self.functor.name.handle()) << 32
            | 1 << self.functor.arity
            | u64::from(self.bound)
    }

    pub(super) fn arity(self) -> usize {
        self.functor.arity as usize
    }

    pub(super) fn binds(self, position: usize) -> bool {
        self.bound >> position & 1 == 1
    }

    pub(super) fn free_positions(self) -> impl Iterator<Item = usize> {
        (0..self.functor.arity as usize).filter(move |&position| !self.binds(position))
    }
}

impl<'a, 'p> Calls<'a, 'p> {
    pub(super) fn new(star: &'a Star<'p>) -> Self {
        let solved = (0..rayon::current_num_threads()).map(|_| CachePadded::default()).collect();
        Calls {
            star,
            indexes: Mutex::default(),
            solved,
            counted: Default::default(),
            steps: AtomicU64::new(0),
        }
    }

    /// The steps that solving calls has taken.
    pub(super) fn steps(&self) -> u64 {
        self.steps.load(Relaxed)
    }

    /// Forgets the solved calls if they are many. No other thread may be at work.
    pub(in crate::learn) fn tidy(&self) {
        if self.counted.iter().map(|shard| lock(&shard.0).len()).sum::<usize>() > MOST_REMEMBERED {
            for shard in &self.counted {
                lock(&shard.0).clear();
            }
            for cache in &self.solved {
                *lock(&cache.0) = SolvedCalls::default();
            }
        }
    }

    /// This thread's caller. It must be dropped before any work is shared out among threads.
    pub(in crate::learn) fn caller(&self) -> Caller<'_, 'p> {
        let cache = &self.solved[rayon::current_thread_index().unwrap_or(0) % self.solved.len()];
        Caller { calls: self, solved: lock(&cache.0), look_ups: 0, is_uncounted: false }
    }

    /// Prepares a literal of a clause to run after the first `width` variables are bound.
    pub(in crate::learn) fn goal(&self, literal: &Literal, width: usize) -> PreparedLiteral {
        let mode = Mode::of(literal, width)
            .unwrap_or(Mode { functor: Functor::new(Term::FREE, 0), bound: 0 });
        let inputs: SmallVec<[Arg; 4]> = (0..literal.args.len())
            .filter(|&position| mode.binds(position))
            .map(|position| literal.args[position])
            .collect();
        let source = if literal.sign == Sign::Comparison {
            GoalSource::Comparison(mode.functor.name)
        } else if let Some(facts) = self.star.oracle.table(mode.functor) {
            let index = lock(&self.indexes).entry(mode).or_default().clone();
            GoalSource::Facts(index.get_or_init(|| Arc::new(FactIndex::new(facts, mode))).clone())
        } else {
            GoalSource::Rules(mode)
        };
        PreparedLiteral {
            sign: literal.sign,
            outputs: literal.args.len() - inputs.len(),
            inputs,
            source,
        }
    }

    /// Prepares a body whose first `width` variables are given.
    pub(in crate::learn) fn goals(
        &self,
        body: &[Literal],
        mut width: usize,
    ) -> Vec<PreparedLiteral> {
        let mut goals = Vec::with_capacity(body.len());
        for literal in body {
            let goal = self.goal(literal, width);
            width += goal.outputs;
            goals.push(goal);
        }
        goals
    }
}

impl Caller<'_, '_> {
    /// Whether a goal has an answer, leaving its sign aside. Most of a search is spent here, on
    /// facts.
    #[inline(always)]
    pub(in crate::learn) fn holds(
        &mut self,
        goal: &PreparedLiteral,
        row: &[Term],
    ) -> Result<bool, CallFault> {
        let GoalSource::Facts(index) = &goal.source else {
            return Ok(self.answers(goal, row)?.0 > 0);
        };
        self.look_ups += 1;
        Ok(index.find(&goal.inputs, row).answers > 0)
    }

    /// The number of answers to a goal, leaving its sign aside, and their outputs in one slice,
    /// `goal.outputs` terms for each answer.
    #[inline]
    pub(in crate::learn) fn answers<'s>(
        &'s mut self,
        goal: &'s PreparedLiteral,
        row: &[Term],
    ) -> Result<(usize, &'s [Term]), CallFault> {
        let inputs = || goal.inputs.iter().map(|arg| arg.value(row));
        let (span, outputs) = match &goal.source {
            GoalSource::Facts(index) => {
                self.look_ups += 1;
                (index.find(&goal.inputs, row), &index.outputs)
            }
            &GoalSource::Comparison(name) => {
                self.look_ups += 1;
                let holds = self.calls.star.terms.comparison(
                    name,
                    goal.inputs[0].value(row),
                    goal.inputs[1].value(row),
                );
                return holds.map(|holds| (usize::from(holds), &[][..])).ok_or(CallFault::Values);
            }
            &GoalSource::Rules(mode) => {
                let call = (mode, key(inputs()));
                let span = match self.solved.calls.get(&call) {
                    Some(&known) => known,
                    None => self.solve(call, inputs()),
                };
                self.look_ups += CALL_LOOK_UPS;
                (span?, &self.solved.outputs)
            }
        };
        Ok((
            span.answers as usize,
            &outputs[span.start as usize..][..span.answers as usize * goal.outputs],
        ))
    }

    /// Solves a call in the engine. Unless `is_uncounted`, it remembers the result and counts the
    /// steps.
    #[cold]
    fn solve(
        &mut self,
        call: (Mode, u64),
        mut inputs: impl Iterator<Item = Term>,
    ) -> Result<AnswerSpan, CallFault> {
        let (mode, inputs_key) = call;
        let terms = self.calls.star.terms;
        // Renames the variables inside an input, so that no two inputs share one.
        let rename_apart = |term: Term, position: usize| {
            terms.replaced(term, |part| {
                if part.is_ground() {
                    Some(part)
                } else {
                    part.as_var().map(|number| Term::var((number + 1) << 5 | position as u32))
                }
            })
        };
        let arg = |position| match if mode.binds(position) { inputs.next() } else { None } {
            Some(term) if term.is_ground() => term,
            Some(term) => rename_apart(term, position),
            None => Term::FREE,
        };
        // A record with some fields left open can still be passed on. A bare variable or an open
        // list says too little.
        let is_record = |term: Term| {
            terms.pair(term, atom::CONS).is_none()
                && terms.args(term).iter().any(|arg| arg.is_ground())
        };
        let is_usable = |&answer: &Term| {
            mode.free_positions()
                .map(|position| terms.arg(answer, position))
                .all(|term| term.is_ground() || is_record(term))
        };
        let pattern: Tuple = (0..mode.functor.arity as usize).map(arg).collect();
        let mut solutions = self.calls.star.oracle.solve_afresh(mode.functor, &pattern);
        let span = match solutions.halt {
            Some(halt) if halt.is_instantiation_error(terms) => Err(CallFault::Mode(mode)),
            Some(Halt::Thrown(_)) => Err(CallFault::Values),
            Some(_) => Err(CallFault::Mode(mode)),
            None if !solutions.answers.iter().all(is_usable) => Err(CallFault::Mode(mode)),
            None => {
                keep_distinct(&mut solutions.answers);
                let start = self.solved.outputs.len() as u32;
                for &answer in &solutions.answers {
                    self.solved
                        .outputs
                        .extend(mode.free_positions().map(|position| terms.arg(answer, position)));
                }
                Ok(AnswerSpan { start, answers: solutions.answers.len() as u32 })
            }
        };
        if !self.is_uncounted {
            let hash = mix(mode.fingerprint(), inputs_key);
            if lock(&self.calls.counted[hash as usize % SHARDS].0).insert(hash) {
                self.calls.steps.fetch_add(
                    SOLVING_STEPS + solutions.inferences / INFERENCES_IN_A_STEP,
                    Relaxed,
                );
            }
            self.solved.calls.insert(call, span);
        }
        span
    }
}
