//! A text being edited. tui-textarea is the model behind it, and is known to no other module.
//!
//! Its own drawing and undo are not used: they stop at 65,535 rows and at single characters.

mod columns;
mod history;
mod input;
mod search;
mod syntax;

use std::ops::Range;

use tui_textarea::{CursorMove, TextArea};

pub(crate) use self::columns::{column_at, glyphs, width_before};
use self::history::{Change, History};
pub(crate) use self::search::occurrences;

/// The most columns that the cursor walks forward. To go further it walks back from the end of the
/// line.
const NEAR: usize = 64;

/// A row, and a character in it, both from zero.
pub(crate) type TextPosition = (usize, usize);

/// A text with its cursor, selection, history and view.
pub(crate) struct Editor {
    area: TextArea<'static>,
    /// The end of the selection that the cursor is not at.
    anchor: Option<TextPosition>,
    history: History,
    /// The screen column that moving up and down aims for.
    wanted_x: Option<usize>,
    /// Whether each line starts inside a block comment, for as many lines as that is known.
    in_comment: Vec<bool>,
    /// Grows with each change to the text.
    pub(crate) revision: u64,
    pub(crate) view: Viewport,
}

/// The part of the text that was last drawn.
#[derive(Default)]
pub(crate) struct Viewport {
    pub(crate) top: usize,
    pub(crate) left: usize,
    /// The text's place on the screen, without the gutter.
    pub(crate) area: ratatui::layout::Rect,
    /// The wheel has scrolled away, and the view does not follow the cursor until that moves.
    pub(crate) is_detached: bool,
}

impl Editor {
    pub(crate) fn new(text: &str) -> Editor {
        let mut area = TextArea::new(text.split('\n').map(String::from).collect());
        area.set_max_histories(0);
        Editor {
            area,
            anchor: None,
            history: History::default(),
            wanted_x: None,
            in_comment: Vec::new(),
            revision: 0,
            view: Viewport::default(),
        }
    }

    pub(crate) fn lines(&self) -> &[String] {
        self.area.lines()
    }

    pub(crate) fn text(&self) -> String {
        self.lines().join("\n")
    }

    /// Whether the editor's text is `text`. It makes no copy.
    pub(crate) fn holds(&self, text: &str) -> bool {
        let length: usize = self.lines().iter().map(|line| line.len() + 1).sum();
        length == text.len() + 1 && self.lines().iter().eq(text.split('\n'))
    }

    pub(crate) fn cursor(&self) -> TextPosition {
        self.area.cursor()
    }

    pub(crate) fn line(&self) -> &str {
        &self.lines()[self.cursor().0]
    }

    fn length_of(&self, row: usize) -> usize {
        self.lines()[row].chars().count()
    }

    fn end(&self) -> TextPosition {
        (self.lines().len() - 1, self.length_of(self.lines().len() - 1))
    }

    /// Moves the cursor to the nearest place that exists, extending the selection or ending it.
    pub(crate) fn go_to(&mut self, place: TextPosition, selecting: bool) {
        self.anchor = selecting.then(|| self.anchor.unwrap_or(self.cursor()));
        self.history.seal();
        self.jump(place);
    }

    fn jump(&mut self, (row, column): TextPosition) {
        self.wanted_x = None;
        self.view.is_detached = false;
        let row = row.min(self.lines().len() - 1);
        let column = column.min(self.length_of(row));
        match (u16::try_from(row), u16::try_from(column)) {
            (Ok(row), Ok(column)) => self.area.move_cursor(CursorMove::Jump(row, column)),
            // `Jump` takes 16 bits, so further places are walked to from the nearest one that is
            // known.
            _ => {
                if self.lines().len() - row < self.cursor().0.abs_diff(row) {
                    self.area.move_cursor(CursorMove::Bottom);
                }
                self.walk(self.cursor().0, row, [CursorMove::Up, CursorMove::Down]);
                // A step forward counts the line's characters, and a step back does not.
                if column > self.cursor().1 + NEAR {
                    self.area.move_cursor(CursorMove::End);
                }
                self.walk(self.cursor().1, column, [CursorMove::Back, CursorMove::Forward]);
            }
        }
    }

    fn walk(&mut self, from: usize, to: usize, [back, forward]: [CursorMove; 2]) {
        let step = if to < from { back } else { forward };
        for _ in 0..from.abs_diff(to) {
            self.area.move_cursor(step);
        }
    }

    pub(crate) fn selection(&self) -> Option<Range<TextPosition>> {
        self.anchor
            .filter(|&anchor| anchor != self.cursor())
            .map(|anchor| anchor.min(self.cursor())..anchor.max(self.cursor()))
    }

