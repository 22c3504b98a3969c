//! Running a learned program: tabled resolution over ground atoms, breadth first, so that proofs
//! are short.

mod handover;
mod indexed;

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

pub(in crate::learn) use self::indexed::Indexed;
use crate::engine::{Cancel, Stop};
use crate::learn::star::Status;
use crate::learn::test::proofs::{Proofs, Reason};
use crate::logic::{
    Bindings, Functor, Literal, ROW_HEAD, Rows, Rule, Sign, Term, Terms, Tuple, atom, copied,
};

/// A Top program has many proofs of an atom, and most need no help from the engine, which is slow.
/// So in a program of more clauses than this, a body that does need it gets one turn in `TURNS`.
const MANY_CLAUSES: usize = 100;
const TURNS: u32 = 256;

/// What a program runs against.
pub(in crate::learn) trait Source {
    /// Whether a literal with no argument bound may wait for a later one. If not, bodies run as
    /// Prolog runs them.
    const REORDERS: bool = false;

    /// Appends the atoms of a predicate that agree with `pattern`, leaving the program's own
    /// clauses aside.
    fn call(&self, functor: Functor, pattern: &[Term], found: &mut Rows) -> Result<Status, Stop>;

    /// Gives the steps that its calls have taken since it was last asked, and says how many a call
    /// may take now.
    fn settle(&self, _allowed: u64) -> u64 {
        0
    }

    /// The first instances of `template` for which a goal holds whose steps pass through terms that
    /// are not ground; `None` if they are unknown.
    fn solve(
        &self,
        _template: Term,
        _goal: Term,
        _wanted: usize,
    ) -> Result<Option<Vec<Term>>, Stop> {
        Ok(None)
    }
}

/// A clause that is part way through its body.
struct Progress {
    call: u32,
    clause: usize,
    pending: u64,
    bindings: Bindings,
}

impl Progress {
    #[inline]
    fn with_pending(&self, pending: u64) -> Progress {
        Progress { call: self.call, clause: self.clause, pending, bindings: copied(&self.bindings) }
    }
}

enum Task {
    Expand(u32),
    /// Gives a waiting clause this answer.
    Resume(u32, u32),
}

pub(in crate::learn) struct Model<'a, S> {
    terms: &'a Terms,
    pub(in crate::learn) source: &'a S,
    cancel: &'a Cancel,
    program: &'a Indexed<'a>,
    pub(in crate::learn) proofs: Proofs,
    /// Each with the literal it waits at.
    waiting: Vec<(Progress, usize)>,
    answered: FxHashSet<(u32, u32)>,
    tasks: VecDeque<Task>,
    /// Bodies that wait to be handed over to the engine, and the turns that have been taken.
    postponed: VecDeque<Progress>,
    turn: u32,
    rows: Rows,
    unproved: usize,
    /// The examples with variables that are not proved yet, each with its call.
    open: Vec<(u32, Term)>,
    pub(in crate::learn) steps: u64,
    /// The worst that happened to a call.
    pub(in crate::learn) status: Status,
    pub(in crate::learn) has_raised: bool,
}

impl<'a, S: Source> Model<'a, S> {
    pub(in crate::learn) fn new(
        terms: &'a Terms,
        source: &'a S,
        cancel: &'a Cancel,
        program: &'a Indexed<'a>,
    ) -> Self {
        let (proofs, waiting, answered, tasks, rows) = Default::default();
        Model {
            terms,
            source,
            cancel,
            program,
            proofs,
            waiting,
            answered,
            tasks,
            postponed: VecDeque::new(),
            turn: 0,
            rows,
            unproved: 0,
            open: Vec::new(),
            steps: 0,
            status: Status::Complete,
            has_raised: false,
        }
    }

