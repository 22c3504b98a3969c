//! The built-ins written in Rust. Each is deterministic; those with several answers are in
//! `library/`.
//!
//! None can reach a file, a process or the network, or change the program.

mod characters;
mod control;
mod format;
mod lists;
mod numbers;
mod terms;
mod text;

use super::heap::Cell;
use super::{Halt, Machine};
use crate::logic::{Term, View, atom};

/// Reads its arguments from [`Machine::args`].
pub(super) type Builtin = fn(&mut Machine<'_>) -> Outcome;

type Outcome = Result<bool, Halt>;

/// Name, arity and definition.
type Table = &'static [(&'static str, usize, Builtin)];

pub(super) fn all() -> impl Iterator<Item = (&'static str, usize, Builtin)> {
    [
        characters::TABLE,
        control::TABLE,
        format::TABLE,
        lists::TABLE,
        numbers::TABLE,
        terms::TABLE,
        text::TABLE,
    ]
    .into_iter()
    .flatten()
    .copied()
}

impl<'d> Machine<'d> {
    fn arg(&self, position: usize) -> Cell {
        self.heap.resolve(self.args[position])
    }

    fn view(&self, position: usize) -> View<'d> {
        self.heap.view(self.args[position])
    }

    fn is_var(&self, position: usize) -> bool {
        matches!(self.arg(position), Cell::Var(_))
    }

    fn term(&mut self, position: usize) -> Result<Term, Halt> {
        self.heap.freeze(self.args[position])
    }

    /// An argument as a term, and the cells of its variables, which [`Machine::give_with`] puts
    /// back.
    fn term_with_variables(&mut self, position: usize) -> Result<(Term, Vec<Cell>), Halt> {
        let mut variables = Vec::new();
        let term =
            self.heap.freeze_noting(self.args[position], |variable| variables.push(variable))?;
        Ok((term, variables))
    }

    /// The error for an argument that is not of the `kind` needed.
    fn wanted(&mut self, kind: &str, position: usize) -> Halt {
        self.term(position)
            .map_or_else(|halt| halt, |culprit| self.heap.errors().wanted(kind, culprit))
    }

    fn int(&mut self, position: usize) -> Result<i64, Halt> {
        if let View::Int(value) = self.view(position) {
            Ok(value)
        } else {
            Err(self.wanted("integer", position))
        }
    }

    /// The items of a proper list.
    fn items(&mut self, list: Term) -> Result<Vec<Term>, Halt> {
        let (items, end) = self.heap.terms.items(list);
        self.heap.meter.spend(items.len() as i64)?;
        match end {
            atom::NIL => Ok(items),
            _ => Err(self
                .heap
                .errors()
                .wanted("list", if end.as_var().is_some() { end } else { list })),
        }
    }

    /// Unifies an argument with a result.
    fn give(&mut self, position: usize, term: Term) -> Outcome {
        let cell = self.heap.thaw(term)?;
        self.heap.unify(self.args[position], cell)
    }

    fn give_with(&mut self, position: usize, term: Term, mut variables: Vec<Cell>) -> Outcome {
        let cell = self.heap.thaw_with(term, &mut variables)?;
        self.heap.unify(self.args[position], cell)
    }

    fn give_int(&mut self, position: usize, value: i64) -> Outcome {
        self.give(position, self.heap.terms.int(value))
    }

    fn give_list(&mut self, position: usize, items: &[Cell], tail: Cell) -> Outcome {
        let list =
            items.iter().rev().fold(tail, |rest, &item| self.heap.build(atom::CONS, &[item, rest]));
        self.heap.unify(self.args[position], list)
    }

    /// Notes that an answer may depend on arguments not being bound yet.
    fn doubt_unless_ground(&mut self) {
        self.impure |=
            !(0..self.args.len()).all(|position| matches!(self.arg(position), Cell::Ground(_)));
    }
}
