//! Running a learned program: tabled resolution over ground atoms, breadth first, so that proofs
//! are short.
//!
//! This file has the queue of tasks and the questions that can be asked of a model. `resolution`
//! does the tasks, and `handover` passes to the engine what ground atoms cannot express.

mod handover;
mod indexed;
mod resolution;

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

pub(crate) use self::indexed::Indexed;
use crate::engine::{Cancel, Stop};
use crate::learn::constants::evaluation::TURNS;
use crate::learn::evaluate::proofs::Proofs;
use crate::learn::star::Status;
use crate::logic::{Bindings, Functor, Rows, Term, Terms, Tuple, copied};

/// The background that a program runs against.
pub(crate) trait AtomSource {
    /// Appends the atoms of a predicate that agree with `pattern`, leaving the program's own
    /// clauses aside.
    fn call(&self, functor: Functor, pattern: &[Term], found: &mut Rows) -> Result<Status, Stop>;

    /// Sets the steps that a call may take from now on, and returns those that calls have taken
    /// since the last time.
    fn exchange_steps(&self, _allowed: u64) -> u64 {
        0
    }

    /// Runs `goal` in the engine, where terms need not be ground, and returns the first `wanted`
    /// instances of `template`. `None` if they are unknown.
    fn solve(
        &self,
        _template: Term,
        _goal: Term,
        _wanted: usize,
        _calls_program: bool,
    ) -> Result<Option<Vec<Term>>, Stop> {
        Ok(None)
    }
}

/// The goals of a body that are still to be proved.
#[derive(Clone, Copy, Default)]
struct Pending {
    first: usize,
    /// A bit for each goal, counted from `first`, that has been proved out of turn.
    proved: u64,
}

impl Pending {
    /// The first few of these goals, in a body of `count`.
    fn next_few(self, count: usize) -> impl Iterator<Item = usize> + Clone {
        let end = count.min(self.first + u64::BITS as usize - 1);
        (self.first..end).filter(move |goal| self.proved >> (goal - self.first) & 1 == 0)
    }

    /// These goals less one of the [next few](Pending::next_few).
    #[inline]
    fn without(self, goal: usize) -> Pending {
        let proved = self.proved | 1 << (goal - self.first);
        let done = proved.trailing_ones();
        Pending { first: self.first + done as usize, proved: proved >> done }
    }
}

/// A clause that is part way through its body.
struct PartialProof {
    /// The call that it is to answer, as an index into [`Proofs::calls`].
    call: u32,
    clause: usize,
    pending: Pending,
    bindings: Bindings,
}

impl PartialProof {
    #[inline]
    fn with_pending(&self, pending: Pending) -> PartialProof {
        PartialProof {
            call: self.call,
            clause: self.clause,
            pending,
            bindings: copied(&self.bindings),
        }
    }
}

/// One item of the model's queue.
enum ModelTask {
    /// Tries the source and each clause on this call.
    Expand(u32),
    /// Gives a waiting clause an answer. These are indexes into `waiting` and [`Proofs::calls`].
    Resume(u32, u32),
}

/// A program being run. It holds the part of the least model that the calls so far have needed.
pub(crate) struct Model<'a, S> {
    terms: &'a Terms,
    pub(crate) source: &'a S,
    cancel: &'a Cancel,
    program: &'a Indexed<'a>,
    pub(crate) proofs: Proofs,
    /// The clauses that wait for answers to a call of the program, each with the index of the
    /// literal that made the call.
    waiting: Vec<(PartialProof, usize)>,
    /// The pairs of a call with free arguments and an answer that it has been given.
    answered: FxHashSet<(u32, u32)>,
    tasks: VecDeque<ModelTask>,
    /// Bodies that wait to be handed over to the engine.
    postponed: VecDeque<PartialProof>,
    /// The turns of the work loop, modulo `TURNS`.
    turn: u32,
    /// A stack of the source's answers to the literals being proved.
    rows: Rows,
    /// How many of the ground atoms that were asked about are not proved yet.
    unproved: usize,
    /// The examples with variables that are not proved yet, each with its call.
    open: Vec<(u32, Term)>,
    /// Whether a literal with no argument bound may wait for a later call that has one. If not, bodies run as
    /// Prolog runs them.
    pub(crate) reorders: bool,
    pub(crate) steps: u64,
    /// The worst status of any call so far.
    pub(crate) status: Status,
    /// Whether a body literal has raised an error.
    pub(crate) has_raised: bool,
    /// The total of steps at which the work under way ends.
    limit: u64,
    /// A second model of the program, which answers its negated calls in full.
    under_negation: Option<Box<Model<'a, S>>>,
    /// The negations that this model lies under.
    negations: usize,
    /// The last goal that begins a part, among those that the body being proved has reached.
    settled: usize,
}

