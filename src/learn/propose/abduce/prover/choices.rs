//! Taking one way after another, and backtracking.

use smallvec::SmallVec;

use super::{
    Call, Cells, Choice, Clause, End, Frame, Goal, Prover, Rest, TABLE_SIZE, WORTH_TABLING, Way,
};
use crate::engine::Cell;
use crate::logic::{Arg, Functor, Symbol, Term};

impl<'a> Prover<'a, '_> {
    /// Takes the first of the ways from `first` on, and leaves a choice for the others.
    pub(in crate::learn::propose::abduce) fn choose(
        &mut self,
        first: usize,
        rest: Rest,
    ) -> Result<Option<Rest>, End> {
        let Some(&way) = self.ways.get(first) else { return Ok(None) };
        if first + 1 == self.ways.len() {
            self.ways.pop();
        } else {
            let lengths = [
                self.clauses.len(),
                self.invented.len(),
                self.frames.len(),
                self.calls.len(),
                self.goals.len(),
                self.redundant.len(),
                self.spent.len(),
            ];
            self.choices.push(Choice {
                next: first + 1,
                end: self.ways.len(),
                rest,
                mark: self.heap.mark(),
                version: self.version,
                lengths,
            });
        }
        self.take(way, rest)
    }

    pub(super) fn backtrack(&mut self) -> Result<Option<Rest>, End> {
        let Some(choice) = self.choices.last_mut() else { return Ok(None) };
        let (way, rest, [clauses, invented, frames, calls, goals, redundant, versions]) =
            (self.ways[choice.next], choice.rest, choice.lengths);
        self.heap.undo(choice.mark);
        self.ways.truncate(choice.end);
        (self.version, choice.next) = (choice.version, choice.next + 1);
        if choice.next == choice.end {
            self.choices.pop();
            self.ways.truncate(self.choices.last().map_or(0, |older| older.end));
        }
        self.clauses.truncate(clauses);
        self.invented.truncate(invented);
        self.frames.truncate(frames);
        self.calls.truncate(calls);
        self.goals.truncate(goals);
        self.redundant.truncate(redundant);
        self.spent.truncate(versions);
        self.take(way, rest)
    }

    fn take(&mut self, way: Way, rest: Rest) -> Result<Option<Rest>, End> {
        let terms = self.context.star.terms;
        match way {
            Way::Atom(frame, index, atom) => {
                let args = self.name_literal(frame, index, terms.name(atom))?;
                let answer = self.heap.thaw(atom)?;
                let values: Cells =
                    (0..args.len()).map(|position| self.heap.arg(answer, position)).collect();
                Ok(self.unify_all(&args, values.into_iter())?.then_some(rest))
            }
            Way::Dependent(frame, index, functor) => {
                let args = self.name_literal(frame, index, functor.name)?;
                let goal = self.heap.build(functor.name, &args);
                Ok(Some(self.push(Goal::Background(goal, self.frames[frame as usize].call), rest)))
            }
            Way::Predicate(frame, index, own) => {
                let functor = own.unwrap_or_else(|| self.invent(self.parts(frame, index).1.len()));
                let args = self.name_literal(frame, index, functor.name)?;
                self.call(
                    functor,
                    args,
                    Some(self.frames[frame as usize].call),
                    rest,
                    own.is_none(),
                )
            }
            Way::HigherOrder(frame, index, functor, own) => {
                let (argument, args) = (
                    self.context.star.oracle.higher_order[&functor],
                    self.name_literal(frame, index, functor.name)?,
                );
                let passed = own.unwrap_or_else(|| self.invent(argument.arity));
                self.heap.unify(args[argument.position], Cell::Ground(passed.name))?;
                let goal = self.heap.build(functor.name, &args);
                Ok(Some(self.push(Goal::Background(goal, self.frames[frame as usize].call), rest)))
            }
            Way::Clause(call, clause) => self.enter(call, clause, rest),
            Way::Metarule(call, index) => {
                let (rule, head) =
                    (&self.context.metarules[index].rule, self.calls[call as usize].functor);
                let symbols = (0..rule.length())
                    .map(|number| {
                        if rule.head.symbol == Symbol::Variable(number as u8) {
                            Cell::Ground(head.name)
                        } else {
                            self.heap.fresh()
                        }
                    })
                    .collect();
                self.clauses.push(Clause {
                    rule,
                    head,
                    new: Some((index, self.frames.len() as u32)),
                    symbols,
                    order: 0,
                });
                self.change();
                self.enter(call, self.clauses.len() - 1, rest)
            }
            Way::Exhausted(call) => {
                let Call { functor, pattern, version, step, is_solved, .. } =
                    &self.calls[call as usize];
                if !is_solved && self.context.steps.get() - step > WORTH_TABLING {
                    if self.failed.len() > TABLE_SIZE {
                        self.failed.clear();
                    }
                    self.failed.insert((functor.name, pattern.clone(), *version));
                }
                Ok(None)
            }
            Way::Unfold(goal, clause, call) => self.resolve(goal, clause, call, rest),
        }
    }

    fn change(&mut self) {
        self.versions += 1;
        self.version = self.versions;
        self.spent.push(0);
    }

    fn invent(&mut self, arity: usize) -> Functor {
        let functor = Functor::new(self.context.new_name(self.task.example, &self.invented), arity);
        self.invented.push(functor);
        functor
    }

    /// Gives a literal its symbol, and returns its arguments.
    fn name_literal(&mut self, frame: u32, index: u8, name: Term) -> Result<Cells, End> {
        let (symbol, args) = self.parts(frame, index);
        let literal =
            &self.clauses[self.frames[frame as usize].clause].rule.body[usize::from(index)];
        let sets_constant = literal
            .args
            .iter()
            .zip(&args)
            .any(|pair| matches!(pair, (Arg::Existential(_), Cell::Var(_))));
        if sets_constant || matches!(symbol, Cell::Var(_)) {
            self.heap.unify(symbol, Cell::Ground(name))?;
            self.change();
        }
        Ok(args)
    }

    fn unify_all(
        &mut self,
        cells: &[Cell],
        others: impl Iterator<Item = Cell>,
    ) -> Result<bool, End> {
        for (&cell, other) in cells.iter().zip(others) {
            if !self.heap.unify(cell, other)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn enter(&mut self, call: u32, clause: usize, rest: Rest) -> Result<Option<Rest>, End> {
        let (Clause { rule, new, .. }, frame) = (&self.clauses[clause], self.frames.len() as u32);
        let (rule, first_use) = (*rule, new.and_then(|(_, first)| self.frames.get(first as usize)));
        // Every use of a new clause shares the constants of its first.
        let mut values = SmallVec::<[Cell; 6]>::new();
        for arg in rule.args() {
            if arg.variable() == Some(values.len()) {
                values.push(
                    first_use
                        .filter(|_| matches!(arg, Arg::Existential(_)))
                        .map_or_else(|| self.heap.fresh(), |first| first.values[values.len()]),
                );
            }
        }
        self.frames.push(Frame { clause, call, values });
        let (head, args): (Cells, Cells) = (
            rule.head.args.iter().map(|&arg| self.cell(frame, arg)).collect(),
            self.calls[call as usize].args.clone(),
        );
        Ok(self.unify_all(&head, args.into_iter())?.then(|| {
            self.push(Goal::Body { frame, pending: (1 << rule.body.len()) - 1, order: 0 }, rest)
        }))
    }
}
