//! The answer tables of one run of a goal. `tabling` fills them.

use rustc_hash::FxHashMap;

use super::analysis::Tabling;
use super::answers::Answers;
use super::heap::Cell;
use crate::logic::{Term, Terms};

/// The order in which a complete table gives its answers. Prolog promises none, so trying others
/// shows what depends on it.
#[derive(Clone, Copy, Default)]
pub(crate) enum TableOrder {
    #[default]
    AsFound,
    /// The answers are sorted, and then put in the permutation with this number.
    Permuted(usize),
}

/// Enough orders for any of 30 answers to come first and last, and for any two of six to come
/// first.
const MAX_ORDERS: usize = 60;

impl TableOrder {
    /// The orders that are worth trying: at most `count`, and two at least.
    pub(crate) fn others(count: usize) -> impl Iterator<Item = TableOrder> {
        (0..count.clamp(2, MAX_ORDERS)).map(TableOrder::Permuted)
    }

    /// Puts `answers` in this order. Successive permutations differ at the front before they differ
    /// further in, and each is followed by its reverse.
    fn arrange(self, terms: &Terms, answers: &mut Answers) {
        let TableOrder::Permuted(number) = self else { return };
        answers.rearrange(terms, |rows| {
            let mut digits = number / 2;
            for place in 0..rows.len() {
                let choices = rows.len() - place;
                rows.swap(place, place + digits % choices);
                digits /= choices;
            }
            if number % 2 == 1 {
                rows.reverse();
            }
        });
    }
}

/// What is tabled in one run of a goal.
#[derive(Default)]
pub(super) struct TablingPolicy {
    /// Predicates at this level or an earlier one are tabled.
    pub(super) up_to: Tabling,
    /// The indices of further predicates to table.
    pub(super) also_tabled: Vec<u32>,
    pub(super) order: TableOrder,
}

/// How far a table's answers can be trusted.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum TableState {
    /// The call must run before its answers are used.
    Stale,
    /// The call is running, or has run in the current round, under this visit number.
    Open(u64),
    Complete,
}

/// The answers to one call, up to the renaming of its variables.
pub(super) struct AnswerTable {
    /// The name of the predicate.
    pub(super) name: Term,
    pub(super) answers: Answers,
    pub(super) state: TableState,
    /// Whether the table is complete at its first answer, as that of a ground call is.
    pub(super) ground: bool,
    /// A caller has read all the answers so far, and would miss a new one.
    pub(super) drained: bool,
}

/// A tabled call that is running its clauses.
pub(super) struct Producer {
    pub(super) table: u32,
    pub(super) goal: Cell,
    /// The index of its choice point.
    pub(super) choice: usize,
    /// The number of this round among all that have started, so that older producers have lower
    /// ones.
    pub(super) visit: u64,
    /// The visit number of the oldest open table that it has read from, or `u64::MAX` if none.
    pub(super) oldest_read: u64,
    /// The length of [`Tables::dependents`] when the round began.
    pub(super) first_dependent: usize,
    /// The value of [`Tables::misses`] when the round began.
    pub(super) misses_before: u64,
    /// The number of `findall` bags that were open when the round began.
    pub(super) bags: usize,
}

/// All the tables of one run of a goal.
#[derive(Default)]
pub(super) struct Tables {
    pub(super) policy: TablingPolicy,
    /// The predicates that have been called again while that call was under way.
    pub(super) cyclic: Vec<u32>,
    /// The index of the table for each frozen call.
    pub(super) by_call: FxHashMap<Term, u32>,
    pub(super) tables: Vec<AnswerTable>,
    pub(super) producers: Vec<Producer>,
    /// Tables that have run in this round, and are complete only when an older one is.
    pub(super) dependents: Vec<u32>,
    /// The number of rounds started so far.
    pub(super) visits: u64,
    /// The number of answers that a reader may have missed: those added to a drained table, and
    /// those that improved an aggregate.
    pub(super) misses: u64,
}

impl Tables {
    pub(super) fn reset(&mut self, policy: TablingPolicy) {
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
    pub(super) fn reopen(&mut self, producer: &Producer) {
        for index in self.dependents.drain(producer.first_dependent..).chain([producer.table]) {
            let table = &mut self.tables[index as usize];
            if table.state != TableState::Complete {
                table.state = TableState::Stale;
            }
        }
    }

    /// Marks a producer's table, and those that depend on it, as complete.
    pub(super) fn complete(&mut self, terms: &Terms, producer: &Producer) {
        for index in self.dependents.drain(producer.first_dependent..).chain([producer.table]) {
            let table = &mut self.tables[index as usize];
            if table.state != TableState::Complete {
                table.state = TableState::Complete;
                table.answers.close();
                self.policy.order.arrange(terms, &mut table.answers);
            }
        }
    }

    /// Records that the innermost producer depends on the open table with this visit number.
    pub(super) fn note_read(&mut self, visit: u64) {
        if let Some(reader) = self.producers.last_mut() {
            reader.oldest_read = reader.oldest_read.min(visit);
        }
    }
}
