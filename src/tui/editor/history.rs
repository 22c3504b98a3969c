//! Undo and redo, a word at a time.

use std::collections::VecDeque;

use super::{TextPosition, after, is_word};

/// The oldest changes are forgotten beyond this many, or beyond this many bytes.
const MOST_CHANGES: usize = 10_000;
const MOST_BYTES: usize = 64 << 20;

/// One step of undo: at a place, `removed` was replaced by `inserted`.
#[derive(Clone)]
pub(super) struct Change {
    pub(super) at: TextPosition,
    pub(super) removed: String,
    pub(super) inserted: String,
    /// Where the cursor was before.
    pub(super) cursor: TextPosition,
}

#[derive(Default)]
pub(super) struct History {
    done: VecDeque<Change>,
    undone: Vec<Change>,
    /// Whether the last change was a keystroke that the next may join.
    is_open: bool,
}

impl History {
    pub(super) fn record(&mut self, change: Change) {
        self.undone.clear();
        let is_keystroke = change.inserted.chars().count() == 1
            || change.inserted.is_empty() && change.removed.chars().count() == 1;
        let joins = self.is_open && is_keystroke;
        self.is_open = is_keystroke;
        if joins && self.done.back_mut().is_some_and(|last| last.absorb(&change)) {
            return;
        }
        self.done.push_back(change);
        let (mut kept, mut bytes) = (0, 0);
        for change in self.done.iter().rev().take(MOST_CHANGES) {
            bytes += change.removed.len() + change.inserted.len();
            if bytes > MOST_BYTES && kept > 0 {
                break;
            }
            kept += 1;
        }
        self.done.drain(..self.done.len() - kept);
    }

    /// Ends the last change, so that the next keystroke starts another.
    pub(super) fn seal(&mut self) {
        self.is_open = false;
    }

    pub(super) fn undo(&mut self) -> Option<Change> {
        self.seal();
        let change = self.done.pop_back()?;
        self.undone.push(change.clone());
        Some(change)
    }

    pub(super) fn redo(&mut self) -> Option<Change> {
        self.seal();
        let change = self.undone.pop()?;
        self.done.push_back(change.clone());
        Some(change)
    }
}

impl Change {
    /// Takes in the next keystroke, unless that starts a new word or is somewhere else.
    fn absorb(&mut self, next: &Change) -> bool {
        let starts_word = |before: &str, then: &str| {
            !before.ends_with(is_word) && then.starts_with(is_word) || then.starts_with('\n')
        };
        let is_deletion = self.inserted.is_empty() && next.inserted.is_empty();
        if !self.inserted.is_empty()
            && next.removed.is_empty()
            && next.at == after(self.at, &self.inserted)
            && !starts_word(&self.inserted, &next.inserted)
        {
            self.inserted += &next.inserted;
        } else if is_deletion
            && after(next.at, &next.removed) == self.at
            && !starts_word(&next.removed, &self.removed)
        {
            self.at = next.at;
            self.removed = next.removed.clone() + &self.removed;
        } else if is_deletion && next.at == self.at && !starts_word(&self.removed, &next.removed) {
            self.removed += &next.removed;
        } else {
            return false;
        }
        true
    }
}
