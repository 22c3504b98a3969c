//! Choice points: taking one branch after another, and backtracking.

use smallvec::SmallVec;

use super::stacks::StackLengths;
use super::{
    Branch, Cells, ChoicePoint, ClauseFrame, Continuation, ProgramCall, ProgramClause, ProofGoal,
    Prover,
};
use crate::engine::Cell;
use crate::learn::constants::abduction::{TABLE_SIZE, WORTH_TABLING};
use crate::learn::specialise::abduce::context::Cutoff;
use crate::logic::{Arg, Functor, Symbol, Term};

impl<'a> Prover<'a, '_> {
    /// Takes the branch at index `first`, and leaves a choice point for those after it.
    pub(in crate::learn::specialise::abduce) fn choose(
        &mut self,
        first: usize,
        rest: Continuation,
    ) -> Result<Option<Continuation>, Cutoff> {
        let Some(&branch) = self.branches.get(first) else { return Ok(None) };
        if first + 1 == self.branches.len() {
            self.branches.pop();
        } else {
            let lengths = StackLengths {
                clauses: self.clauses.len(),
                invented: self.invented.len(),
                frames: self.frames.len(),
                calls: self.calls.len(),
                goals: self.goals.len(),
                redundant: self.redundant.len(),
                version_steps: self.version_steps.len(),
            };
            self.choices.push(ChoicePoint {
                next: first + 1,
                end: self.branches.len(),
                rest,
                mark: self.heap.mark(),
                version: self.version,
                lengths,
            });
        }
        self.take(branch, rest)
    }

    /// Restores the state of the newest choice point, and takes its next branch.
    pub(super) fn backtrack(&mut self) -> Result<Option<Continuation>, Cutoff> {
        let Some(choice) = self.choices.last_mut() else { return Ok(None) };
        let branch = self.branches[choice.next];
        let ChoicePoint { rest, lengths, .. } = *choice;
        self.heap.undo(choice.mark);
        self.branches.truncate(choice.end);
        self.version = choice.version;
        choice.next += 1;
        if choice.next == choice.end {
            self.choices.pop();
            self.branches.truncate(self.choices.last().map_or(0, |older| older.end));
        }
        self.clauses.truncate(lengths.clauses);
        self.invented.truncate(lengths.invented);
        self.frames.truncate(lengths.frames);
        self.calls.truncate(lengths.calls);
        self.goals.truncate(lengths.goals);
        self.redundant.truncate(lengths.redundant);
        self.version_steps.truncate(lengths.version_steps);
        self.take(branch, rest)
    }

    /// Takes one branch, with `rest` to be proved after it.
    fn take(&mut self, branch: Branch, rest: Continuation) -> Result<Option<Continuation>, Cutoff> {
        let terms = self.context.star.terms;
        match branch {
            Branch::Atom { frame, index, atom } => {
                let args = self.name_literal(frame, index, terms.name(atom))?;
                let answer = self.heap.thaw(atom)?;
                let values: Cells =
                    (0..args.len()).map(|position| self.heap.arg(answer, position)).collect();
                Ok(self.unify_all(&args, values.into_iter())?.then_some(rest))
            }
            Branch::Dependent { frame, index, functor } => {
                let args = self.name_literal(frame, index, functor.name)?;
                let goal = self.heap.build(functor.name, &args);
                Ok(Some(
                    self.push(ProofGoal::Background(goal, self.frames[frame as usize].call), rest),
                ))
            }
            Branch::Predicate { frame, index, callee } => {
                let functor = match callee {
                    Some(functor) => functor,
                    None => self.invent(self.literal_cells(frame, index).1.len()),
                };
                let args = self.name_literal(frame, index, functor.name)?;
                let parent = self.frames[frame as usize].call;
                self.call(functor, args, Some(parent), rest, callee.is_none())
            }
            Branch::HigherOrder { frame, index, functor, callee } => {
                let argument = self.context.star.oracle.higher_order[&functor];
                let args = self.name_literal(frame, index, functor.name)?;
                let passed = match callee {
                    Some(passed) => passed,
                    None => self.invent(argument.arity),
                };
                self.heap.unify(args[argument.position], Cell::Ground(passed.name))?;
                let goal = self.heap.build(functor.name, &args);
                Ok(Some(
                    self.push(ProofGoal::Background(goal, self.frames[frame as usize].call), rest),
                ))
            }
            Branch::Clause { call, clause } => self.enter(call, clause, rest),
            Branch::Metarule { call, metarule } => {
                let rule = &self.context.metarules[metarule].rule;
                let head = self.calls[call as usize].functor;
                let symbols = (0..rule.length())
                    .map(|number| {
                        if rule.head.symbol == Symbol::Variable(number as u16) {
                            Cell::Ground(head.name)
                        } else {
                            self.heap.fresh()
                        }
                    })
                    .collect();
                self.clauses.push(ProgramClause {
                    rule,
                    head,
                    new: Some((metarule, self.frames.len() as u32)),
                    symbols,
                    order: 0,
                });
                self.new_version();
                self.enter(call, self.clauses.len() - 1, rest)
            }
            Branch::Exhausted { call } => {
                let ProgramCall { functor, pattern, version, step, is_solved, .. } =
                    &self.calls[call as usize];
                if !is_solved && self.context.steps.get() - step > WORTH_TABLING {
                    if self.failed.len() > TABLE_SIZE {
                        self.failed.clear();
                    }
                    self.failed.insert((functor.name, pattern.clone(), *version));
                }
                Ok(None)
            }
            Branch::Unfold { goal, clause, call } => self.resolve(goal, clause, call, rest),
        }
    }

    /// Notes that the program has changed, by giving it a version that was never used before.
    fn new_version(&mut self) {
        self.last_version += 1;
        self.version = self.last_version;
        self.version_steps.push(0);
    }

    /// Adds a new invented predicate, with no clauses yet.
    fn invent(&mut self, arity: usize) -> Functor {
        let functor = Functor::new(self.context.new_name(self.task.example, &self.invented), arity);
        self.invented.push(functor);
        functor
    }

    /// Binds a body literal's predicate symbol to `name`, and returns its arguments. The program
    /// gets a new version if that chooses the symbol, or if the literal is about to choose a
    /// constant.
    fn name_literal(&mut self, frame: u32, index: u8, name: Term) -> Result<Cells, Cutoff> {
        let (symbol, args) = self.literal_cells(frame, index);
        let literal = &self.rule_of(frame).body[usize::from(index)];
        let sets_constant = literal
            .args
            .iter()
            .zip(&args)
            .any(|pair| matches!(pair, (Arg::Existential(_), Cell::Var(_))));
        if sets_constant || matches!(symbol, Cell::Var(_)) {
            self.heap.unify(symbol, Cell::Ground(name))?;
            self.new_version();
        }
        Ok(args)
    }

    fn unify_all(
        &mut self,
        cells: &[Cell],
        others: impl Iterator<Item = Cell>,
    ) -> Result<bool, Cutoff> {
        for (&cell, other) in cells.iter().zip(others) {
            if !self.heap.unify(cell, other)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Resolves a call with a clause: makes a frame, unifies the head, and puts the body before
    /// `rest`.
    fn enter(
        &mut self,
        call: u32,
        clause: usize,
        rest: Continuation,
    ) -> Result<Option<Continuation>, Cutoff> {
        let ProgramClause { rule, new, .. } = self.clauses[clause];
        let frame = self.frames.len() as u32;
        let first_use = new.and_then(|(_, first)| self.frames.get(first as usize));
        // Every use of a new clause shares the constants of its first.
        let mut values = SmallVec::<[Cell; 6]>::new();
        for arg in rule.args() {
            if arg.variable() == Some(values.len()) {
                let value = match (first_use, arg) {
                    (Some(first), Arg::Existential(_)) => first.values[values.len()],
                    _ => self.heap.fresh(),
                };
                values.push(value);
            }
        }
        self.frames.push(ClauseFrame { clause, call, values });
        let head: Cells = rule.head.args.iter().map(|&arg| self.cell(frame, arg)).collect();
        let args = self.calls[call as usize].args.clone();
        if !self.unify_all(&head, args.into_iter())? {
            return Ok(None);
        }
        let pending = (1 << rule.body.len()) - 1;
        Ok(Some(self.push(ProofGoal::Body { frame, pending, order: 0 }, rest)))
    }
}
