//! Rows that can be selected and scrolled.

use super::app::Intent;
use super::row::Row;

#[derive(Clone, Default)]
pub(super) struct Entry {
    pub(super) row: Row,
    /// Drawn at the right edge.
    pub(super) note: Row,
    /// What Enter does.
    pub(super) intent: Option<Intent>,
}

impl From<Row> for Entry {
    fn from(row: Row) -> Entry {
        Entry { row, ..Entry::default() }
    }
}

impl Entry {
    pub(super) fn new(row: Row, note: Row, intent: Intent) -> Entry {
        Entry { row, note, intent: Some(intent) }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Move {
    By(isize),
    Pages(isize),
    To(usize),
}

impl Move {
    pub(super) const LAST: Move = Move::To(usize::MAX);
}

/// The selected entry of a list, and what of the list was last drawn.
#[derive(Clone, Default)]
pub(super) struct Scroll {
    pub(super) selected: usize,
    pub(super) top: usize,
    /// The entry on each line of the screen, from the list's first line, which is at `y`.
    pub(super) drawn: Vec<usize>,
    pub(super) y: u16,
}

impl Scroll {
    pub(super) fn go(&mut self, movement: Move, length: usize) {
        let page = self.drawn.last().map_or(1, |last| last.saturating_sub(self.top).max(1)) as isize;
        let wanted = match movement {
            Move::By(rows) => self.selected.saturating_add_signed(rows),
            Move::Pages(pages) => self.selected.saturating_add_signed(pages * page),
            Move::To(index) => index,
        };
        self.selected = wanted.min(length.saturating_sub(1));
    }

    pub(super) fn entry_at(&self, y: u16) -> Option<usize> {
        self.drawn.get(usize::from(y.checked_sub(self.y)?)).copied()
    }
}
