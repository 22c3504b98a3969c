//! Syntax colours and matching brackets, worked out for the visible lines only.

use std::ops::Range;

use super::{Editor, TextPosition};
use crate::tui::text::row::syntax_roles;
use crate::tui::text::theme::Role;

/// How many lines away a matching bracket is looked for.
const REACH: usize = 200;
/// Bytes of a line beyond this are not coloured.
const COLOURED: usize = 20_000;

impl Editor {
    /// The syntax colours of a line, as ranges of bytes.
    pub(crate) fn roles(&mut self, row: usize) -> Vec<(Range<usize>, Role)> {
        while self.in_comment.len() <= row {
            let previous = self.in_comment.len().checked_sub(1);
            self.in_comment.push(
                previous
                    .is_some_and(|row| ends_in_comment(&self.lines()[row], self.in_comment[row])),
            );
        }
        let line = &self.lines()[row];
        syntax_roles(&line[..line.floor_char_boundary(COLOURED)], self.in_comment[row])
    }

    /// The bracket at or just before the cursor, and its partner.
    pub(crate) fn bracket_pair(&mut self) -> Option<[TextPosition; 2]> {
        let (row, column) = self.cursor();
        let here = self.brackets(row);
        let &(start, bracket) = [column, column.wrapping_sub(1)]
            .iter()
            .find_map(|&at| here.iter().find(|(place, _)| place.1 == at))?;
        let opens = "([{".contains(bracket);
        let rows: Vec<usize> = if opens {
            (row..self.lines().len()).take(REACH).collect()
        } else {
            (0..=row).rev().take(REACH).collect()
        };
        let mut depth = 0;
        for row in rows {
            let mut brackets = self.brackets(row);
            if !opens {
                brackets.reverse();
            }
            for (place, other) in brackets
                .into_iter()
                .filter(|&(place, _)| if opens { place >= start } else { place <= start })
            {
                depth += if "([{".contains(other) == opens { 1 } else { -1 };
                if depth == 0 {
                    return ["()", "[]", "{}"]
                        .iter()
                        .any(|pair| pair.contains(bracket) && pair.contains(other))
                        .then_some([start, place]);
                }
            }
        }
        None
    }

    /// The brackets of a line that are neither quoted nor in a comment.
    fn brackets(&mut self, row: usize) -> Vec<(TextPosition, char)> {
        let mut brackets = Vec::new();
        let mut column = 0;
        for (range, role) in self.roles(row) {
            let text = &self.lines()[row][range];
            column += text.chars().count();
            if let Ok(c) = text.parse::<char>()
                && role == Role::Text
                && "()[]{}".contains(c)
            {
                brackets.push(((row, column - 1), c));
            }
        }
        brackets
    }
}

/// Whether a block comment is open at the end of the line.
fn ends_in_comment(line: &str, starts_in_comment: bool) -> bool {
    if starts_in_comment && !line.contains("*/") || !line.contains("/*") {
        return starts_in_comment && !line.contains("*/");
    }
    let last = syntax_roles(line, starts_in_comment)
        .into_iter()
        .skip(1)
        .rfind(|(range, _)| !range.is_empty());
    last.is_some_and(|(range, role)| {
        role == Role::Comment
            && line[range].strip_prefix("/*").is_some_and(|rest| !rest.contains("*/"))
    })
}
