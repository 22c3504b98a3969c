//! Listing the ways in which one call may lead to others, the shortest first.

use rustc_hash::FxHashSet;
use smallvec::smallvec;

use super::constructors::constructors;
use super::descent::{Descent, Failure, Move};
use super::signature::Signature;
use crate::engine::Stop;
use crate::learn::constants::recursion::{MOST_IN_STOCK, MOST_PAIRED};
use crate::learn::evaluate::table::BindingTable;
use crate::learn::specialise::Workspace;
use crate::learn::specialise::stock::body::{Body, clause_of, variable, variables};
use crate::learn::specialise::stock::{Stock, Tests, Value};

use crate::logic::{Random, Rule, Terms};

/// The moves of one signature. Each input of a call is one of a stock of values.
pub(super) struct Moves {
    stock: Stock,
    /// The size of the moves that were listed last.
    pub(super) size: usize,
    /// Those that have yet to be followed, the next last.
    pending: Vec<Move>,
    /// The moves that lead to one call at a time and come to an end. Any two make a further move.
    simple: Vec<Move>,
    /// The pairs of those that have been listed.
    paired: FxHashSet<(usize, usize)>,
}

impl Moves {
    pub(super) fn new(work: &Workspace, signature: &Signature) -> Moves {
        let mut table = signature.table.clone();
        if signature.start.is_some() {
            // Values are told apart as they would be once the accumulator has something in it.
            let (outputs, mut random) = (signature.outputs(), Random::new(0));
            table = BindingTable::new(table.width);
            for (owner, row) in signature.table.rows() {
                let accumulated = outputs[random.below(outputs.len() as u64) as usize];
                table.push(owner, &row[..row.len() - 1], &[accumulated]);
            }
        }
        let constants = if signature.start.is_some() { &signature.constants[..] } else { &[] };
        let stock = Stock::new(work, (&table, &signature.variables), Tests::None, constants);
        Moves {
            stock,
            size: 0,
            pending: Vec::new(),
            simple: Vec::new(),
            paired: FxHashSet::default(),
        }
    }

    pub(super) fn is_finished(&self) -> bool {
        let largest = self.stock.values.last().map_or(0, |value| value.size);
        self.pending.is_empty()
            && self.stock.is_finished
            && self.size >= largest * self.stock.given.max(2)
    }

    /// Does a little work, and returns a descent if that gave one.
    pub(super) fn next(
        &mut self,
        work: &mut Workspace,
        signature: &Signature,
    ) -> Result<Option<Descent>, Stop> {
        let Some(next) = self.pending.pop() else {
            if self.stock.finished_size() <= self.size && !self.stock.is_finished {
                self.stock.grow(work)?;
            } else {
                self.size += 1;
                self.list(signature, &mut Vec::new(), self.size);
                self.pending.sort_by_key(|next| next.surplus);
                self.pending.reverse();
                self.list_pairs();
                if self.size == 1 && signature.start.is_none() {
                    self.list_constructors(work.star.terms, signature);
                }
                work.tester.spend(1 + self.pending.len() as u64);
            }
            return Ok(None);
        };
        let vocabulary = work.vocabulary();
        match Descent::follow(work.tester, &vocabulary, signature, &next) {
            Ok(mut descent) => {
                if descent.counts_for_ever() && signature.start.is_none() {
                    // Only a test can end it, and the background may have none.
                    work.endless.get_or_insert_with(|| next.bare_clause(signature));
                }
                let grows = descent.only_grows(work.star.terms);
                descent.step.surplus += usize::from(grows);
                if descent.is_simple()
                    && !grows
                    && signature.start.is_none()
                    && next.calls.len() == 1
                    && self.simple.iter().filter(|other| other.changes_alike(&next)).count()
                        < MOST_PAIRED
                {
                    self.simple.push(next);
                    self.list_pairs();
                }
                return Ok(Some(descent));
            }
            Err(Failure::Endless) if signature.start.is_none() => {
                work.endless.get_or_insert_with(|| next.bare_clause(signature));
            }
            Err(_) => {}
        }
        work.star.cancel.check().map(|()| None)
    }

