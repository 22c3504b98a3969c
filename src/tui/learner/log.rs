//! The attempts that the workbench keeps of the latest search.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::learn::{Attempt, Outcome, Tally};
use crate::tui::intent::Filter;
use crate::tui::jobs::feed::CAPACITY;
use crate::tui::jobs::parsed::Parsed;
use crate::tui::widgets::list::{Move, Scroll};

#[derive(Default)]
pub(crate) struct Log {
    pub(crate) parsed: Option<Arc<Parsed>>,
    /// In the order they were made. Gaps in their numbers are attempts skipped or filtered out.
    pub(crate) attempts: VecDeque<Attempt>,
    /// Exact, whatever was skipped.
    pub(crate) tally: Tally,
    pub(crate) filter: Filter,
    pub(crate) scroll: Scroll,
    /// The user has moved up, so new attempts leave the selection alone.
    pub(crate) is_anchored: bool,
}

impl Log {
    pub(crate) fn restart(&mut self, parsed: Arc<Parsed>) {
        *self = Log {
            parsed: Some(parsed),
            filter: std::mem::take(&mut self.filter),
            ..Log::default()
        };
    }

    pub(crate) fn extend(&mut self, attempts: Vec<Attempt>) {
        self.attempts.extend(attempts);
        if self.attempts.len() > CAPACITY {
            // The oldest go, but not the discoveries, and not what the user is reading.
            let (reading, mut excess) =
                (self.scroll.selected, self.attempts.len() - CAPACITY * 3 / 4);
            let is_anchored = self.is_anchored;
            self.retain(|index, attempt| {
                let is_precious = attempt.outcome == Outcome::New && index < CAPACITY / 4
                    || is_anchored && index.abs_diff(reading) < 500;
                if is_precious || excess == 0 {
                    return true;
                }
                excess -= 1;
                false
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

    pub(crate) fn set_filter(&mut self, filter: Filter) {
        if let Some(parsed) = self.parsed.clone() {
            let matcher = filter.for_problem(&parsed.problem, &parsed.settings);
            self.retain(|_, attempt| matcher.admits(&parsed.problem, attempt));
        }
        self.filter = filter;
    }

    pub(crate) fn go(&mut self, movement: Move) {
        self.scroll.go(movement, self.attempts.len());
        self.is_anchored = self.scroll.selected + 1 < self.attempts.len();
    }

    pub(crate) fn selected(&self) -> Option<&Attempt> {
        self.attempts.get(self.scroll.selected)
    }

    /// The attempts that were made and are not here.
    pub(crate) fn left_out(&self) -> u64 {
        self.tally.total().saturating_sub(self.attempts.len() as u64)
    }
}
