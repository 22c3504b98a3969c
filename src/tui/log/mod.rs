//! The attempts that the workbench keeps of the latest search.

pub(super) mod describe;

use std::collections::VecDeque;
use std::sync::Arc;

use super::filter::Filter;
use super::list::{Move, Scroll};
use super::worker::Subject;
use crate::learn::{Attempt, Outcome, Tally};

/// The most attempts kept, which bounds the log's memory.
pub(super) const CAPACITY: usize = 20_000;

#[derive(Default)]
pub(super) struct Log {
    pub(super) subject: Option<Arc<Subject>>,
    /// In the order they were made. Gaps in their numbers are attempts skipped or filtered out.
    pub(super) attempts: VecDeque<Attempt>,
    /// Exact, whatever was skipped.
    pub(super) tally: Tally,
    pub(super) filter: Filter,
    pub(super) scroll: Scroll,
    /// The user has moved up, so new attempts leave the selection alone.
    pub(super) is_anchored: bool,
}

impl Log {
    pub(super) fn restart(&mut self, subject: Arc<Subject>) {
        *self = Log { subject: Some(subject), filter: std::mem::take(&mut self.filter), ..Log::default() };
    }

    pub(super) fn extend(&mut self, attempts: Vec<Attempt>) {
        self.attempts.extend(attempts);
        if self.attempts.len() > CAPACITY {
            // The oldest go, but not the discoveries, and not what the user is reading.
            let (reading, mut excess) = (self.scroll.selected, self.attempts.len() - CAPACITY * 3 / 4);
            let is_anchored = self.is_anchored;
            self.retain(|index, attempt| {
                let is_precious = attempt.outcome == Outcome::New && index < CAPACITY / 4
                    || is_anchored && index.abs_diff(reading) < 500;
                is_precious || (excess == 0, excess = excess.saturating_sub(1)).0
            });
        }
        if !self.is_anchored {
            self.scroll.go(Move::LAST, self.attempts.len());
        }
    }

    fn retain(&mut self, mut keep: impl FnMut(usize, &Attempt) -> bool) {
        let (mut index, selected, top) = (0, self.scroll.selected, self.scroll.top);
        self.attempts.retain(|attempt| {
            let is_kept = keep(index, attempt);
            self.scroll.selected -= usize::from(!is_kept && index < selected);
            self.scroll.top -= usize::from(!is_kept && index < top);
            index += 1;
            is_kept
        });
        self.scroll.go(Move::By(0), self.attempts.len());
    }

    pub(super) fn set_filter(&mut self, filter: Filter) {
        if let Some(subject) = self.subject.clone() {
            let sieve = filter.for_problem(&subject.problem, &subject.settings);
            self.retain(|_, attempt| sieve.admits(&subject.problem, attempt));
        }
        self.filter = filter;
    }

    pub(super) fn go(&mut self, movement: Move) {
        self.scroll.go(movement, self.attempts.len());
        self.is_anchored = self.scroll.selected + 1 < self.attempts.len();
    }

    pub(super) fn selected(&self) -> Option<&Attempt> {
        self.attempts.get(self.scroll.selected)
    }

    /// The attempts that were made and are not here.
    pub(super) fn left_out(&self) -> u64 {
        self.tally.total().saturating_sub(self.attempts.len() as u64)
    }
}