    /// Lists each move whose first inputs are the `chosen` values, and whose others have this size
    /// in all. An input may be passed on as it is, and an accumulator must be added to as some other changes.
    fn list(&mut self, signature: &Signature, chosen: &mut Vec<usize>, size: usize) {
        let position = chosen.len();
        let Some(input) = signature.variables.get(position) else {
            let changed = (0..position).filter(|&at| chosen[at] != at).count();
            let last = &self.stock.values[chosen[position - 1]];
            let accumulates = changed > 1 && last.size > 0 && last.uses() >> (position - 1) == 1;
            if size == 0 && (signature.start.is_none() || accumulates) {
                let mut body = Body::new(position);
                let values = chosen.iter().map(|&place| &self.stock.values[place]);
                let call = values.map(|value| body.join(&value.body, value.result)).collect();
                let is_foreign = |&at: &usize| self.stock.values[chosen[at]].uses() >> at & 1 == 0;
                let surplus = (body.literals.len() + 2 * (0..position).filter(is_foreign).count())
                    .saturating_sub(changed);
                self.pending.push(Move {
                    body,
                    calls: smallvec![call],
                    surplus,
                    constructors: Vec::new(),
                });
            }
            return;
        };
        let is_supported = |value: &Value| {
            let mut positives = value.table.owners().take_while(|row| row.0 < signature.positives);
            value.uses() != 0 && positives.nth(signature.least_support() - 1).is_some()
        };
        for place in 0..self.stock.values.len() {
            let value = &self.stock.values[place];
            // Passing an input on in another's place counts as a literal.
            let own = if place == position { 0 } else { value.size.max(1) };
            let is_last = position + 1 == signature.variables.len();
            let fits = place == position
                || input.is_ready
                    && value.variable.is_ready
                    && value.variable.value_type.agrees(input.value_type);
            if (own == size || own < size && !is_last)
                && fits
                && !chosen.contains(&place)
                && self.pending.len() < MOST_IN_STOCK
                && is_supported(value)
            {
                chosen.push(place);
                self.list(signature, chosen, size - own);
                chosen.pop();
            }
        }
    }

    /// Lists a move for each input that has several constructors, ahead of the other moves.
    fn list_constructors(&mut self, terms: &Terms, signature: &Signature) {
        let given = self.stock.given;
        for position in 0..given {
            let constructors = constructors(terms, signature, &self.stock, position);
            let call = |part: usize| {
                (0..given).map(|at| variable(if at == position { part } else { at })).collect()
            };
            if !constructors.is_empty() {
                let body = Body { width: given + 2, ..Body::new(given) };
                self.pending.push(Move {
                    body,
                    calls: smallvec![call(given), call(given + 1)],
                    surplus: 0,
                    constructors,
                });
            }
        }
    }

    /// Lists the new pairs of simple moves that are short enough, ahead of the other moves.
    fn list_pairs(&mut self) {
        for (later, second) in self.simple.iter().enumerate().rev() {
            for (earlier, first) in self.simple[..later].iter().enumerate().rev() {
                if later >= MOST_PAIRED && !first.changes_alike(second) {
                    continue;
                }
                let mut both = first.clone();
                let call =
                    second.calls[0].iter().map(|&arg| both.body.join(&second.body, arg)).collect();
                both.calls.push(call);
                both.surplus = first.surplus.max(second.surplus);
                if both.body.literals.len() <= self.size && self.paired.insert((earlier, later)) {
                    self.pending.push(both);
                }
            }
        }
    }
}

impl Move {
    /// Whether the first calls of two moves pass the same inputs on unchanged.
    fn changes_alike(&self, other: &Move) -> bool {
        (0..self.body.given)
            .all(|at| (self.calls[0][at] == variable(at)) == (other.calls[0][at] == variable(at)))
    }

    /// The recursive clause that has only this move's first call, and passes any output on.
    fn bare_clause(&self, signature: &Signature) -> Rule {
        let output = Some(variable(self.body.width));
        let call = signature.literal(self.calls[0].iter().copied(), output);
        let head = signature.literal(variables(self.body.given), output);
        clause_of(head, [&self.body.literals[..], &[call]].concat())
    }
}
