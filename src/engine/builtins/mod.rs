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

/// A built-in predicate. It reads its arguments from [`Machine::args`].
pub(super) type Builtin = fn(&mut Machine<'_>) -> BuiltinResult;

/// Whether a built-in succeeded, or why it ended the call.
type BuiltinResult = Result<bool, Halt>;

/// A list of built-ins, each with its name and arity.
type BuiltinTable = &'static [(&'static str, usize, Builtin)];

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

    /// An argument, frozen.
    fn term(&mut self, position: usize) -> Result<Term, Halt> {
        self.heap.freeze(self.args[position])
    }

    /// An argument, frozen, and the cells of its variables, which [`Machine::unify_arg_with`] puts
    /// back.
    fn term_with_variables(&mut self, position: usize) -> Result<(Term, Vec<Cell>), Halt> {
        let mut variables = Vec::new();
        let term = self
            .heap
            .freeze_with_variables(self.args[position], |variable| variables.push(variable))?;
        Ok((term, variables))
    }

    /// The error for an argument that is not of the `kind` needed.
    fn type_error(&mut self, kind: &str, position: usize) -> Halt {
        self.term(position)
            .map_or_else(|halt| halt, |culprit| self.heap.errors().type_error(kind, culprit))
    }

    /// An argument that must be an integer.
    fn int(&mut self, position: usize) -> Result<i64, Halt> {
        if let View::Int(value) = self.view(position) {
            Ok(value)
        } else {
            Err(self.type_error("integer", position))
        }
    }

    /// The items of a proper list.
    fn items(&mut self, list: Term) -> Result<Vec<Term>, Halt> {
        let (items, end) = self.heap.terms.items(list);
        self.heap.meter.spend(items.len() as i64)?;
        if end == atom::NIL {
            return Ok(items);
        }
        let culprit = if end.as_var().is_some() { end } else { list };
        Err(self.heap.errors().type_error("list", culprit))
    }

    /// Unifies an argument with a result.
    fn unify_arg(&mut self, position: usize, term: Term) -> BuiltinResult {
        let cell = self.heap.thaw(term)?;
        self.heap.unify(self.args[position], cell)
    }

    /// Like [`Machine::unify_arg`], where variable `n` of `term` is `variables[n]`.
    fn unify_arg_with(
        &mut self,
        position: usize,
        term: Term,
        mut variables: Vec<Cell>,
    ) -> BuiltinResult {
        let cell = self.heap.thaw_with(term, &mut variables)?;
        self.heap.unify(self.args[position], cell)
    }

    fn unify_int(&mut self, position: usize, value: i64) -> BuiltinResult {
        self.unify_arg(position, self.heap.terms.int(value))
    }

    /// Unifies an argument with the list of `items` that ends in `tail`.
    fn unify_list(&mut self, position: usize, items: &[Cell], tail: Cell) -> BuiltinResult {
        let list =
            items.iter().rev().fold(tail, |rest, &item| self.heap.build(atom::CONS, &[item, rest]));
        self.heap.unify(self.args[position], list)
    }

    /// Marks the call impure unless every argument is a ground cell, since the result may depend on
    /// a variable not being bound yet.
    fn mark_impure_unless_ground(&mut self) {
        self.impure |=
            !(0..self.args.len()).all(|position| matches!(self.arg(position), Cell::Ground(_)));
    }
}
