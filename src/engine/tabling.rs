//! Tabling by iteration: calls that depend on each other run in rounds until none missed an answer.
//!
//! It needs no suspended computations, so cut and exceptions work in tabled code as anywhere else.

use rustc_hash::{FxHashMap, FxHashSet};

use super::code::Code;
use super::control::{Alternative, Continuation, Next};
use super::heap::Cell;
use super::{Halt, Machine, Resource};
use crate::logic::Term;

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
    seen: FxHashSet<Term>,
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
    /// Whether predicates are tabled without a `table` directive.
    pub(super) automatic: bool,
    by_call: FxHashMap<Term, u32>,
    tables: Vec<Table>,
    producers: Vec<Producer>,
    /// Tables that have run in this round, and are complete only when an older one is.
    dependents: Vec<u32>,
    visits: u64,
    misses: u64,
}

impl Tables {
    pub(super) fn reset(&mut self, automatic: bool) {
        if !self.tables.is_empty() {
            *self = Tables::default();
        }
        self.automatic = automatic;
    }

    /// Forgets the producers that an exception has unwound.
    pub(super) fn abandon_above(&mut self, choice: usize) {
        while let Some(producer) = self.producers.pop_if(|producer| producer.choice > choice) {
            self.settle(&producer, State::Stale);
        }
    }

    /// Gives a producer's table, and those that depend on it, a state; complete ones stay so.
    fn settle(&mut self, producer: &Producer, state: State) {
        for index in self.dependents.drain(producer.first_dependent..).chain([producer.table]) {
            let table = &mut self.tables[index as usize];
            table.state = if table.state == State::Complete { State::Complete } else { state };
        }
    }

    fn note_read(&mut self, visit: u64) {
        if let Some(reader) = self.producers.last_mut() {
            reader.oldest_read = reader.oldest_read.min(visit);
        }
    }
}

impl Machine<'_> {
    pub(super) fn call_tabled(&mut self, predicate: u32, continuation: Continuation) -> Result<Next, Halt> {
        let goal = self.heap.build(self.database.predicates[predicate as usize].functor.name, &self.args);
        let call = self.heap.freeze(goal)?;
        let tables = &mut self.tables;
        let table = *tables.by_call.entry(call).or_insert_with(|| {
            let (answers, seen) = Default::default();
            tables.tables.push(Table { answers, seen, state: State::Stale, ground: call.is_ground(), drained: false });
            tables.tables.len() as u32 - 1
        });
        match tables.tables[table as usize].state {
            State::Stale => return self.start_round(predicate, table, goal, continuation),
            State::Open(visit) => tables.note_read(visit),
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
        self.resolve(predicate, Continuation { address: Code::TABLE_ANSWER, frame: continuation.frame })
    }

    pub(super) fn add_table_answer(&mut self) -> Result<(), Halt> {
        let Some(producer) = self.tables.producers.last() else { return Ok(()) };
        let answer = self.heap.freeze(producer.goal)?;
        let table = &mut self.tables.tables[producer.table as usize];
        if table.seen.insert(answer) {
            table.answers.push(answer);
            self.tables.misses += u64::from(table.drained);
            if table.ground {
                table.state = State::Complete;
                self.choices.truncate(producer.choice + 1);
            }
        }
        Ok(())
    }

    pub(super) fn finish_round(&mut self, predicate: u32, continuation: Continuation) -> Result<Next, Halt> {
        let tables = &mut self.tables;
        let Some(producer) = tables.producers.pop() else { return Ok(None) };
        if producer.oldest_read < producer.visit {
            tables.dependents.push(producer.table);
            tables.note_read(producer.oldest_read);
        } else if tables.tables[producer.table as usize].state == State::Complete {
            tables.settle(&producer, State::Stale);
        } else if producer.oldest_read != u64::MAX && tables.misses > producer.misses_before {
            tables.settle(&producer, State::Stale);
            return self.start_round(predicate, producer.table, producer.goal, continuation);
        } else {
            tables.settle(&producer, State::Complete);
        }
        self.consume(producer.table, 0, continuation)
    }

    pub(super) fn consume(&mut self, index: u32, next: u32, continuation: Continuation) -> Result<Next, Halt> {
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
