//! Rows that can be selected and scrolled.

use crate::tui::editor::occurrences;
use crate::tui::intent::{Intent, Needle};
use crate::tui::keys::actions::Action;
use crate::tui::text::row::Row;

/// One item of a list.
#[derive(Clone, Default)]
pub(crate) struct Entry {
    pub(crate) row: Row,
    /// Drawn at the right edge.
    pub(crate) note: Row,
    /// What Enter does.
    pub(crate) intent: Option<Intent>,
}

impl From<Row> for Entry {
    fn from(row: Row) -> Entry {
        Entry { row, ..Entry::default() }
    }
}

impl Entry {
    pub(crate) fn new(row: Row, note: Row, intent: Intent) -> Entry {
        Entry { row, note, intent: Some(intent) }
    }
}

/// A movement of a list's selection.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Move {
    By(isize),
    Pages(isize),
    To(usize),
}

impl Move {
    pub(crate) const LAST: Move = Move::To(usize::MAX);

    /// The movement that an action is, if it is one.
    pub(crate) fn of(action: Action) -> Option<Move> {
        Some(match action {
            Action::Down => Move::By(1),
            Action::Up => Move::By(-1),
            Action::PageDown => Move::Pages(1),
            Action::PageUp => Move::Pages(-1),
            Action::First => Move::To(0),
            Action::Last => Move::LAST,
            _ => return None,
        })
    }
}

/// The selected entry of a list, and what of the list was last drawn.
#[derive(Clone, Default)]
pub(crate) struct Scroll {
    pub(crate) selected: usize,
    pub(crate) top: usize,
    /// The entry on each line of the screen, from the list's first line, which is at `y`.
    pub(crate) drawn: Vec<usize>,
    pub(crate) y: u16,
}

impl Scroll {
    pub(crate) fn go(&mut self, movement: Move, length: usize) {
        let page =
            self.drawn.last().map_or(1, |last| last.saturating_sub(self.top).max(1)) as isize;
        let wanted = match movement {
            Move::By(rows) => self.selected.saturating_add_signed(rows),
            Move::Pages(pages) => self.selected.saturating_add_signed(pages * page),
            Move::To(index) => index,
        };
        self.selected = wanted.min(length.saturating_sub(1));
    }

    /// Selects the next of `rows` that holds the needle, going round at the end. False if none
    /// does.
    pub(crate) fn find(&mut self, rows: &[String], needle: &Needle) -> bool {
        let first =
            needle.start.map_or(self.selected + usize::from(needle.is_forward), |start| start.0);
        for step in 0..rows.len() {
            let row =
                if needle.is_forward { first + step } else { first + 2 * rows.len() - 1 - step }
                    % rows.len();
            if !occurrences(&rows[row], &needle.text).is_empty() {
                self.selected = row;
                return true;
            }
        }
        false
    }

    pub(crate) fn entry_at(&self, y: u16) -> Option<usize> {
        self.drawn.get(usize::from(y.checked_sub(self.y)?)).copied()
    }
}
