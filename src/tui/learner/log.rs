//! The attempts that the workbench keeps of the latest search.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::learn::{Attempt, Outcome, Tally};
use crate::tui::intent::Filter;
use crate::tui::jobs::feed::CAPACITY;
use crate::tui::jobs::parsed::Parsed;
use crate::tui::widgets::list::{Move, Scroll};

/// A full log keeps the attempts that are nearer than this to the one the user is reading.
const KEPT_AROUND_SELECTION: usize = 500;

/// The attempts that are kept, with the filter and the selection.
#[derive(Default)]
pub(crate) struct Log {
    pub(crate) parsed: Option<Arc<Parsed>>,
    /// The attempts in the order they were made. Gaps in their numbers are attempts skipped or
    /// filtered out.
    pub(crate) attempts: VecDeque<Attempt>,
    /// The count of each outcome, which includes the attempts that were skipped.
    pub(crate) tally: Tally,
    pub(crate) filter: Filter,
    pub(crate) scroll: Scroll,
    /// Whether the user has moved up, so that new attempts leave the selection alone.
    pub(crate) is_anchored: bool,
}

impl Log {
    /// Empties the log for a new search. The filter stays.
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
                let is_protected = attempt.outcome == Outcome::New && index < CAPACITY / 4
                    || is_anchored && index.abs_diff(reading) < KEPT_AROUND_SELECTION;
                if is_protected || excess == 0 {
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

    /// Removes the attempts that `keep` rejects. The selection and the view stay on their attempts.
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

    /// How many attempts were made and are not in the log.
    pub(crate) fn left_out(&self) -> u64 {
        self.tally.total().saturating_sub(self.attempts.len() as u64)
    }
}
