//! Tabling by iteration: calls that depend on each other run in rounds until none missed an answer.
//!
//! It needs no suspended computations, so cut and exceptions work in tabled code as anywhere else.

use std::cmp::Ordering;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::analysis::Tabling;
use super::code::Code;
use super::control::{Alternative, Continuation, Next};
use super::heap::Cell;
use super::{Halt, Machine, Resource};
use crate::logic::{Term, Terms, atom};

/// A mode of a `table` directive: of answers that differ only in one argument, the least or the
/// greatest is kept.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) struct Aggregate {
    pub(crate) position: usize,
    /// How a better value compares with a worse, in the standard order.
    pub(crate) better: Ordering,
}

/// The order in which a complete table gives its answers. Prolog promises none, so trying others
/// shows what depends on it.
#[derive(Clone, Copy, Default)]
pub(crate) enum TableOrder {
    #[default]
    AsFound,
    /// The answers are sorted, and then put in the permutation of this number.
    Permuted(usize),
}

/// Enough orders for any of 30 answers to come first and last, and for any two of six to come
/// first.
const MOST_ORDERS: usize = 60;

impl TableOrder {
    /// The orders that are worth trying: at most `count`, and two at least.
    pub(crate) fn others(count: usize) -> impl Iterator<Item = TableOrder> {
        (0..count.clamp(2, MOST_ORDERS)).map(TableOrder::Permuted)
    }

    /// The permutations differ at the front before they differ further in, and each is followed by
    /// its reverse.
    fn arrange(self, terms: &Terms, answers: &mut [Term]) {
        let TableOrder::Permuted(number) = self else { return };
        answers.sort_by(|&left, &right| terms.compare(left, right));
        let mut digits = number / 2;
        for place in 0..answers.len() {
            let choices = answers.len() - place;
            answers.swap(place, place + digits % choices);
            digits /= choices;
        }
        if number % 2 == 1 {
            answers.reverse();
        }
    }
}

/// What is tabled in one run of a goal.
#[derive(Default)]
pub(super) struct Policy {
    pub(super) up_to: Tabling,
    pub(super) besides: Vec<u32>,
    pub(super) order: TableOrder,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    /// Must run before its answers are used.
    Stale,
    /// Running, or run in the current round, under this visit number.
    Open(u64),
    Complete,
}

struct Table {
    answers: Vec<Term>,
    /// The place of each answer. Under an aggregate it is found by its other arguments.
    places: FxHashMap<Term, u32>,
    aggregate: Option<Aggregate>,
    state: State,
    /// A ground call is complete at its first answer.
    ground: bool,
    /// A caller has read all the answers so far, and would miss a new one.
    drained: bool,
}

/// A tabled call that is running its clauses.
struct Producer {
    table: u32,
    goal: Cell,
    /// The place of its choice among the open ones.
    choice: usize,
    visit: u64,
    /// The oldest open table that it has read from.
    oldest_read: u64,
    first_dependent: usize,
    misses_before: u64,
}

#[derive(Default)]
pub(super) struct Tables {
    pub(super) policy: Policy,
    /// The predicates that have been called again while that call was under way.
    pub(super) cyclic: Vec<u32>,
    by_call: FxHashMap<Term, u32>,
    tables: Vec<Table>,
    producers: Vec<Producer>,
    /// Tables that have run in this round, and are complete only when an older one is.
    dependents: Vec<u32>,
    visits: u64,
    misses: u64,
}

impl Tables {
    pub(super) fn reset(&mut self, policy: Policy) {
        if !self.tables.is_empty() {
            *self = Tables::default();
        }
        self.policy = policy;
    }

    /// Forgets the producers that an exception has unwound.
    pub(super) fn abandon_above(&mut self, choice: usize) {
        while let Some(producer) = self.producers.pop_if(|producer| producer.choice > choice) {
            self.reopen(&producer);
        }
    }

    /// Marks a producer's table, and those that depend on it, to be run again; complete ones stay
    /// so.
    fn reopen(&mut self, producer: &Producer) {
        for index in self.dependents.drain(producer.first_dependent..).chain([producer.table]) {
            let table = &mut self.tables[index as usize];
            if table.state != State::Complete {
                table.state = State::Stale;
            }
        }
    }

    /// Marks a producer's table, and those that depend on it, as complete.
    fn complete(&mut self, terms: &Terms, producer: &Producer) {
        for index in self.dependents.drain(producer.first_dependent..).chain([producer.table]) {
            let table = &mut self.tables[index as usize];
            if table.state != State::Complete {
                table.state = State::Complete;
                self.policy.order.arrange(terms, &mut table.answers);
            }
        }
    }

    fn note_read(&mut self, visit: u64) {
        if let Some(reader) = self.producers.last_mut() {
            reader.oldest_read = reader.oldest_read.min(visit);
        }
    }
}