    pub(crate) fn select(&mut self, range: Range<TextPosition>) {
        self.go_to(range.start, false);
        self.go_to(range.end, true);
    }

    pub(crate) fn select_all(&mut self) {
        self.select((0, 0)..self.end());
    }

    /// The selection, or else the cursor's line with its line break.
    pub(crate) fn selection_or_line(&self) -> Range<TextPosition> {
        let row = self.cursor().0;
        self.selection().unwrap_or((row, 0)..(row + 1, 0).min(self.end()))
    }

    pub(crate) fn slice(&self, Range { start, end }: &Range<TextPosition>) -> String {
        let part = |row: usize| {
            let line = &self.lines()[row];
            let from = if row == start.0 { byte_at(line, start.1) } else { 0 };
            let to = if row == end.0 { byte_at(line, end.1) } else { line.len() };
            &line[from..to]
        };
        (start.0..=end.0).map(part).collect::<Vec<_>>().join("\n")
    }

    /// Replaces a range, and records that for undo. Every edit goes through here. The cursor ends
    /// after the new text.
    pub(crate) fn replace(&mut self, range: Range<TextPosition>, text: &str) {
        let change = Change {
            at: range.start,
            removed: self.slice(&range),
            inserted: text.to_owned(),
            cursor: self.cursor(),
        };
        if !change.removed.is_empty() || !text.is_empty() {
            self.apply(change.at, &change.removed, text);
            self.history.record(change);
        }
    }

    fn apply(&mut self, at: TextPosition, removed: &str, inserted: &str) {
        self.jump(at);
        if !removed.is_empty() {
            self.area.start_selection();
            self.jump(after(at, removed));
            self.area.cut();
        }
        self.area.insert_str(inserted);
        self.in_comment.truncate(at.0 + 1);
        self.anchor = None;
        self.revision += 1;
    }

    /// Types or pastes over the selection.
    pub(crate) fn insert(&mut self, text: &str) {
        self.replace(
            self.selection().unwrap_or(self.cursor()..self.cursor()),
            &text.replace("\r\n", "\n").replace('\r', "\n"),
        );
    }

    /// Changes the whole text in one step that can be undone. The cursor stays by the text it was
    /// at.
    pub(crate) fn set_text(&mut self, text: &str) {
        let (old, cursor, rows) = (self.text(), self.cursor(), self.lines().len());
        let (line, same) = (self.line().to_owned(), |(a, b): &(char, char)| a == b);
        let front: usize =
            old.chars().zip(text.chars()).take_while(same).map(|(c, _)| c.len_utf8()).sum();
        let back: usize = old[front..]
            .chars()
            .rev()
            .zip(text[front..].chars().rev())
            .take_while(same)
            .map(|(c, _)| c.len_utf8())
            .sum();
        let range = after((0, 0), &old[..front])..after((0, 0), &old[..old.len() - back]);
        self.history.seal();
        self.replace(range.clone(), &text[front..text.len() - back]);
        let shifted =
            if cursor.0 > range.end.0 { cursor.0 + self.lines().len() - rows } else { cursor.0 };
        let was_replaced = (range.start.0..=range.end.0).contains(&cursor.0);
        let same_text = (range.start.0..=self.cursor().0)
            .filter(|&row| was_replaced && self.lines()[row] == line);
        self.go_to(
            (same_text.min_by_key(|row| row.abs_diff(cursor.0)).unwrap_or(shifted), cursor.1),
            false,
        );
    }

    /// False if there was nothing to undo.
    pub(crate) fn undo(&mut self) -> bool {
        let Some(change) = self.history.undo() else { return false };
        self.apply(change.at, &change.inserted, &change.removed);
        self.jump(change.cursor);
        true
    }

    pub(crate) fn redo(&mut self) -> bool {
        let Some(change) = self.history.redo() else { return false };
        self.apply(change.at, &change.removed, &change.inserted);
        true
    }
}

/// The place at the end of `text`, if it stood at `start`.
pub(crate) fn after(start: TextPosition, text: &str) -> TextPosition {
    match text.rsplit_once('\n') {
        Some((earlier, last)) => {
            (start.0 + 1 + earlier.matches('\n').count(), last.chars().count())
        }
        None => (start.0, start.1 + text.chars().count()),
    }
}

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// The byte offset of a character, or the line's length if there are fewer.
pub(crate) fn byte_at(line: &str, column: usize) -> usize {
    line.char_indices().nth(column).map_or(line.len(), |(at, _)| at)
}
