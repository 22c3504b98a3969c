//! Calls, choice points, cuts and exceptions.

use super::analysis::Tabling;
use super::budget::{BACKTRACK, INFERENCE};
use super::code::{Callee, Code};
use super::goals::is_control;
use super::heap::Cell;
use super::index::{Body, Clause, skip_to_match};
use super::predicate::Predicate;
use super::stacks::{Alternative, ChoicePoint, Continuation, Frame, Next};
use super::{Halt, Machine, Resource};
use crate::logic::{Functor, Term, atom};

/// The most slots that the frames of one call may use: 256 MB.
const MAX_SLOTS: usize = 1 << 25;

impl<'d> Machine<'d> {
    /// Calls the predicate with this index on [`Machine::args`], through a table if the policy says
    /// so.
    #[inline]
    pub(super) fn call(&mut self, index: u32, continuation: Continuation) -> Result<Next, Halt> {
        self.heap.meter.spend(INFERENCE)?;
        let predicate = &self.database.predicates[index as usize];
        match predicate.traits.tabling {
            Tabling::Never => self.resolve(index, continuation),
            level
                if level <= self.tables.policy.up_to
                    || self.tables.policy.also_tabled.contains(&index) =>
            {
                self.call_tabled(index, continuation)
            }
            _ => self.resolve(index, continuation),
        }
    }

    /// Resolves the arguments with a predicate's clauses, whether it is tabled or not.
    #[inline]
    pub(super) fn resolve(&mut self, index: u32, continuation: Continuation) -> Result<Next, Halt> {
        if self.assumptions.is_some() {
            return self.try_assumptions(index, 0, continuation);
        }
        self.try_predicate(&self.database.predicates[index as usize], continuation)
    }

    /// The result of calling an undefined predicate: an error, or failure if the machine is
    /// lenient.
    #[cold]
    fn undefined(&self, functor: Functor) -> Result<Next, Halt> {
        if self.is_lenient { Ok(None) } else { Err(self.heap.errors().undefined(functor)) }
    }

    #[inline]
    fn try_predicate(
        &mut self,
        predicate: &'d Predicate,
        continuation: Continuation,
    ) -> Result<Next, Halt> {
        if !predicate.defined {
            return self.undefined(predicate.functor);
        }
        let clauses = predicate.clauses(self.heap.terms).candidates(&mut self.heap, &self.args)?;
        let first =
            self.args.first().map_or(Cell::Ground(Term::FREE), |&arg| self.heap.resolve(arg));
        let key = self.heap.principal(first);
        self.try_clauses(skip_to_match(clauses, key), key, continuation)
    }

    /// Resolves the call with the assumptions from index `from` on, and after them with the
    /// predicate's clauses, if it is definite.
    fn try_assumptions(
        &mut self,
        predicate: u32,
        from: u32,
        continuation: Continuation,
    ) -> Result<Next, Halt> {
        let terms = self.heap.terms;
        let definition = &self.database.predicates[predicate as usize];
        let mut rest = self.assumptions.iter().flatten().zip(0..).skip(from as usize);
        match rest.find(|&(&atom, _)| terms.functor(atom) == Some(definition.functor)) {
            Some((&atom, at)) => {
                self.push_choice(
                    Alternative::Assumptions { predicate, next: at + 1 },
                    continuation,
                );
                Ok(self.unify_args(atom)?.then_some(continuation))
            }
            None if definition.defined && !definition.traits.is_impure => {
                self.try_predicate(definition, continuation)
            }
            None => Ok(None),
        }
    }

