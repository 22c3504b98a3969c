//! Answering one body literal for a row of bindings, as Prolog would when it reaches that literal.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::engine::Halt;
use crate::learn::coverage::mix;
use crate::learn::star::Star;
use crate::logic::{Apart, Arg, Functor, Literal, ROW_HEAD, Relation, Sign, Term, Tuple, atom, keep_distinct, lock};

/// The calls that have been solved are forgotten when they are this many.
const MOST_REMEMBERED: usize = 1 << 20;
const SHARDS: usize = 16;
/// The look-ups that finding a solved call counts as. Solving it counts as some steps, and one for so many inferences.
const CALL_LOOK_UPS: u64 = 2;
const SOLVING_STEPS: u64 = 4;
const INFERENCES_IN_A_STEP: u64 = 2;
/// An index by node may have this many places for each that is filled.
const MOST_SPREAD: usize = 8;

/// A predicate, and a bit for each argument that is bound when it is called.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::learn) struct Mode {
    functor: Functor,
    bound: u32,
}

/// Why a literal cannot be used.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::learn) enum Fault {
    /// It raises an error on these values, or has too many answers.
    Values,
    /// It needs more arguments bound, does not end, or gives answers with variables. Other values would fare no better.
    Mode(Mode),
}

/// A body literal, ready to be run. Variables are numbered as they appear, so its answers extend a row.
pub(in crate::learn) struct Goal {
    pub(in crate::learn) sign: Sign,
    inputs: SmallVec<[Arg; 4]>,
    /// The number of new variables. Those of a negation stay unbound, but keep their columns.
    pub(in crate::learn) outputs: usize,
    source: Source,
}

enum Source {
    Facts(Arc<OnceLock<Index>>),
    Rules(Mode),
    Comparison(Term),
}

/// Where the answers of one call lie in a list of terms, and how many they are.
#[derive(Clone, Copy, Default)]
struct Run {
    start: u32,
    answers: u32,
}

/// The facts of one predicate, by the arguments that a mode binds.
#[derive(Default)]
struct Index {
    runs: FxHashMap<u64, Run>,
    /// In place of `runs`, where one argument is bound and its values lie close together in the store: the runs from
    /// `first_node` on. Rows come in much the same order, so a large table is read straight through.
    by_node: Vec<Run>,
    first_node: u32,
    outputs: Vec<Term>,
}

/// The calls that one thread has solved.
#[derive(Default)]
pub(in crate::learn) struct Solved {
    calls: FxHashMap<(Mode, u64), Result<Run, Fault>>,
    outputs: Vec<Term>,
}

pub(in crate::learn) struct Calls<'a, 'p> {
    star: &'a Star<'p>,
    indexes: Mutex<FxHashMap<Mode, Arc<OnceLock<Index>>>>,
    solved: Vec<Apart<Mutex<Solved>>>,
    /// A hash of each call that any thread has solved, so that its steps count once however the work is shared out.
    counted: [Apart<Mutex<FxHashSet<u64>>>; SHARDS],
    steps: AtomicU64,
}

/// One thread's way to the background. It counts its look-ups.
pub(in crate::learn) struct Caller<'c, 'p> {
    calls: &'c Calls<'c, 'p>,
    solved: MutexGuard<'c, Solved>,
    pub(in crate::learn) look_ups: u64,
    /// Whether it works only for an observer, and so must leave no trace in the count of steps.
    pub(in crate::learn) is_aside: bool,
}

impl Mode {
    /// How `literal` is called after the first `width` variables are bound.
    pub(in crate::learn) fn of(literal: &Literal, width: usize) -> Option<Mode> {
        let is_bound = |arg: &Arg| arg.variable().is_none_or(|variable| variable < width);
        let bound = literal.args.iter().rev().fold(0, |bits, arg| bits << 1 | u32::from(is_bound(arg)));
        Some(Mode { functor: literal.functor()?, bound })
    }

    pub(in crate::learn) fn fingerprint(self) -> u64 {
        u64::from(self.functor.name.handle()) << 32 | 1 << self.functor.arity | u64::from(self.bound)
    }

    fn binds(self, position: usize) -> bool {
        self.bound >> position & 1 == 1
    }

    fn free_positions(self) -> impl Iterator<Item = usize> {
        (0..self.functor.arity as usize).filter(move |&position| !self.binds(position))
    }
}

