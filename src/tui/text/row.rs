//! A line of text in roles, which a theme turns into styles only when it is drawn.

use std::ops::Range;
use std::time::Duration;

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::syntax::{Kind, Lexer, printable};
use crate::tui::text::theme::Role;

/// A line of text in parts, each with a role. It holds no character that could steer the terminal.
#[derive(Clone, PartialEq, Debug, Default)]
pub(crate) struct Row {
    parts: Vec<(Role, String)>,
    /// The columns of each literal of its code, which wrapping keeps on one line.
    literals: Vec<Range<usize>>,
    /// The columns of the spaces at which wrapping always breaks.
    breaks: Vec<usize>,
}

impl Row {
    pub(crate) fn new(role: Role, text: impl AsRef<str>) -> Row {
        Row::default().with(role, text)
    }

    pub(crate) fn plain(text: impl AsRef<str>) -> Row {
        Row::new(Role::Text, text)
    }

    /// Appends text in a role.
    pub(crate) fn with(mut self, role: Role, text: impl AsRef<str>) -> Row {
        self.parts.push((role, printable(text.as_ref()).replace('\n', " ")));
        self
    }

    /// Appends Prolog or a metarule, in syntax colours.
    pub(crate) fn code(mut self, text: &str) -> Row {
        let (mut start, mut depth) = (self.width(), 0);
        for (range, role) in syntax_roles(text, false) {
            let token = &text[range];
            self = self.with(role, token);
            match token {
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" => depth -= 1,
                "," | ":-" | "←" | ":" if depth == 0 => {
                    let end = self.width();
                    self.literals.push(start..end);
                    start = end + 1;
                }
                _ => {}
            }
        }
        self.literals.push(start..self.width());
        self
    }

    /// Appends code that is written in several lines, which wrapping keeps apart.
    pub(crate) fn lines(mut self, lines: &[String]) -> Row {
        for (number, line) in lines.iter().enumerate() {
            if number > 0 {
                self.breaks.push(self.width());
                self = self.with(Role::Text, " ");
            }
            self = self.code(line);
        }
        self
    }

    /// Appends another row.
    pub(crate) fn then(mut self, other: Row) -> Row {
        let offset = self.width();
        self.literals.extend(
            other.literals.into_iter().map(|range| range.start + offset..range.end + offset),
        );
        self.breaks.extend(other.breaks.into_iter().map(|column| column + offset));
        self.parts.extend(other.parts);
        self
    }

    /// Padded with spaces up to a width.
    pub(crate) fn padded(self, width: usize) -> Row {
        let gap = " ".repeat(width.saturating_sub(self.width()));
        self.with(Role::Text, gap)
    }

    pub(crate) fn parts(&self) -> &[(Role, String)] {
        &self.parts
    }

    pub(crate) fn text(&self) -> String {
        self.parts.iter().map(|(_, text)| text.as_str()).collect()
    }

    pub(crate) fn width(&self) -> usize {
        self.parts.iter().map(|(_, text)| text.width()).sum()
    }

    /// Broken into rows of at most `width`, the later ones indented. It breaks at a space between
    /// literals, and within one only if that is too long for any row.
    pub(crate) fn wrapped(&self, width: usize, indent: usize) -> Vec<Row> {
        if self.width() <= width && self.breaks.is_empty() {
            return vec![self.clone()];
        }
        let (mut cells, mut column) = (Vec::new(), 0);
        for (role, text) in &self.parts {
            for symbol in text.chars() {
                cells.push(Cell { role: *role, symbol, column });
                column += symbol.width().unwrap_or(0);
            }
        }
        let (mut rows, mut rest, indent) = (Vec::new(), &cells[..], indent.min(width / 2));
        while !rest.is_empty() {
            let lead = if rows.is_empty() { 0 } else { indent };
            let line =
                1 + rest[1..].iter().take_while(|cell| !self.breaks.contains(&cell.column)).count();
            let length = self.first_break(&rest[..line], width - lead, width - indent);
            let mut row = Row::plain(" ".repeat(lead));
            for run in rest[..length].chunk_by(|a, b| a.role == b.role) {
                row.parts.push((run[0].role, run.iter().map(|cell| cell.symbol).collect()));
            }
            rows.push(row);
            rest = &rest[length..];
            rest = &rest[rest.iter().take_while(|cell| cell.symbol == ' ').count()..];
        }
        rows
    }