impl<'a, S: AtomSource> Model<'a, S> {
    pub(crate) fn new(
        terms: &'a Terms,
        source: &'a S,
        cancel: &'a Cancel,
        program: &'a Indexed<'a>,
    ) -> Self {
        Model {
            terms,
            source,
            cancel,
            program,
            proofs: Proofs::default(),
            waiting: Vec::new(),
            answered: FxHashSet::default(),
            tasks: VecDeque::new(),
            postponed: VecDeque::new(),
            turn: 0,
            rows: Rows::default(),
            unproved: 0,
            open: Vec::new(),
            reorders: false,
            steps: 0,
            status: Status::Complete,
            has_raised: false,
            limit: 0,
            under_negation: None,
            negations: 0,
            settled: 0,
        }
    }

    /// Works until each of `atoms` is proved or cannot be. False if the total of steps passed
    /// `limit` first.
    pub(crate) fn decide(
        &mut self,
        atoms: impl IntoIterator<Item = Term>,
        limit: u64,
    ) -> Result<bool, Stop> {
        let atoms = atoms.into_iter();
        self.proofs.reserve(atoms.size_hint().0);
        for atom in atoms {
            let Some(functor) = self.terms.functor(atom) else { continue };
            let call = self.demand(functor, self.terms.pattern(atom));
            if !atom.is_ground() {
                self.proofs.calls[call as usize].is_wanted = true;
                self.cancel.check()?;
                if !self.holds(atom) {
                    self.open.push((call, atom));
                    self.proofs.instances.insert(atom, None);
                }
                continue;
            }
            let call = &mut self.proofs.calls[call as usize];
            if !call.is_proved() && !call.is_wanted {
                call.is_wanted = true;
                self.unproved += 1;
            }
        }
        self.work(limit, |model| model.unproved == 0 && model.open.is_empty())
    }

    /// The arguments of each answer to a call, unless the total of steps passes `limit` before they
    /// are all known.
    pub(crate) fn answers(
        &mut self,
        functor: Functor,
        pattern: &[Term],
        limit: u64,
    ) -> Result<Option<Vec<Tuple>>, Stop> {
        let call = self.demand(functor, pattern.into());
        let is_complete = self.finish(limit)?;
        Ok(is_complete.then(|| self.proofs.answers(call).map(|(args, _)| args.clone()).collect()))
    }

    /// Does every task that is left. False if the total of steps passed `limit` first.
    pub(crate) fn finish(&mut self, limit: u64) -> Result<bool, Stop> {
        self.work(limit, |_| false)
    }

    /// Does tasks until `is_done` holds or none is left. False if the total of steps passed `limit`
    /// first.
    fn work(&mut self, limit: u64, is_done: impl Fn(&Self) -> bool) -> Result<bool, Stop> {
        self.limit = limit;
        while !is_done(self) && self.steps <= limit {
            self.cancel.check()?;
            self.steps += self.source.exchange_steps(limit - self.steps);
            self.turn = (self.turn + 1) % TURNS;
            if let Some(partial) =
                self.postponed.pop_front_if(|_| self.turn == 0 || self.tasks.is_empty())
            {
                self.finish_in_engine(partial)?;
                continue;
            }
            match self.tasks.pop_front() {
                Some(ModelTask::Expand(call)) => self.expand(call)?,
                Some(ModelTask::Resume(waiting, answer)) => self.resume(waiting, answer)?,
                None => return Ok(true),
            }
        }
        Ok(is_done(self))
    }

    /// Whether a call with a free argument may still get answers after `steps` more steps. Prolog fills the
    /// whole table of such a call before it uses an answer. The count of steps, the status and `has_raised` are
    /// left as they were.
    pub(crate) fn has_unfilled_table(&mut self, steps: u64) -> Result<bool, Stop> {
        if self.tasks.is_empty()
            || !self.proofs.calls.iter().any(|call| call.pattern.contains(&Term::FREE))
        {
            return Ok(false);
        }
        let before = (self.steps, self.status, self.has_raised);
        let is_finished = self.finish(self.steps + steps)?;
        (self.steps, self.status, self.has_raised) = before;
        Ok(!is_finished)
    }

    /// The arguments of the latest call.
    pub(crate) fn latest_call(&self) -> &[Term] {
        self.proofs.calls.last().map_or(&[], |call| &call.pattern)
    }

    /// Whether `atom`, or some instance of it, has been proved so far.
    pub(crate) fn holds(&self, atom: Term) -> bool {
        self.proofs.reason(self.terms, atom).is_some()
    }

    /// The index of a call, which is queued for expansion if it has not been before.
    fn demand(&mut self, functor: Functor, pattern: Tuple) -> u32 {
        let call = self.proofs.call(functor.name, pattern);
        if !std::mem::replace(&mut self.proofs.calls[call as usize].is_queued, true) {
            self.tasks.push_back(ModelTask::Expand(call));
        }
        call
    }

    fn is_proved(&self, call: u32) -> bool {
        self.proofs.calls[call as usize].is_proved()
    }
}