    /// Enters the first of `clauses`, leaving a choice point only if a later one may match too.
    #[inline]
    fn try_clauses(
        &mut self,
        clauses: &'d [Clause],
        key: Functor,
        parent: Continuation,
    ) -> Result<Next, Halt> {
        let [clause, rest @ ..] = clauses else { return Ok(None) };
        let cut = self.choices.len() as u32;
        let rest = skip_to_match(rest, key);
        if !rest.is_empty() {
            self.push_choice(Alternative::Clauses(rest, key), parent);
        }
        let Body::Code { entry, slots } = clause.body else {
            return Ok(self.unify_args(clause.head)?.then_some(parent));
        };
        let frame = self.frames_in_use(parent);
        let base = self.frames[frame as usize - 1].end;
        if self.frames.len() <= frame as usize || self.slots.len() < (base + slots) as usize {
            self.grow(frame as usize, (base + slots) as usize)?;
        }
        self.heap.check_space()?;
        self.frames[frame as usize] = Frame { parent, cut, base, end: base + slots };
        for (slot, &arg) in self.slots[base as usize..].iter_mut().zip(&self.args) {
            *slot = arg;
        }
        Ok(Some(Continuation { address: entry, frame }))
    }

    /// Makes room for the frame with this index and for this many slots, within the limits.
    #[cold]
    fn grow(&mut self, frame: usize, slots: usize) -> Result<(), Halt> {
        if frame > self.budget.depth || slots > MAX_SLOTS {
            return Err(Halt::Exhausted(Resource::Depth));
        }
        self.frames.resize(self.frames.len().max(frame + 1), Frame::default());
        self.slots.resize(self.slots.len().max(slots), Cell::Ground(atom::NIL));
        Ok(())
    }

