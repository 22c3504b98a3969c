//! The steps of resolution: expanding a call, proving a body, and passing answers on.

use super::{AtomSource, Model, ModelTask, PartialProof, Pending};
use crate::engine::Stop;
use crate::learn::constants::evaluation::{DEEPEST_NEGATION, MANY_CLAUSES};
use crate::learn::evaluate::proofs::Reason;
use crate::learn::star::Status;
use crate::logic::{Bindings, Functor, Literal, ROW_HEAD, Sign, Term, Tuple, atom, copied};

impl<S: AtomSource> Model<'_, S> {
    /// Answers a call from the source, and starts each clause of the program that may match it.
    pub(super) fn expand(&mut self, call: u32) -> Result<(), Stop> {
        let program = self.program;
        let entry = &self.proofs.calls[call as usize];
        let (functor, pattern) = (entry.functor(), Tuple::from_slice(&entry.pattern));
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
        for &fact in facts {
            if program.clauses[fact].head.functor() == Some(functor) {
                self.enter(call, &pattern, fact, Bindings::new())?;
            }
        }
        Ok(())
    }

    /// Matches the head of a clause with a call and starts on its body, unless the call is proved.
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
        if self.program.clauses[clause].head.bind(pattern, &mut bindings) {
            self.advance(PartialProof { call, clause, pending: Pending::default(), bindings })
        } else {
            Ok(())
        }
    }

    /// Goes on with a waiting clause, from one answer to the literal that it waits at.
    pub(super) fn resume(&mut self, waiting: u32, answer: u32) -> Result<(), Stop> {
        self.steps += 1;
        let (partial, literal) = &self.waiting[waiting as usize];
        if self.is_proved(partial.call) {
            return Ok(());
        }
        let literal = &self.program.clauses[partial.clause].body[*literal];
        let mut partial = partial.with_pending(partial.pending);
        if literal.bind(&self.proofs.calls[answer as usize].pattern, &mut partial.bindings) {
            self.advance(partial)
        } else {
            Ok(())
        }
    }

    /// Proves a clause's pending literals, as far as that goes without waiting for another call.
    pub(super) fn advance(&mut self, mut partial: PartialProof) -> Result<(), Stop> {
        let (program, clause) = (self.program, self.program.clauses[partial.clause]);
        let Some(index) = self.next_goal(&partial) else {
            let args = clause.head.pattern(&partial.bindings);
            self.answer(partial.call, args, Reason::Clause(partial.clause, partial.bindings));
            return Ok(());
        };
        let planned = &program.goals[partial.clause][index];
        if planned.begins_part
            && !self.reorders
            && !self.proofs.calls[partial.call as usize].pattern.contains(&Term::FREE)
        {
            self.settled = index;
        }
        let (literal, later) = (&clause.body[planned.place()], partial.pending.without(index));
        let (Some(functor), pattern) = (literal.functor(), literal.pattern(&partial.bindings))
        else {
            return Ok(());
        };
        self.steps += 1;
        if !literal.is_call() {
            partial.pending = later;
            let passes = match literal.sign {
                Sign::Negated | Sign::Comparison => self.passes(literal, functor, &pattern)?,
                _ => self.passes_in_engine(&mut partial, planned)?,
            };
            return if passes { self.advance(partial) } else { Ok(()) };
        }
        if planned.calls_program {
            let callee = self.demand(functor, pattern) as usize;
            let waiting = self.waiting.len() as u32;
            if self.proofs.open.iter().any(|open| open.0 as usize == callee) {
                self.status = self.status.max(Status::NotGround);
            }
            partial.pending = later;
            self.waiting.push((partial, planned.place()));
            self.proofs.calls[callee].waiting.push(waiting);
            self.tasks.extend(
                self.proofs.calls[callee]
                    .answers
                    .iter()
                    .map(|&answer| ModelTask::Resume(waiting, answer)),
            );
            return Ok(());
        }
        self.cancel.check()?;
        let (first, width) = (self.rows.0.len(), ROW_HEAD + pattern.len());
        let status = self.source.call(functor, &pattern, &mut self.rows)?;
        let (mut at, end) = (first, self.rows.0.len());
        self.settled = self.settled.min(index);
        while at < end && self.settled <= index && !self.is_proved(partial.call) {
            if !self.open.is_empty() {
                self.cancel.check()?;
            }
            let mut next = partial.with_pending(later);
            if literal.bind(&self.rows.0[at + ROW_HEAD..at + width], &mut next.bindings) {
                self.advance(next)?;
            }
            at += width;
        }
        self.rows.0.truncate(first);
        // Prolog would have stopped at the proof, before whatever went wrong after it.
        match status {
            _ if status <= Status::Impure || self.is_proved(partial.call) => {}
            Status::NotGround if self.program.clauses.len() > MANY_CLAUSES => {
                self.postponed.push_back(partial)
            }
            Status::NotGround => self.finish_in_engine(partial)?,
            _ => self.note_status(status),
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
                        .solve(atom::NIL, self.terms.call(functor.name, pattern), 1, false)?
                        .map(|answers| !answers.is_empty()),
                    known => known,
                };
                (
                    holds == Some(true),
                    if holds.is_some() { Status::Complete } else { Status::Raised },
                )
            }
            _ if self.program.defines(functor) => self.fails(functor, pattern)?,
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
            self.note_status(status);
        }
        Ok(holds)
    }

    /// Whether a call of the program has no answer. One that leads back to itself under a negation
    /// has no meaning, and makes the program unusable.
    fn fails(&mut self, functor: Functor, pattern: &[Term]) -> Result<(bool, Status), Stop> {
        if self.negations == DEEPEST_NEGATION || self.status == Status::Unusable {
            return Ok((false, Status::Unusable));
        }
        let inner = self.under_negation.get_or_insert_with(|| {
            let model = Model::new(self.terms, self.source, self.cancel, self.program);
            Box::new(Model { negations: self.negations + 1, ..model })
        });
        let before = inner.steps;
        let answers = inner.answers(
            functor,
            pattern,
            before.saturating_add(self.limit.saturating_sub(self.steps)),
        )?;
        self.steps += inner.steps - before;
        Ok(answers.map_or((false, Status::Unusable), |answers| (answers.is_empty(), inner.status)))
    }

    /// Records that a body literal could not be answered in full.
    #[inline]
    pub(super) fn note_status(&mut self, status: Status) {
        self.has_raised |= status == Status::Raised;
        self.status = self.status.max(status);
    }

    /// The first pending goal. If the model reorders, a call with a bound argument goes first.
    #[inline]
    fn next_goal(&self, partial: &PartialProof) -> Option<usize> {
        let goals = &self.program.goals[partial.clause];
        let first = Some(partial.pending.first).filter(|&first| first < goals.len());
        if !self.reorders {
            return first;
        }
        let body = &self.program.clauses[partial.clause].body;
        let is_anchored = |&index: &usize| {
            let literal = &body[goals[index].place()];
            (literal.is_call() || Some(index) == first)
                && literal.args.iter().any(|arg| arg.value(&partial.bindings) != Term::FREE)
        };
        partial.pending.next_few(goals.len()).find(is_anchored).or(first)
    }

    /// Records `args` as an answer to `call`, and passes it to the clauses that wait for it.
    fn answer(&mut self, call: u32, args: Tuple, reason: Reason) {
        if !self.open.is_empty() {
            let is_proof =
                !args.contains(&Term::FREE) || self.proofs.calls[call as usize].waiting.is_empty();
            let matched = self.open.extract_if(.., |&mut (asked, atom)| {
                asked == call && self.terms.is_instance(&args, atom)
            });
            for (_, atom) in matched {
                if is_proof {
                    self.proofs.instances.insert(atom, Some(reason.clone()));
                } else {
                    // A later answer may still prove it. Removing the entry makes `Proofs::reason`
                    // search all the answers.
                    self.proofs.instances.remove(&atom);
                }
            }
        }
        if args.contains(&Term::FREE) {
            // An answer with a variable can prove an example that has one. It cannot be passed to a
            // waiting clause, whose bindings must be ground.
            let asked = &self.proofs.calls[call as usize];
            self.status = self.status.max(if asked.is_wanted && asked.waiting.is_empty() {
                Status::Complete
            } else {
                Status::NotGround
            });
            if asked.waiting.is_empty() {
                self.proofs.open.push((call, args, reason));
            }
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

    /// Adds a proved atom to a call's answers, and queues each clause that waits on that call.
    fn deliver(&mut self, call: u32, atom: u32) {
        let call = &mut self.proofs.calls[call as usize];
        call.answers.push(atom);
        self.tasks.extend(call.waiting.iter().map(|&waiting| ModelTask::Resume(waiting, atom)));
    }
}