/// One number for some terms. It is exact for one or two.
#[inline]
fn key(mut terms: impl Iterator<Item = Term>) -> u64 {
    let first = terms.next().map_or(0, |term| u64::from(term.handle()));
    let pair = terms.next().map_or(first, |term| first << 32 | u64::from(term.handle()));
    terms.fold(pair, |hash, term| mix(hash, term.handle().into()))
}

impl Index {
    fn new(facts: &Relation, mode: Mode) -> Index {
        let arity = mode.functor.arity as usize;
        let rows = || facts.rows().chunks_exact(ROW_HEAD + arity).map(|row| &row[ROW_HEAD..]);
        let key_of =
            |args: &[Term]| key((0..arity).filter(|&position| mode.binds(position)).map(|position| args[position]));
        let (mut index, width) = (Index::default(), mode.free_positions().count());
        for args in rows() {
            index.runs.entry(key_of(args)).or_default().answers += 1;
        }
        let mut end = 0;
        for run in index.runs.values_mut() {
            (run.start, end) = (end, end + run.answers * width as u32);
            run.answers = 0;
        }
        index.outputs = vec![Term::FREE; end as usize];
        for args in rows() {
            let run = index.runs.entry(key_of(args)).or_default();
            for (offset, position) in mode.free_positions().enumerate() {
                index.outputs[run.start as usize + run.answers as usize * width + offset] = args[position];
            }
            run.answers += 1;
        }
        if mode.bound.count_ones() == 1 {
            index.arrange_by_node(rows().map(|args| args[mode.bound.trailing_zeros() as usize]));
        }
        index
    }

    fn arrange_by_node(&mut self, keys: impl Iterator<Item = Term>) {
        let Some(nodes) = keys.map(|term| Some((term.as_node()?, term))).collect::<Option<Vec<_>>>() else { return };
        let numbers = || nodes.iter().map(|node| node.0);
        let Some((first, last)) = numbers().min().zip(numbers().max()) else { return };
        if (last - first) as usize <= MOST_SPREAD * self.runs.len() {
            let runs = std::mem::take(&mut self.runs);
            (self.by_node, self.first_node) = (vec![Run::default(); (last - first) as usize + 1], first);
            for (node, term) in nodes {
                self.by_node[(node - first) as usize] = runs[&key([term].into_iter())];
            }
        }
    }

    #[inline]
    fn run(&self, mut inputs: impl Iterator<Item = Term>) -> Option<Run> {
        if self.by_node.is_empty() {
            return self.runs.get(&key(inputs)).copied();
        }
        self.by_node.get(inputs.next()?.as_node()?.wrapping_sub(self.first_node) as usize).copied()
    }
}

impl<'a, 'p> Calls<'a, 'p> {
    pub(super) fn new(star: &'a Star<'p>) -> Self {
        let solved = (0..rayon::current_num_threads()).map(|_| Apart::default()).collect();
        Calls { star, indexes: Mutex::default(), solved, counted: Default::default(), steps: AtomicU64::new(0) }
    }

    /// The steps that solving calls has taken.
    pub(super) fn steps(&self) -> u64 {
        self.steps.load(Relaxed)
    }

    /// Forgets the solved calls if they are many. No other thread may be at work.
    pub(in crate::learn) fn tidy(&self) {
        if self.counted.iter().map(|shard| lock(&shard.0).len()).sum::<usize>() > MOST_REMEMBERED {
            self.counted.iter().for_each(|shard| lock(&shard.0).clear());
            self.solved.iter().for_each(|own| *lock(&own.0) = Solved::default());
        }
    }

    /// This thread's caller. It must be dropped before any work is shared out among threads.
    pub(in crate::learn) fn caller(&self) -> Caller<'_, 'p> {
        let own = &self.solved[rayon::current_thread_index().unwrap_or(0) % self.solved.len()];
        Caller { calls: self, solved: lock(&own.0), look_ups: 0, is_aside: false }
    }

