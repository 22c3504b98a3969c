//! Prolog's tokens.

use std::borrow::Cow;

use unicode_normalization::char::is_combining_mark;
use unicode_normalization::{UnicodeNormalization, is_nfc};

use super::quoted::{character, read_quoted};
use super::{Remark, Span};

/// The kind of a token, with its content.
#[derive(Clone, PartialEq, Debug)]
pub(crate) enum Kind<'s> {
    /// An atom written without quotes.
    Name(&'s str),
    /// An atom in 'single quotes', with its escapes resolved.
    Quoted(Cow<'s, str>),
    Variable(&'s str),
    /// An integer without its sign. The parser applies a minus, so that the least integer can be
    /// written.
    Integer(u64),
    Float(f64),
    /// Text in "double quotes".
    Text(Cow<'s, str>),
    /// Text in back quotes, which reads as a list of codes.
    Codes(Cow<'s, str>),
    /// One of `( ) [ ] { } , |`.
    Punct(char),
    /// The full stop that ends a clause.
    End,
    Comment,
    /// Text that is no token, with the error to report.
    Invalid(Box<Remark>),
    Eof,
}

#[derive(Clone, Debug)]
pub(crate) struct Token<'s> {
    pub(crate) kind: Kind<'s>,
    pub(crate) span: Span,
}

/// Splits a text into tokens. Every token but `Eof` consumes input, so lexing always ends.
#[derive(Clone)]
pub(crate) struct Lexer<'s> {
    text: &'s str,
    at: usize,
}

/// Whether `c` can be part of a symbolic atom, such as `:-` or `←`.
pub(super) fn is_symbol(c: char) -> bool {
    matches!(
        c,
        '+' | '-'
            | '*'
            | '/'
            | '\\'
            | '^'
            | '<'
            | '>'
            | '='
            | '~'
            | ':'
            | '.'
            | '?'
            | '@'
            | '#'
            | '&'
            | '$'
    ) || matches!(c, '¬' | '±' | '×' | '÷' | '\u{2190}'..='\u{22ff}')
}

/// Whether `c` separates tokens: white space, a byte-order mark, a zero-width space, or the DOS
/// end-of-file mark.
fn is_space(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}')
}

/// The text in Unicode's composed form (NFC), with plain spaces for non-breaking ones, so that
/// names which look the same are equal.
#[inline]
pub(crate) fn normalised(text: &str) -> Cow<'_, str> {
    let is_unbreakable = |c: char| matches!(c, '\u{a0}' | '\u{2007}' | '\u{202f}');
    if text.is_ascii() || is_nfc(text) && !text.contains(is_unbreakable) {
        return text.into();
    }
    text.nfc().map(|c| if is_unbreakable(c) { ' ' } else { c }).collect()
}

/// Whether `c` can be part of an alphanumeric atom or a variable's name.
pub(super) fn is_word(c: char) -> bool {
    c.is_ascii_alphanumeric()
        || c == '_'
        || !c.is_ascii() && (c.is_alphanumeric() || is_combining_mark(c))
}

impl<'s> Lexer<'s> {
    /// Lexes `text` from the byte `at`.
    pub(crate) fn new(text: &'s str, at: usize) -> Lexer<'s> {
        Lexer { text, at }
    }

    /// The next token that is not a comment.
    pub(crate) fn significant(&mut self) -> Token<'s> {
        loop {
            let token = self.token();
            if !matches!(token.kind, Kind::Comment) {
                return token;
            }
        }
    }