    /// How many of `cells` go on a row with this much `room`, where the next row has `next_room`.
    fn first_break(&self, cells: &[Cell], room: usize, next_room: usize) -> usize {
        let end = cells[0].column + room;
        let fits = |cell: &&Cell| cell.column + cell.symbol.width().unwrap_or(0) <= end;
        let fitting = cells.iter().take_while(fits).count().max(1);
        if fitting == cells.len() {
            return fitting;
        }
        let splits_literal = |column: usize| {
            self.literals
                .iter()
                .any(|literal| literal.contains(&column) && literal.len() <= next_room)
        };
        let is_space = |&at: &usize| {
            cells[at].symbol == ' '
                && cells[at - 1].symbol != ' '
                && !splits_literal(cells[at].column)
        };
        let is_after_comma = |&at: &usize| cells[at - 1].symbol == ',';
        let places = || (1..=fitting).rev();
        let space = places()
            .find(is_space)
            .filter(|&at| at > fitting / 3 || splits_literal(cells[fitting].column));
        space.or_else(|| places().find(is_after_comma)).unwrap_or(fitting)
    }
}

/// One character of a row.
struct Cell {
    role: Role,
    symbol: char,
    column: usize,
}

/// The role of every byte of one line of code, as consecutive ranges.
pub(crate) fn syntax_roles(line: &str, starts_in_comment: bool) -> Vec<(Range<usize>, Role)> {
    let start =
        if starts_in_comment { line.find("*/").map_or(line.len(), |end| end + 2) } else { 0 };
    let (mut roles, mut lexer, mut done) =
        (vec![(0..start, Role::Comment)], Lexer::new(line, start), start);
    loop {
        let token = lexer.token();
        let (range, text) = (token.span.range(), &line[token.span.range()]);
        roles.push((done..range.start, Role::Text));
        let role = match token.kind {
            Kind::Eof => return roles,
            Kind::Comment => Role::Comment,
            Kind::Invalid(_) if text.starts_with("/*") => Role::Comment,
            Kind::Variable(_) => Role::Variable,
            Kind::Name(_) | Kind::Quoted(_) if line[range.end..].starts_with('(') => {
                Role::Predicate
            }
            Kind::Name(name) if !name.starts_with(char::is_alphabetic) => Role::Operator,
            Kind::Integer(_) | Kind::Float(_) => Role::Number,
            Kind::Quoted(_) | Kind::Text(_) | Kind::Codes(_) => Role::Quoted,
            Kind::Name(_) | Kind::Punct(_) | Kind::End | Kind::Invalid(_) => Role::Text,
        };
        done = range.end;
        roles.push((range, role));
    }
}

/// `1234567` as `1,234,567`.
pub(crate) fn grouped(number: impl ToString) -> String {
    let digits = number.to_string();
    let mut text = String::new();
    for (at, digit) in digits.chars().enumerate() {
        if at > 0 && (digits.len() - at).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// `12 ms`, `3.4 s`.
pub(crate) fn duration(time: Duration) -> String {
    if time < Duration::from_secs(1) {
        format!("{} ms", time.as_millis().max(1))
    } else {
        format!("{:.1} s", time.as_secs_f64())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_clause_wraps_between_its_literals_at_any_width_that_holds_the_longest() {
        let literals = ["p(A,B) :-", "income(A,'a, b'),", "B >= 40000,", "\\+ q([a,b],C)."];
        let row = Row::plain("+ ").code(&literals.join(" "));
        for width in 21..60 {
            let lines: Vec<String> = row.wrapped(width, 4).iter().map(Row::text).collect();
            assert!(lines.iter().all(|line| line.len() <= width), "{lines:?}");
            assert!(
                literals.iter().all(|literal| lines.iter().any(|line| line.contains(literal))),
                "{lines:?}"
            );
        }
    }
}