    /// Unifies the call's arguments with those of `head`.
    pub(super) fn unify_args(&mut self, head: Term) -> Result<bool, Halt> {
        let head = self.heap.thaw(head)?;
        for position in 0..self.args.len() {
            if !self.heap.unify(self.args[position], self.heap.arg(head, position))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// `call/N`: calls the first argument, with the other arguments appended to its own.
    pub(super) fn call_term(&mut self, continuation: Continuation) -> Result<Next, Halt> {
        loop {
            self.heap.meter.spend(INFERENCE)?;
            let goal = self.heap.resolve(self.args[0]);
            let principal = self.heap.principal(goal);
            if self.heap.terms.functor(principal.name).is_none() {
                return Err(self.heap.errors().type_error("callable", principal.name));
            } else if principal == Functor::new(atom::COLON, 2) {
                self.args[0] = self.heap.arg(goal, 1);
                continue;
            }
            self.args.splice(
                ..1,
                (0..principal.arity as usize).map(|position| self.heap.arg(goal, position)),
            );
            let functor = Functor::new(principal.name, self.args.len());
            if functor.name == atom::CALL && functor.arity > 0 {
                continue;
            } else if is_control(functor) {
                let construct = self.heap.build(functor.name, &self.args);
                self.args = vec![construct, self.choice_count()];
                return self.call(self.database.library.interpreter, continuation);
            }
            return match self.database.callee(functor) {
                Some(Callee::Predicate(index)) => self.call(index, continuation),
                Some(Callee::Builtin(builtin)) => Ok(builtin(self)?.then_some(continuation)),
                None => self.undefined(functor),
            };
        }
    }

    /// The number of frames that `continuation` or a choice point still needs, which is also the
    /// index of the first free frame.
    #[inline]
    pub(super) fn frames_in_use(&self, continuation: Continuation) -> u32 {
        self.choices.last().map_or(0, |choice| choice.frames).max(continuation.frame + 1)
    }

    fn saved_in_use(&self) -> usize {
        self.choices.last().map_or(0, |choice| choice.saved_end as usize)
    }

    /// Pushes a choice point that saves the current arguments.
    #[inline]
    pub(super) fn push_choice(&mut self, alternative: Alternative<'d>, continuation: Continuation) {
        self.saved.truncate(self.saved_in_use());
        self.saved.extend_from_slice(&self.args);
        let frames = self.frames_in_use(continuation);
        let saved_end = self.saved.len() as u32;
        self.choices.push(ChoicePoint {
            alternative,
            continuation,
            mark: self.heap.mark(),
            frames,
            saved_end,
        });
    }

    /// Pushes a choice point that resumes at `continuation`, with no arguments.
    pub(super) fn push_branch(&mut self, continuation: Continuation) {
        self.args.clear();
        self.push_choice(Alternative::Branch, continuation);
    }

    /// Restores the state of the newest choice point, and removes it.
    #[inline]
    fn pop_choice(&mut self) -> Option<ChoicePoint<'d>> {
        let choice = self.choices.pop()?;
        self.order_watch.backtrack_to(self.choices.len());
        self.heap.undo(choice.mark);
        self.args.clear();
        self.args.extend_from_slice(&self.saved[self.saved_in_use()..choice.saved_end as usize]);
        Some(choice)
    }

    /// Pops the newest choice point, and tries its alternative.
    pub(super) fn backtrack(&mut self) -> Result<Next, Halt> {
        self.heap.meter.spend(BACKTRACK)?;
        let Some(ChoicePoint { alternative, continuation, .. }) = self.pop_choice() else {
            return Ok(None);
        };
        match alternative {
            Alternative::Branch => Ok(Some(continuation)),
            Alternative::Clauses(clauses, key) => self.try_clauses(clauses, key, continuation),
            Alternative::Catch(..) => Ok(None),
            Alternative::Answers { table, next } => self.consume(table, next, continuation),
            // Watching a run must not change what it spends.
            Alternative::LastAnswer => self.heap.meter.spend(-BACKTRACK).map(|()| None),
            Alternative::Producer(predicate) => self.finish_round(predicate, continuation),
            Alternative::Assumptions { predicate, next } => {
                self.try_assumptions(predicate, next, continuation)
            }
        }
    }

    /// The number of open choice points, as a cell that a later cut reads with
    /// [`Machine::choice_count_in`].
    pub(super) fn choice_count(&self) -> Cell {
        Cell::Ground(self.heap.terms.int(self.choices.len() as i64))
    }

    /// The number in a cell from [`Machine::choice_count`]. Any other cell gives a number that cuts
    /// nothing.
    pub(super) fn choice_count_in(cell: Cell) -> usize {
        match cell {
            Cell::Ground(term) => term.as_small().map_or(usize::MAX, |count| count as usize),
            _ => usize::MAX,
        }
    }

    /// Removes all but the oldest `keep` choice points. Like the goal `!`, it always succeeds.
    #[inline]
    pub(super) fn cut(&mut self, keep: usize) -> bool {
        self.impure |= self.choices.len() > keep;
        self.order_watch.cut(keep);
        self.choices.truncate(keep);
        true
    }

    /// Makes the branch at this index fail when it is tried, and keeps the newer choice points, as
    /// `*->` needs. It always succeeds.
    pub(super) fn soft_cut(&mut self, index: usize) -> bool {
        self.impure = true;
        self.order_watch.cut(index);
        if let Some(choice) = self.choices.get_mut(index) {
            choice.continuation.address = Code::FAIL;
        }
        true
    }

    /// Turns the branch just opened into the handler of a `catch/3`.
    pub(super) fn guard(&mut self, exited: Cell) {
        if let Some(choice) = self.choices.last_mut() {
            choice.alternative = Alternative::Catch(exited, self.bags.len() as u32);
        }
    }

    /// Unwinds to the innermost `catch/3` that is still running, and returns where its handler
    /// starts. If there is none, the exception ends the call.
    pub(super) fn catch(&mut self, ball: Term) -> Result<Continuation, Halt> {
        let running = |(index, choice): (usize, &ChoicePoint)| match choice.alternative {
            Alternative::Catch(exited, bags)
                if matches!(self.heap.resolve(exited), Cell::Var(_)) =>
            {
                Some((index, bags))
            }
            _ => None,
        };
        let (index, bags) =
            self.choices.iter().enumerate().rev().find_map(running).ok_or(Halt::Thrown(ball))?;
        self.choices.truncate(index + 1);
        self.bags.truncate(bags as usize);
        self.tables.abandon_above(index);
        self.order_watch.alarm();
        self.ball = ball;
        self.impure = true;
        self.pop_choice().map(|choice| choice.continuation).ok_or(Halt::Thrown(ball))
    }
}
