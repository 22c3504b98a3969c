//! The keys that type, delete and move, and the edits that work on whole lines.

use std::ops::{Range, RangeInclusive};

use crossterm::event::{KeyCode, KeyModifiers};

use super::{Editor, TextPosition, byte_at, column_at, glyphs, is_word, width_before};
use crate::tui::keys::Key;

const INDENT: &str = "    ";
/// The most bytes before the cursor that are searched for the start of a glyph.
const LONGEST_GLYPH: usize = 64;

impl Editor {
    /// Types, deletes or moves by a key. False if the key means nothing here.
    pub(crate) fn press(&mut self, key: Key) -> bool {
        let by_word = key.modifiers.intersects(KeyModifiers::CONTROL | KeyModifiers::ALT);
        let selecting = key.modifiers.contains(KeyModifiers::SHIFT);
        let cursor = self.cursor();
        let page = self.view.area.height.max(2) as isize - 1;
        match (key.code, self.selection()) {
            (KeyCode::Char(c), _) if !by_word => self.insert(c.encode_utf8(&mut [0; 4])),
            (KeyCode::Enter, _) => self.break_line(),
            (KeyCode::Backspace | KeyCode::Delete, Some(selection)) => self.replace(selection, ""),
            (KeyCode::Backspace, _) => self.replace(self.before(by_word)..cursor, ""),
            // Some terminals send Ctrl+H for Backspace, so it must not delete more than that.
            (KeyCode::Char(c @ ('w' | 'h')), _) => self.replace(self.before(c == 'w')..cursor, ""),
            (KeyCode::Delete, _) => self.replace(cursor..self.beyond(by_word), ""),
            (KeyCode::Left, Some(selection)) if !selecting => self.go_to(selection.start, false),
            (KeyCode::Right, Some(selection)) if !selecting => self.go_to(selection.end, false),
            (KeyCode::Left, _) => self.go_to(self.before(by_word), selecting),
            (KeyCode::Right, _) => self.go_to(self.beyond(by_word), selecting),
            (KeyCode::Up, _) => self.go_down(-1, selecting),
            (KeyCode::Down, _) => self.go_down(1, selecting),
            (KeyCode::PageUp, _) => self.go_down(-page, selecting),
            (KeyCode::PageDown, _) => self.go_down(page, selecting),
            (KeyCode::Home, _) if by_word => self.go_to((0, 0), selecting),
            (KeyCode::End, _) if by_word => self.go_to(self.end(), selecting),
            (KeyCode::Home, _) => {
                let text_start = self.line().chars().take_while(|c| c.is_whitespace()).count();
                self.go_to(
                    (cursor.0, if cursor.1 == text_start { 0 } else { text_start }),
                    selecting,
                );
            }
            (KeyCode::End, _) => self.go_to((cursor.0, usize::MAX), selecting),
            _ => return false,
        }
        true
    }

    fn go_down(&mut self, rows: isize, selecting: bool) {
        let (row, column) = self.cursor();
        let wanted_x = self.wanted_x.unwrap_or_else(|| width_before(self.line(), column));
        let row = row.saturating_add_signed(rows).min(self.lines().len() - 1);
        self.go_to((row, column_at(&self.lines()[row], wanted_x)), selecting);
        self.wanted_x = Some(wanted_x);
    }

    /// The place a glyph or a word before the cursor.
    fn before(&self, by_word: bool) -> TextPosition {
        let (row, column) = self.cursor();
        let earlier = &self.line()[..byte_at(self.line(), column)];
        match (row, column) {
            (0, 0) => (0, 0),
            (_, 0) => (row - 1, self.length_of(row - 1)),
            _ if by_word => (row, column - word_length(earlier.chars().rev())),
            _ => {
                let start =
                    earlier.floor_char_boundary(earlier.len().saturating_sub(LONGEST_GLYPH));
                let length =
                    glyphs(&earlier[start..]).last().map_or(1, |glyph| glyph.columns.len());
                (row, column - length)
            }
        }
    }

    /// The place a glyph or a word after the cursor.
    fn beyond(&self, by_word: bool) -> TextPosition {
        let (row, column) = self.cursor();
        let later = &self.line()[byte_at(self.line(), column)..];
        match glyphs(later).next() {
            None => (row + 1, 0).min(self.end()),
            Some(_) if by_word => (row, column + word_length(later.chars())),
            Some(glyph) => (row, column + glyph.columns.len()),
        }
    }

    /// Starts a new line, which is indented inside a clause, and not after its full stop.
    fn break_line(&mut self) {
        let earlier = self.line()[..byte_at(self.line(), self.cursor().1)].trim_end();
        let indent = match &earlier[..earlier.len() - earlier.trim_start().len()] {
            _ if earlier.ends_with('.') => "",
            "" if earlier.ends_with(":-") || earlier.ends_with("-->") => INDENT,
            same => same,
        };
        self.insert(&format!("\n{indent}"));
    }

    /// The word that the cursor is in or at the end of.
    pub(crate) fn word(&self) -> Range<TextPosition> {
        let (row, column) = self.cursor();
        let (earlier, later) = self.line().split_at(byte_at(self.line(), column));
        (row, column - earlier.chars().rev().take_while(|&c| is_word(c)).count())
            ..(row, column + later.chars().take_while(|&c| is_word(c)).count())
    }

    pub(crate) fn indent(&mut self) {
        if self.selection().is_some() {
            self.rewrite_lines(|line| format!("{INDENT}{line}"))
        } else {
            self.insert(INDENT)
        }
    }

    pub(crate) fn toggle_comment(&mut self) {
        let are_comments = self.lines()[self.touched_rows()]
            .iter()
            .all(|line| line.starts_with('%') || line.is_empty());
        self.rewrite_lines(|line| match line.strip_prefix('%') {
            Some(rest) if are_comments => rest.strip_prefix(' ').unwrap_or(rest).to_owned(),
            _ if line.is_empty() => String::new(),
            _ => format!("% {line}"),
        });
    }

    /// The rows that the selection or the cursor touches.
    fn touched_rows(&self) -> RangeInclusive<usize> {
        let Range { start: (first, _), end } =
            self.selection().unwrap_or(self.cursor()..self.cursor());
        first..=if end.1 == 0 && end.0 > first { end.0 - 1 } else { end.0 }
    }

    fn rewrite_lines(&mut self, rewrite: impl Fn(&str) -> String) {
        let (cursor, selection, (first, last)) =
            (self.cursor(), self.selection(), self.touched_rows().into_inner());
        let text = self.lines()[first..=last]
            .iter()
            .map(|line| rewrite(line))
            .collect::<Vec<_>>()
            .join("\n");
        self.replace((first, 0)..(last, self.length_of(last)), &text);
        if selection.is_some() {
            self.select((first, 0)..self.cursor())
        } else {
            self.go_to(cursor, false)
        }
    }
}

/// The length of the spaces, and then the word or the run of other signs, that `chars` starts with.
fn word_length(chars: impl Iterator<Item = char> + Clone) -> usize {
    let spaces = chars.clone().take_while(|c| c.is_whitespace()).count();
    let mut rest = chars.skip(spaces).peekable();
    let kind = rest.peek().copied().map(is_word);
    spaces + rest.take_while(|&c| !c.is_whitespace() && Some(is_word(c)) == kind).count()
}