    /// Works until each of `atoms` is proved or cannot be. False if the total of steps passed
    /// `limit` first.
    pub(in crate::learn) fn decide(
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
            self.unproved +=
                usize::from(!call.is_proved() && !std::mem::replace(&mut call.is_wanted, true));
        }
        self.work(limit, |model| model.unproved == 0 && model.open.is_empty())
    }

    /// The arguments of each answer to a call, unless the total of steps passes `limit` before they
    /// are all known.
    pub(in crate::learn) fn answers(
        &mut self,
        functor: Functor,
        pattern: &[Term],
        limit: u64,
    ) -> Result<Option<Vec<Tuple>>, Stop> {
        let call = self.demand(functor, pattern.into()) as usize;
        let is_complete = self.work(limit, |_| false)?;
        let calls = &self.proofs.calls;
        Ok(is_complete.then(|| {
            calls[call]
                .answers
                .iter()
                .map(|&answer| calls[answer as usize].pattern.clone())
                .collect()
        }))
    }

    fn work(&mut self, limit: u64, is_done: impl Fn(&Self) -> bool) -> Result<bool, Stop> {
        while !is_done(self) && self.steps <= limit {
            self.cancel.check()?;
            self.steps += self.source.settle(limit - self.steps);
            self.turn = (self.turn + 1) % TURNS;
            if let Some(progress) =
                self.postponed.pop_front_if(|_| self.turn == 0 || self.tasks.is_empty())
            {
                self.finish_in_engine(progress)?;
                continue;
            }
            match self.tasks.pop_front() {
                Some(Task::Expand(call)) => self.expand(call)?,
                Some(Task::Resume(waiting, answer)) => self.resume(waiting, answer)?,
                None => return Ok(true),
            }
        }
        Ok(is_done(self))
    }

    pub(in crate::learn) fn has_open_calls(&self) -> bool {
        !self.tasks.is_empty()
            && self.proofs.calls.iter().any(|call| call.pattern.contains(&Term::FREE))
    }

    /// Looks this many steps past what was asked, which count for nothing. True if that is the end
    /// of the work.
    pub(in crate::learn) fn go_on(&mut self, steps: u64) -> Result<bool, Stop> {
        let before = (self.steps, self.status, self.has_raised);
        let is_finished = self.work(before.0 + steps, |_| false)?;
        (self.steps, self.status, self.has_raised) = before;
        Ok(is_finished)
    }

    /// The arguments of the latest call.
    pub(in crate::learn) fn latest_call(&self) -> &[Term] {
        self.proofs.calls.last().map_or(&[], |call| &call.pattern)
    }

    pub(in crate::learn) fn holds(&self, atom: Term) -> bool {
        self.proofs.reason(self.terms, atom).is_some()
    }

    fn demand(&mut self, functor: Functor, pattern: Tuple) -> u32 {
        let call = self.proofs.call(functor.name, pattern);
        if !std::mem::replace(&mut self.proofs.calls[call as usize].is_queued, true) {
            self.tasks.push_back(Task::Expand(call));
        }
        call
    }

    fn is_proved(&self, call: u32) -> bool {
        self.proofs.calls[call as usize].is_proved()
    }

    fn expand(&mut self, call: u32) -> Result<(), Stop> {
        let (program, own) = (self.program, &self.proofs.calls[call as usize]);
        let (functor, pattern) = (own.functor(), Tuple::from_slice(&own.pattern));
        self.status = self.status.max(self.source.call(functor, &pattern, &mut self.rows)?);
        if !self.rows.0.is_empty() {
            let given = std::mem::take(&mut self.rows.0);
            for row in given.chunks_exact(ROW_HEAD + pattern.len()) {
                self.cancel.check()?;
                self.answer(call, row[ROW_HEAD..].into(), Reason::Given);
            }
        }
        for (clause, unbound) in program.rules.get(&functor).into_iter().flatten() {
            self.enter(call, &pattern, *clause, copied(unbound))?;
        }
        let facts = match !program.facts.is_empty() && !pattern.contains(&Term::FREE) {
            true => program
                .facts
                .get(&(functor.name, pattern.clone()))
                .map_or(&[][..], std::slice::from_ref),
            false => &program.fact_list[..],
        };
        let mut facts =
            facts.iter().filter(|&&fact| program.clauses[fact].head.functor() == Some(functor));
        facts.try_for_each(|&fact| self.enter(call, &pattern, fact, Bindings::new()))
    }

    #[inline]
    fn enter(
        &mut self,
        call: u32,
        pattern: &[Term],
        clause: usize,
        mut bindings: Bindings,
    ) -> Result<(), Stop> {
        if self.is_proved(call) {
            return Ok(());
        }
        self.steps += 1;
        let Rule { head, body } = self.program.clauses[clause];
        if head.bind(pattern, &mut bindings) {
            self.advance(Progress { call, clause, pending: (1 << body.len()) - 1, bindings })
        } else {
            Ok(())
        }
    }

    fn resume(&mut self, waiting: u32, answer: u32) -> Result<(), Stop> {
        self.steps += 1;
        let (progress, literal) = &self.waiting[waiting as usize];
        if self.is_proved(progress.call) {
            return Ok(());
        }
        let (mut progress, literal) = (
            progress.with_pending(progress.pending),
            &self.program.clauses[progress.clause].body[*literal],
        );
        if literal.bind(&self.proofs.calls[answer as usize].pattern, &mut progress.bindings) {
            self.advance(progress)
        } else {
            Ok(())
        }
    }

    /// Proves a clause's pending literals, as far as that goes without waiting for another call.
    fn advance(&mut self, mut progress: Progress) -> Result<(), Stop> {
        let clause = self.program.clauses[progress.clause];
        let Some(index) = self.next_literal(&progress) else {
            let args = clause.head.pattern(&progress.bindings);
            self.answer(progress.call, args, Reason::Clause(progress.clause, progress.bindings));
            return Ok(());
        };
        let literal = &clause.body[index];
        let (Some(functor), pattern) = (literal.functor(), literal.pattern(&progress.bindings))
        else {
            return Ok(());
        };
        self.steps += 1;
        if !literal.is_call() {
            progress.pending &= !(1 << index);
            return if self.passes(literal, functor, &pattern)? {
                self.advance(progress)
            } else {
                Ok(())
            };
        } else if self.program.own_calls[progress.clause] >> index & 1 == 1 {
            let (callee, waiting) =
                (self.demand(functor, pattern) as usize, self.waiting.len() as u32);
            if self.proofs.open.iter().any(|open| open.0 as usize == callee) {
                self.status = self.status.max(Status::NotGround);
            }
            progress.pending &= !(1 << index);
            self.waiting.push((progress, index));
            self.proofs.calls[callee].waiting.push(waiting);
            self.tasks.extend(
                self.proofs.calls[callee]
                    .answers
                    .iter()
                    .map(|&answer| Task::Resume(waiting, answer)),
            );
            return Ok(());
        }
        self.cancel.check()?;
        let (first, width) = (self.rows.0.len(), ROW_HEAD + pattern.len());
        let status = self.source.call(functor, &pattern, &mut self.rows)?;
        let (mut at, end) = (first, self.rows.0.len());
        while at < end && !self.is_proved(progress.call) {
            if !self.open.is_empty() {
                self.cancel.check()?;
            }
            let mut next = progress.with_pending(progress.pending & !(1 << index));
            if literal.bind(&self.rows.0[at + ROW_HEAD..at + width], &mut next.bindings) {
                self.advance(next)?;
            }
            at += width;
        }
        self.rows.0.truncate(first);
        // Prolog would have stopped at the proof, before whatever went wrong after it.
        match status {
            _ if status <= Status::Impure || self.is_proved(progress.call) => {}
            Status::NotGround if self.program.clauses.len() > MANY_CLAUSES => {
                self.postponed.push_back(progress)
            }
            Status::NotGround => self.finish_in_engine(progress)?,
            _ => {
                (self.has_raised, self.status) =
                    (self.has_raised || status == Status::Raised, self.status.max(status))
            }
        }
        Ok(())
    }

    /// Whether a negation or a comparison holds.
    fn passes(
        &mut self,
        literal: &Literal,
        functor: Functor,
        pattern: &[Term],
    ) -> Result<bool, Stop> {
        let (holds, status) = match *pattern {
            [left, right] if literal.sign == Sign::Comparison => {
                let known = if pattern.contains(&Term::FREE) {
                    None
                } else {
                    self.terms.comparison(functor.name, left, right)
                };
                // Prolog evaluates an expression, and raises an error on anything else.
                let holds = match known {
                    None => self
                        .source
                        .solve(atom::NIL, self.terms.call(functor.name, pattern), 1)?
                        .map(|answers| !answers.is_empty()),
                    known => known,
                };
                (
                    holds == Some(true),
                    if holds.is_some() { Status::Complete } else { Status::Raised },
                )
            }
            _ => {
                let first = self.rows.0.len();
                let status = self.source.call(functor, pattern, &mut self.rows)?;
                let has_answer = self.rows.0.len() > first || status == Status::NotGround;
                self.rows.0.truncate(first);
                (
                    !has_answer && status <= Status::Impure,
                    if has_answer { Status::Complete } else { status },
                )
            }
        };
        if status > Status::Impure {
            (self.has_raised, self.status) =
                (self.has_raised || status == Status::Raised, self.status.max(status));
        }
        Ok(holds)
    }

    fn next_literal(&self, progress: &Progress) -> Option<usize> {
        if !S::REORDERS {
            return (progress.pending != 0).then(|| progress.pending.trailing_zeros() as usize);
        }
        let body = &self.program.clauses[progress.clause].body;
        let mut pending = (0..body.len()).filter(|index| progress.pending & 1 << index != 0);
        let is_anchored = |&index: &usize| {
            body[index].args.iter().any(|arg| arg.value(&progress.bindings) != Term::FREE)
        };
        pending.clone().find(is_anchored).or_else(|| pending.next())
    }

    fn answer(&mut self, call: u32, args: Tuple, reason: Reason) {
        if !self.open.is_empty() {
            let counts =
                !args.contains(&Term::FREE) || self.proofs.calls[call as usize].waiting.is_empty();
            let met = self.open.extract_if(.., |&mut (own, atom)| {
                own == call && self.terms.is_instance(&args, atom)
            });
            for (_, atom) in met {
                // Otherwise a later answer may prove it, and is looked for among them all.
                _ = if counts {
                    self.proofs.instances.insert(atom, Some(reason.clone()))
                } else {
                    self.proofs.instances.remove(&atom)
                };
            }
        }
        if args.contains(&Term::FREE) {
            // An example with a variable can take such an answer, and a clause cannot.
            let asked = &self.proofs.calls[call as usize];
            self.status = self.status.max(if asked.is_wanted && asked.waiting.is_empty() {
                Status::Complete
            } else {
                Status::NotGround
            });
            self.proofs.open.extend(asked.waiting.is_empty().then_some((call, args, reason)));
            return;
        }
        let asked = &self.proofs.calls[call as usize];
        let atom = if asked.pattern.contains(&Term::FREE) {
            self.proofs.call(asked.name, args)
        } else {
            call
        };
        if !self.is_proved(atom) {
            self.proofs.prove(atom, reason);
            self.unproved -= usize::from(self.proofs.calls[atom as usize].is_wanted);
            self.deliver(atom, atom);
        }
        if atom != call && self.answered.insert((call, atom)) {
            self.deliver(call, atom);
        }
    }

    fn deliver(&mut self, call: u32, atom: u32) {
        let call = &mut self.proofs.calls[call as usize];
        call.answers.push(atom);
        self.tasks.extend(call.waiting.iter().map(|&waiting| Task::Resume(waiting, atom)));
    }
}