    /// Prepares a literal of a clause to run after the first `width` variables are bound.
    pub(in crate::learn) fn goal(&self, literal: &Literal, width: usize) -> Goal {
        let mode = Mode::of(literal, width).unwrap_or(Mode { functor: Functor::new(Term::FREE, 0), bound: 0 });
        let inputs: SmallVec<[Arg; 4]> = (0..literal.args.len())
            .filter(|&position| mode.binds(position))
            .map(|position| literal.args[position])
            .collect();
        let source = if literal.sign == Sign::Comparison {
            Source::Comparison(mode.functor.name)
        } else if let Some(facts) = self.star.oracle.table(mode.functor) {
            let index = lock(&self.indexes).entry(mode).or_default().clone();
            index.get_or_init(|| Index::new(facts, mode));
            Source::Facts(index)
        } else {
            Source::Rules(mode)
        };
        Goal { sign: literal.sign, outputs: literal.args.len() - inputs.len(), inputs, source }
    }

    /// Prepares a body whose first `width` variables are given.
    pub(in crate::learn) fn goals(&self, body: &[Literal], mut width: usize) -> Vec<Goal> {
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
    /// The number of answers to a goal, leaving its sign aside, and the outputs of one after another.
    #[inline]
    pub(in crate::learn) fn answers<'s>(
        &'s mut self,
        goal: &'s Goal,
        row: &[Term],
    ) -> Result<(usize, &'s [Term]), Fault> {
        let inputs = || goal.inputs.iter().map(|arg| arg.value(row));
        let (run, outputs) = match &goal.source {
            Source::Facts(index) => {
                self.look_ups += 1;
                let Some(index) = index.get() else { return Ok((0, &[])) };
                let Some(run) = index.run(inputs()) else { return Ok((0, &[])) };
                (run, &index.outputs)
            }
            &Source::Comparison(name) => {
                self.look_ups += 1;
                let holds =
                    self.calls.star.terms.comparison(name, goal.inputs[0].value(row), goal.inputs[1].value(row));
                return holds.map(|holds| (usize::from(holds), &[][..])).ok_or(Fault::Values);
            }
            &Source::Rules(mode) => {
                let call = (mode, key(inputs()));
                let run = match self.solved.calls.get(&call) {
                    Some(&known) => known,
                    None => self.solve(call, inputs()),
                };
                self.look_ups += CALL_LOOK_UPS;
                (run?, &self.solved.outputs)
            }
        };
        Ok((run.answers as usize, &outputs[run.start as usize..][..run.answers as usize * goal.outputs]))
    }

    #[cold]
    fn solve(&mut self, call: (Mode, u64), mut inputs: impl Iterator<Item = Term>) -> Result<Run, Fault> {
        let (mode, terms) = (call.0, self.calls.star.terms);
        // The variables inside one input are kept apart from those of the others.
        let apart = |term: Term, position: usize| {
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
            Some(term) => apart(term, position),
            None => Term::FREE,
        };
        // A record with some fields left open can still be passed on. A bare variable or an open list says too little.
        let is_record =
            |term: Term| terms.pair(term, atom::CONS).is_none() && terms.args(term).iter().any(|arg| arg.is_ground());
        let is_usable = |&answer: &Term| {
            mode.free_positions()
                .map(|position| terms.arg(answer, position))
                .all(|term| term.is_ground() || is_record(term))
        };
        let pattern: Tuple = (0..mode.functor.arity as usize).map(arg).collect();
        let mut solutions = self.calls.star.oracle.solve_afresh(mode.functor, &pattern);
        let run = match solutions.halt {
            Some(halt) if halt.is_instantiation_error(terms) => Err(Fault::Mode(mode)),
            Some(Halt::Thrown(_)) => Err(Fault::Values),
            Some(_) => Err(Fault::Mode(mode)),
            None if !solutions.answers.iter().all(is_usable) => Err(Fault::Mode(mode)),
            None => {
                keep_distinct(&mut solutions.answers);
                let start = self.solved.outputs.len() as u32;
                for &answer in &solutions.answers {
                    self.solved.outputs.extend(mode.free_positions().map(|position| terms.arg(answer, position)));
                }
                Ok(Run { start, answers: solutions.answers.len() as u32 })
            }
        };
        if !self.is_aside {
            let hash = mix(mode.fingerprint(), call.1);
            if lock(&self.calls.counted[hash as usize % SHARDS].0).insert(hash) {
                self.calls.steps.fetch_add(SOLVING_STEPS + solutions.inferences / INFERENCES_IN_A_STEP, Relaxed);
            }
            self.solved.calls.insert(call, run);
        }
        run
    }
}
