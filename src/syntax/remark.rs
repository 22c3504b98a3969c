//! Spans of text, and the errors and warnings that point at them.

use std::borrow::Cow;
use std::ops::Range;

/// The most edits between a misspelt name and a suggestion for it.
const MAX_EDITS: usize = 4;
/// A suggestion is shorter than this many bytes, since edit distance takes quadratic time.
const LONG_NAME: usize = 200;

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

    /// The span from the start of this one to the end of `other`.
    pub(crate) fn to(self, other: Span) -> Span {
        Span { start: self.start, end: other.end }
    }
}

/// An error or a warning about a span of text, with optional advice.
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

    /// One remark for all of `spans`, which stands at the first. `None` if there are none.
    pub(crate) fn for_all(spans: &[Span], message: &str) -> Option<Remark> {
        let (first, others) = spans.split_first()?;
        let more = if others.is_empty() {
            String::new()
        } else {
            format!("; likewise {} more", others.len())
        };
        Some(Remark::new(*first, format!("{message}{more}")))
    }

    pub(crate) fn help(self, help: impl Into<String>) -> Remark {
        Remark { help: Some(help.into()), ..self }
    }

    /// Replaces the help with "did you mean `name`?", if there is a name.
    pub(crate) fn suggest(self, name: Option<impl std::fmt::Display>) -> Remark {
        Remark { help: name.map(|name| format!("did you mean `{name}`?")).or(self.help), ..self }
    }
}

/// The candidate closest to `name` by edit distance, if `name` could be a misspelling of it.
pub(crate) fn nearest<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let allowed = (name.chars().count() / 3).clamp(1, MAX_EDITS);
    let comparable = candidates
        .into_iter()
        .filter(|other| other.len().abs_diff(name.len()) <= MAX_EDITS && other.len() < LONG_NAME);
    let scored = comparable.map(|other| (strsim::osa_distance(name, other), other));
    scored.filter(|&(distance, _)| distance <= allowed).min().map(|(_, other)| other)
}

/// The text made safe for a terminal. Each character that [`is_steering`], other than a newline, is
/// replaced by one printable character.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    let needs_replacing = |c: char| c != '\n' && is_steering(c);
    if !text.contains(needs_replacing) {
        return text.into();
    }
    let picture = |c: char| match c {
        '\t' => ' ',
        '\0'..='\x1f' => char::from_u32(0x2400 + c as u32).unwrap_or('\u{fffd}'),
        _ => '\u{fffd}',
    };
    text.chars().map(|c| if needs_replacing(c) { picture(c) } else { c }).collect()
}

/// Whether a terminal may act on `c` rather than show it: a control character, or one that changes
/// the direction of text or breaks its lines.
pub(crate) fn is_steering(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}
