//! Quoted text and its escapes, in both directions.

use std::borrow::Cow;
use std::fmt::Write;

use super::remark::is_steering;
use super::{Remark, Span, normalised};

/// Reads the quoted text that opens at `*at`, and moves past it.
///
/// A quote that its line does not close is an error there, so that one slip cannot swallow the
/// file.
pub(super) fn read_quoted<'s>(text: &'s str, at: &mut usize) -> Result<Cow<'s, str>, Remark> {
    let open = *at;
    let quote = char::from(text.as_bytes()[open]);
    let mut content = Cow::Borrowed("");
    // A bad escape is reported at the closing quote, so that lexing resumes after the text.
    let mut first_error = None;
    *at += 1;
    loop {
        let rest = &text[*at..];
        let plain = rest.find([quote, '\\', '\n']).unwrap_or(rest.len());
        content += normalised(&rest[..plain]);
        *at += plain;
        match rest[plain..].chars().next() {
            Some('\\') => match escape(text, at) {
                Ok(escaped) => content.to_mut().extend(escaped),
                Err(remark) => first_error = first_error.or(Some(remark)),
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
                return first_error.map_or(Ok(content), Err);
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
    // Reads a character code of exactly `width` digits, or of any number and an optional `\`.
    let mut code = |from: usize, radix: u32, width: Option<usize>| {
        let digits = text[from..]
            .chars()
            .take(width.unwrap_or(usize::MAX))
            .take_while(|c| c.is_digit(radix))
            .count();
        *at = from + digits;
        if width.is_none() && text[*at..].starts_with('\\') {
            *at += 1;
        }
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
        _ => LETTER_ESCAPES.iter().find(|pair| Some(pair.0) == letter).map(|pair| pair.1),
    };
    let unknown = || {
        Remark::new(Span::new(start, *at), "unknown escape").help("write `\\\\` for a backslash")
    };
    escaped.map(Some).ok_or_else(unknown)
}

/// The letter after a backslash, and the control character that it stands for.
const LETTER_ESCAPES: [(char, char); 7] = [
    ('a', '\x07'),
    ('b', '\x08'),
    ('t', '\t'),
    ('n', '\n'),
    ('v', '\x0b'),
    ('f', '\x0c'),
    ('r', '\r'),
];

/// `text` between quotes, with an escape for each character that the lexer or a terminal would act
/// on.
pub(super) fn quote(text: &str, quote: char) -> String {
    // If reading would normalise the text, all that is not ASCII is escaped to preserve it.
    let is_untidy = normalised(text) != text;
    let mut quoted = String::from(quote);
    for c in text.chars() {
        match LETTER_ESCAPES.iter().find(|pair| pair.1 == c) {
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
