//! Places in a text, and what is said about them.

use std::borrow::Cow;
use std::ops::Range;

/// A range of bytes in one text.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Default)]
pub(crate) struct Span {
    start: u32,
    end: u32,
}

impl Span {
    pub(crate) fn new(start: usize, end: usize) -> Span {
        Span { start: start as u32, end: end as u32 }
    }

    pub(crate) fn start(self) -> usize {
        self.start as usize
    }

    pub(crate) fn end(self) -> usize {
        self.end as usize
    }

    pub(crate) fn range(self) -> Range<usize> {
        self.start()..self.end()
    }

    pub(crate) fn to(self, other: Span) -> Span {
        Span { start: self.start, end: other.end }
    }
}

/// A fault or a doubt about a place in a text.
#[derive(Clone, PartialEq, Debug)]
pub(crate) struct Remark {
    pub(crate) span: Span,
    pub(crate) message: String,
    pub(crate) help: Option<String>,
}

impl Remark {
    pub(crate) fn new(span: Span, message: impl Into<String>) -> Remark {
        Remark { span, message: message.into(), help: None }
    }

    pub(crate) fn help(self, help: impl Into<String>) -> Remark {
        Remark { help: Some(help.into()), ..self }
    }

    pub(crate) fn suggest(self, name: Option<impl std::fmt::Display>) -> Remark {
        Remark { help: name.map(|name| format!("did you mean `{name}`?")).or(self.help), ..self }
    }
}

/// The candidate closest to `name`, if it is close enough to be a slip.
pub(crate) fn nearest<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let allowed = (name.chars().count() / 3).clamp(1, 4);
    let comparable = candidates
        .into_iter()
        .filter(|other| other.len().abs_diff(name.len()) <= 4 && other.len() < 200);
    let scored = comparable.map(|other| (strsim::osa_distance(name, other), other));
    scored.filter(|&(distance, _)| distance <= allowed).min().map(|(_, other)| other)
}

/// The text with each character that could steer a terminal replaced by one visible character.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    let unsafe_char = |c: char| c != '\n' && is_steering(c);
    if !text.contains(unsafe_char) {
        return text.into();
    }
    let picture = |c: char| match c {
        '\t' => ' ',
        '\0'..='\x1f' => char::from_u32(0x2400 + c as u32).unwrap_or('\u{fffd}'),
        _ => '\u{fffd}',
    };
    text.chars().map(|c| if unsafe_char(c) { picture(c) } else { c }).collect()
}

/// Control characters, and those that reverse the direction of text or break its lines.
pub(crate) fn is_steering(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}
