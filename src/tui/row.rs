//! A line of text in roles, which a theme turns into styles only when it is drawn.

use std::ops::Range;

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::theme::Role;
use crate::syntax::{Kind, Lexer, printable};

/// It holds no character that could steer the terminal.
#[derive(Clone, PartialEq, Debug, Default)]
pub(super) struct Row(Vec<(Role, String)>);

impl Row {
    pub(super) fn new(role: Role, text: impl AsRef<str>) -> Row {
        Row::default().with(role, text)
    }

    pub(super) fn plain(text: impl AsRef<str>) -> Row {
        Row::new(Role::Text, text)
    }

    pub(super) fn with(mut self, role: Role, text: impl AsRef<str>) -> Row {
        self.0.push((role, printable(text.as_ref()).replace('\n', " ")));
        self
    }

    /// Appends Prolog or a metarule, in syntax colours.
    pub(super) fn code(self, text: &str) -> Row {
        syntax_roles(text, false).into_iter().fold(self, |row, (range, role)| row.with(role, &text[range]))
    }

    pub(super) fn then(mut self, other: Row) -> Row {
        self.0.extend(other.0);
        self
    }

    /// Padded with spaces up to a width.
    pub(super) fn padded(self, width: usize) -> Row {
        let gap = " ".repeat(width.saturating_sub(self.width()));
        self.with(Role::Text, gap)
    }

    pub(super) fn parts(&self) -> &[(Role, String)] {
        &self.0
    }

    pub(super) fn text(&self) -> String {
        self.0.iter().map(|(_, text)| text.as_str()).collect()
    }

    pub(super) fn width(&self) -> usize {
        self.0.iter().map(|(_, text)| text.width()).sum()
    }

    /// Broken into rows of at most `width`, at spaces or commas where it can be, the later ones indented.
    pub(super) fn wrapped(&self, width: usize, indent: usize) -> Vec<Row> {
        if self.width() <= width {
            return vec![self.clone()];
        }
        let chars: Vec<(Role, char)> =
            self.0.iter().flat_map(|(role, text)| text.chars().map(|c| (*role, c))).collect();
        let (mut rows, mut rest, indent) = (Vec::new(), &chars[..], indent.min(width / 2));
        while !rest.is_empty() {
            let lead = if rows.is_empty() { 0 } else { indent };
            let mut used = lead;
            let fitting =
                rest.iter().take_while(|(_, c)| (used += c.width().unwrap_or(0), used <= width).1).count().max(1);
            let after = |mark: char| {
                rest[..fitting].iter().rposition(|&(_, c)| c == mark).map(|at| at + 1).filter(|&at| at > fitting / 3)
            };
            let length = if fitting == rest.len() || rest[fitting].1 == ' ' {
                fitting
            } else {
                after(' ').or_else(|| after(',')).unwrap_or(fitting)
            };
            let runs =
                rest[..length].chunk_by(|a, b| a.0 == b.0).map(|run| (run[0].0, run.iter().map(|&(_, c)| c).collect()));
            rows.push(Row(std::iter::once((Role::Text, " ".repeat(lead))).chain(runs).collect()));
            rest = &rest[length..];
            rest = &rest[rest.iter().take_while(|(_, c)| *c == ' ').count()..];
        }
        rows
    }
}

/// The role of every byte of one line of code, as consecutive ranges.
pub(super) fn syntax_roles(line: &str, starts_in_comment: bool) -> Vec<(Range<usize>, Role)> {
    let start = if starts_in_comment { line.find("*/").map_or(line.len(), |end| end + 2) } else { 0 };
    let (mut roles, mut lexer, mut done) = (vec![(0..start, Role::Comment)], Lexer::new(line, start), start);
    loop {
        let token = lexer.token();
        let (range, text) = (token.span.range(), &line[token.span.range()]);
        roles.push((done..range.start, Role::Text));
        let role = match token.kind {
            Kind::Eof => return roles,
            Kind::Comment => Role::Comment,
            Kind::Invalid(_) if text.starts_with("/*") => Role::Comment,
            Kind::Variable(_) => Role::Variable,
            Kind::Name(_) | Kind::Quoted(_) if line[range.end..].starts_with('(') => Role::Predicate,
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
pub(super) fn grouped(number: impl ToString) -> String {
    let digits = number.to_string();
    let with_comma = |(at, digit): (usize, char)| {
        (at > 0 && (digits.len() - at).is_multiple_of(3)).then_some(',').into_iter().chain([digit])
    };
    digits.chars().enumerate().flat_map(with_comma).collect()
}