    /// The next token, which may be a comment.
    pub(crate) fn token(&mut self) -> Token<'s> {
        self.eat_while(is_space);
        let start = self.at;
        let kind = self.kind().unwrap_or_else(|remark| Kind::Invalid(Box::new(remark)));
        Token { kind, span: Span::new(start, self.at) }
    }

    /// Consumes the token that starts here, and returns its kind.
    fn kind(&mut self) -> Result<Kind<'s>, Remark> {
        let (start, rest) = (self.at, self.rest());
        let Some(first) = rest.chars().next() else { return Ok(Kind::Eof) };
        Ok(match first {
            '(' | ')' | '[' | ']' | '{' | '}' | ',' | '|' => {
                self.at += 1;
                Kind::Punct(first)
            }
            '!' | ';' => {
                self.at += 1;
                Kind::Name(&rest[..1])
            }
            '0'..='9' => self.number()?,
            '%' => {
                self.eat_while(|c| c != '\n');
                Kind::Comment
            }
            '/' if rest.starts_with("/*") => {
                let Some(length) = rest[2..].find("*/") else {
                    self.at += rest.len();
                    let opening = Span::new(start, start + 2);
                    return Err(Remark::new(opening, "this comment is never closed with `*/`"));
                };
                self.at += length + "/**/".len();
                Kind::Comment
            }
            '\'' => Kind::Quoted(read_quoted(self.text, &mut self.at)?),
            '"' => Kind::Text(read_quoted(self.text, &mut self.at)?),
            '`' => Kind::Codes(read_quoted(self.text, &mut self.at)?),
            '.' if rest[1..].chars().next().is_none_or(|c| is_space(c) || c == '%') => {
                self.at += 1;
                Kind::End
            }
            _ if first == '_' || first.is_uppercase() && is_word(first) => {
                Kind::Variable(self.eat_while(is_word))
            }
            _ if is_word(first) => Kind::Name(self.eat_while(is_word)),
            _ if is_symbol(first) => Kind::Name(self.eat_while(is_symbol)),
            _ => {
                self.at += first.len_utf8();
                let remark = Remark::new(
                    Span::new(start, self.at),
                    format!("unexpected character {first:?}"),
                );
                return Err(match first {
                    '‘' | '’' | '“' | '”' => {
                        remark.help("this is a curly quote; Prolog needs the straight ' or \"")
                    }
                    _ => remark.help("put it inside 'single quotes' to make it part of an atom"),
                });
            }
        })
    }

    fn number(&mut self) -> Result<Kind<'s>, Remark> {
        let start = self.at;
        if self.rest().starts_with("0'") {
            self.at += 2;
            return character(self.text, &mut self.at).map(|c| Kind::Integer(c.into()));
        }
        let prefix_radix = self.radix_prefix();
        let value = self.digits(prefix_radix.unwrap_or(10));
        if prefix_radix.is_none()
            && let Some(float) = self.rest_of_float(start)?
        {
            return Ok(Kind::Float(float));
        }
        value.map(Kind::Integer).ok_or_else(|| too_large(Span::new(start, self.at)))
    }

    /// Consumes a prefix such as `0x` or `16'` if a digit of its radix follows, and returns the
    /// radix.
    fn radix_prefix(&mut self) -> Option<u32> {
        let (radix, length) = match self.rest().as_bytes() {
            [b'0', b'x', ..] => (16, 2),
            [b'0', b'o', ..] => (8, 2),
            [b'0', b'b', ..] => (2, 2),
            [units @ b'2'..=b'9', b'\'', ..] => (u32::from(units - b'0'), 2),
            [tens @ b'1'..=b'3', units @ b'0'..=b'9', b'\'', ..] => {
                (u32::from((tens - b'0') * 10 + units - b'0'), 3)
            }
            _ => return None,
        };
        if radix > 36 || !self.rest()[length..].starts_with(|c: char| c.is_digit(radix)) {
            return None;
        }
        self.at += length;
        Some(radix)
    }

    /// Consumes digits, which `_` may group, and returns their value, or `None` if it overflows.
    fn digits(&mut self, radix: u32) -> Option<u64> {
        let mut value = Some(0u64);
        loop {
            let group = self.eat_while(|c| c.is_digit(radix));
            for digit in group.chars().filter_map(|c| c.to_digit(radix)) {
                value = value
                    .and_then(|value| value.checked_mul(radix.into())?.checked_add(digit.into()));
            }
            if !self.skip_before_digit("_") {
                return value;
            }
        }
    }

    /// Consumes the fraction and exponent of the number that began at `start`, and returns the
    /// float. `None` if the number has neither, and so is an integer.
    fn rest_of_float(&mut self, start: usize) -> Result<Option<f64>, Remark> {
        let has_fraction = self.skip_before_digit(".");
        self.eat_while(|c| c.is_ascii_digit());
        let has_exponent =
            ["e", "e-", "e+", "E", "E-", "E+"].iter().any(|mark| self.skip_before_digit(mark));
        self.eat_while(|c| c.is_ascii_digit());
        if !has_fraction && !has_exponent {
            return Ok(None);
        }
        let written = &self.text[start..self.at];
        for (digits, suffix, value) in [("1.0", "Inf", f64::INFINITY), ("1.5", "NaN", f64::NAN)] {
            if written == digits && self.rest().starts_with(suffix) {
                self.at += suffix.len();
                return Ok(Some(value));
            }
        }
        match written.parse::<f64>() {
            Ok(float) if float.is_finite() => Ok(Some(float)),
            _ => Err(Remark::new(
                Span::new(start, self.at),
                "this is not a float that fits in 64 bits",
            )),
        }
    }

    /// Consumes `mark` if it comes next and a decimal digit follows it. Returns whether it did.
    fn skip_before_digit(&mut self, mark: &str) -> bool {
        let found = self
            .rest()
            .strip_prefix(mark)
            .is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
        if found {
            self.at += mark.len();
        }
        found
    }

    fn rest(&self) -> &'s str {
        &self.text[self.at..]
    }

    #[inline]
    fn eat_while(&mut self, keep: impl Fn(char) -> bool) -> &'s str {
        let rest = self.rest();
        // Most text is ASCII, which needs no decoding.
        let ascii = rest.bytes().take_while(|&byte| byte.is_ascii() && keep(byte.into())).count();
        let ends_in_ascii = rest.as_bytes().get(ascii).is_none_or(u8::is_ascii);
        let length =
            if ends_in_ascii { ascii } else { rest.find(|c| !keep(c)).unwrap_or(rest.len()) };
        self.at += length;
        &rest[..length]
    }
}

/// The tokens that are not comments.
impl<'s> Iterator for Lexer<'s> {
    type Item = Token<'s>;

    fn next(&mut self) -> Option<Token<'s>> {
        Some(self.significant()).filter(|token| token.kind != Kind::Eof)
    }
}

/// The error for an integer that overflows.
pub(super) fn too_large(span: Span) -> Remark {
    Remark::new(span, "this integer does not fit in 64 bits")
        .help("if it is an identifier, put it in 'single quotes'")
}
