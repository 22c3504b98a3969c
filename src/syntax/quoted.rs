//! Quoted text and its escapes, in both directions.

use std::borrow::Cow;
use std::fmt::Write;

use super::remark::is_steering;
use super::{Remark, Span, tidied};

/// Reads the quoted text that opens at `*at`, and moves past it.
///
/// A quote that its line does not close is an error there, so that one slip cannot swallow the
/// file.
pub(super) fn read_quoted<'s>(text: &'s str, at: &mut usize) -> Result<Cow<'s, str>, Remark> {
    let open = *at;
    let quote = char::from(text.as_bytes()[open]);
    let (mut content, mut fault) = (Cow::Borrowed(""), None);
    *at += 1;
    loop {
        let rest = &text[*at..];
        let plain = rest.find([quote, '\\', '\n']).unwrap_or(rest.len());
        content += tidied(&rest[..plain]);
        *at += plain;
        match rest[plain..].chars().next() {
            Some('\\') => match escape(text, at) {
                Ok(escaped) => content.to_mut().extend(escaped),
                Err(remark) => fault = fault.or(Some(remark)),
            },
            Some('\n') | None => {
                return Err(Remark::new(
                    Span::new(open, *at),
                    format!("the quote {quote} is not closed on this line"),
                ));
            }
            Some(_) if rest[plain + 1..].starts_with(quote) => {
                content.to_mut().push(quote);
                *at += 2;
            }
            Some(_) => {
                *at += 1;
                return fault.map_or(Ok(content), Err);
            }
        }
    }
}

/// Reads the character of a `0'c` literal.
pub(super) fn character(text: &str, at: &mut usize) -> Result<char, Remark> {
    let missing = Remark::new(Span::new(*at - 2, *at), "`0'` needs a character after it");
    match text[*at..].chars().next() {
        Some('\\') => escape(text, at)?.ok_or(missing),
        Some(c) => {
            *at += if text[*at..].starts_with("''") { 2 } else { c.len_utf8() };
            Ok(c)
        }
        None => Err(missing),
    }
}

/// Reads the escape at `*at`. A backslash before a line break stands for nothing.
fn escape(text: &str, at: &mut usize) -> Result<Option<char>, Remark> {
    let start = *at;
    let letter = text[start + 1..].chars().next();
    *at += 1 + letter.map_or(0, char::len_utf8);
    let mut code = |from: usize, radix: u32, width: Option<usize>| {
        let digits = text[from..]
            .chars()
            .take(width.unwrap_or(usize::MAX))
            .take_while(|c| c.is_digit(radix))
            .count();
        *at = from + digits;
        *at += usize::from(width.is_none() && text[*at..].starts_with('\\'));
        let value = u32::from_str_radix(&text[from..from + digits], radix).ok();
        value.filter(|_| width.is_none_or(|width| width == digits)).and_then(char::from_u32)
    };
    let escaped = match letter {
        Some('\n') => return Ok(None),
        Some('x') => code(start + 2, 16, None),
        Some('u') => code(start + 2, 16, Some(4)),
        Some('U') => code(start + 2, 16, Some(8)),
        Some('0'..='7') => code(start + 1, 8, None),
        Some('\\' | '\'' | '"' | '`') => letter,
        Some('e') => Some('\x1b'),
        Some('s') => Some(' '),
        _ => NAMED.iter().find(|pair| Some(pair.0) == letter).map(|pair| pair.1),
    };
    let unknown = || {
        Remark::new(Span::new(start, *at), "unknown escape").help("write `\\\\` for a backslash")
    };
    escaped.map(Some).ok_or_else(unknown)
}

const NAMED: [(char, char); 7] = [
    ('a', '\x07'),
    ('b', '\x08'),
    ('t', '\t'),
    ('n', '\n'),
    ('v', '\x0b'),
    ('f', '\x0c'),
    ('r', '\r'),
];

/// `text` between quotes, with nothing in it that a reader or a terminal would act on.
pub(super) fn quote(text: &str, quote: char) -> String {
    // Reading would change such a text, so what is not ASCII in it is escaped.
    let (mut quoted, is_untidy) = (String::from(quote), tidied(text) != text);
    for c in text.chars() {
        match NAMED.iter().find(|pair| pair.1 == c) {
            Some(&(letter, _)) => quoted.extend(['\\', letter]),
            None if c == quote || c == '\\' => quoted.extend(['\\', c]),
            None if is_steering(c) || is_untidy && !c.is_ascii() => {
                _ = write!(quoted, "\\x{:X}\\", c as u32)
            }
            None => quoted.push(c),
        }
    }
    quoted.push(quote);
    quoted
}