impl Machine<'_> {
    pub(super) fn call_tabled(
        &mut self,
        predicate: u32,
        continuation: Continuation,
    ) -> Result<Next, Halt> {
        let own = &self.database.predicates[predicate as usize];
        let (aggregate, mut args) =
            (own.traits.aggregate, SmallVec::<[Cell; 8]>::from_slice(&self.args));
        if let Some(Aggregate { position, .. }) = aggregate {
            // As in SWI-Prolog, the value cannot be given. So no answer to this call says what such
            // a call would do.
            if !matches!(self.heap.resolve(args[position]), Cell::Var(_)) {
                return Err(self.heap.errors().uninstantiation());
            }
            (args[position], self.impure) = (self.heap.fresh(), true);
        }
        let goal = self.heap.build(own.functor.name, &args);
        let call = self.heap.freeze(goal)?;
        let tables = &mut self.tables;
        let table = *tables.by_call.entry(call).or_insert_with(|| {
            // A run that looks for cycles must go wherever plain Prolog would.
            let ground = call.is_ground() && tables.policy.up_to != Tabling::IfCyclic;
            let (answers, places) = Default::default();
            tables.tables.push(Table {
                answers,
                places,
                aggregate,
                state: State::Stale,
                ground,
                drained: false,
            });
            tables.tables.len() as u32 - 1
        });
        match tables.tables[table as usize].state {
            State::Stale => return self.start_round(predicate, table, goal, continuation),
            State::Open(visit) => {
                tables.note_read(visit);
                if !tables.cyclic.contains(&predicate) {
                    tables.cyclic.push(predicate);
                }
            }
            State::Complete => {}
        }
        self.consume(table, 0, continuation)
    }

    fn start_round(
        &mut self,
        predicate: u32,
        table: u32,
        goal: Cell,
        continuation: Continuation,
    ) -> Result<Next, Halt> {
        let tables = &mut self.tables;
        if tables.producers.len() > self.budget.depth {
            return Err(Halt::Exhausted(Resource::Depth));
        }
        tables.visits += 1;
        tables.tables[table as usize].state = State::Open(tables.visits);
        tables.tables[table as usize].drained = false;
        tables.producers.push(Producer {
            table,
            goal,
            choice: self.choices.len(),
            visit: tables.visits,
            oldest_read: u64::MAX,
            first_dependent: tables.dependents.len(),
            misses_before: tables.misses,
        });
        self.push_choice(Alternative::Producer(predicate), continuation);
        if let Some(Aggregate { position, .. }) = self.tables.tables[table as usize].aggregate {
            self.args[position] = self.heap.arg(goal, position);
        }
        self.resolve(
            predicate,
            Continuation { address: Code::TABLE_ANSWER, frame: continuation.frame },
        )
    }

    pub(super) fn add_table_answer(&mut self) -> Result<(), Halt> {
        let Some(producer) = self.tables.producers.last() else { return Ok(()) };
        let answer = self.heap.freeze(producer.goal)?;
        let table = &mut self.tables.tables[producer.table as usize];
        let terms = self.heap.terms;
        let key = table.aggregate.map_or(answer, |Aggregate { position, .. }| {
            let mut args = terms.args(answer);
            args[position] = atom::NIL;
            terms.compound(terms.name(answer), &args)
        });
        let place = *table.places.entry(key).or_insert(table.answers.len() as u32) as usize;
        if let Some(known) = table.answers.get_mut(place) {
            let is_better = |own: Aggregate| {
                terms.compare(terms.arg(answer, own.position), terms.arg(*known, own.position))
                    == own.better
            };
            if table.aggregate.is_some_and(is_better) {
                *known = answer;
                self.tables.misses += 1;
            }
        } else {
            table.answers.push(answer);
            self.tables.misses += u64::from(table.drained);
            if table.ground {
                table.state = State::Complete;
                self.choices.truncate(producer.choice + 1);
            }
        }
        Ok(())
    }

    pub(super) fn finish_round(
        &mut self,
        predicate: u32,
        continuation: Continuation,
    ) -> Result<Next, Halt> {
        let tables = &mut self.tables;
        let Some(producer) = tables.producers.pop() else { return Ok(None) };
        if producer.oldest_read < producer.visit {
            tables.dependents.push(producer.table);
            tables.note_read(producer.oldest_read);
        } else if tables.tables[producer.table as usize].state == State::Complete {
            tables.reopen(&producer);
        } else if producer.oldest_read != u64::MAX && tables.misses > producer.misses_before {
            tables.reopen(&producer);
            return self.start_round(predicate, producer.table, producer.goal, continuation);
        } else {
            tables.complete(self.heap.terms, &producer);
        }
        self.consume(producer.table, 0, continuation)
    }

    pub(super) fn consume(
        &mut self,
        index: u32,
        next: u32,
        continuation: Continuation,
    ) -> Result<Next, Halt> {
        let table = &mut self.tables.tables[index as usize];
        let Some(&answer) = table.answers.get(next as usize) else {
            table.drained = true;
            return Ok(None);
        };
        if table.state != State::Complete || next as usize + 1 < table.answers.len() {
            self.push_choice(Alternative::Answers { table: index, next: next + 1 }, continuation);
        }
        Ok(self.unify_args(answer)?.then_some(continuation))
    }
}
