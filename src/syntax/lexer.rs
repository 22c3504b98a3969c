//! Prolog's tokens.

use std::borrow::Cow;

use unicode_normalization::char::is_combining_mark;
use unicode_normalization::{UnicodeNormalization, is_nfc};

use super::quoted::{character, read_quoted};
use super::{Remark, Span};

#[derive(Clone, PartialEq, Debug)]
pub(crate) enum Kind<'s> {
    /// An atom written without quotes.
    Name(&'s str),
    Quoted(Cow<'s, str>),
    Variable(&'s str),
    /// Unsigned: the parser applies a minus sign, so that the least integer can be written.
    Integer(u64),
    Float(f64),
    Text(Cow<'s, str>),
    Codes(Cow<'s, str>),
    /// One of `( ) [ ] { } , |`.
    Punct(char),
    /// The full stop that ends a clause.
    End,
    Comment,
    Invalid(Box<Remark>),
    Eof,
}

#[derive(Clone, Debug)]
pub(crate) struct Token<'s> {
    pub(crate) kind: Kind<'s>,
    pub(crate) span: Span,
}

/// Every token but `Eof` consumes input, so lexing always ends.
#[derive(Clone)]
pub(crate) struct Lexer<'s> {
    text: &'s str,
    at: usize,
}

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

/// Beside white space: a byte-order mark, a space of no width, and the mark that ends a file from
/// DOS.
fn is_space(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}')
}

/// The text with its accents composed and its non-breaking spaces plain, so that names which look
/// the same are.
#[inline]
pub(crate) fn tidied(text: &str) -> Cow<'_, str> {
    let is_unbreakable = |c: char| matches!(c, '\u{a0}' | '\u{2007}' | '\u{202f}');
    if text.is_ascii() || is_nfc(text) && !text.contains(is_unbreakable) {
        return text.into();
    }
    text.nfc().map(|c| if is_unbreakable(c) { ' ' } else { c }).collect()
}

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

    pub(crate) fn token(&mut self) -> Token<'s> {
        self.eat_while(is_space);
        let start = self.at;
        let kind = self.kind().unwrap_or_else(|remark| Kind::Invalid(Box::new(remark)));
        Token { kind, span: Span::new(start, self.at) }
    }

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
                let end = rest[2..].find("*/");
                self.at += end.map_or(rest.len(), |end| end + 4);
                end.ok_or_else(|| {
                    Remark::new(
                        Span::new(start, start + 2),
                        "this comment is never closed with `*/`",
                    )
                })?;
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
        let (radix, prefix) = match self.rest().as_bytes() {
            [b'0', b'x', ..] => (16, 2),
            [b'0', b'o', ..] => (8, 2),
            [b'0', b'b', ..] => (2, 2),
            [units @ b'2'..=b'9', b'\'', ..] => (u32::from(units - b'0'), 2),
            [tens @ b'1'..=b'3', units @ b'0'..=b'9', b'\'', ..] => {
                (u32::from((tens - b'0') * 10 + units - b'0'), 3)
            }
            _ => (10, 0),
        };
        let prefixed = prefix > 0
            && radix <= 36
            && self.rest()[prefix..].starts_with(|c: char| c.is_digit(radix));
        let radix = if prefixed { radix } else { 10 };
        self.at += if prefixed { prefix } else { 0 };
        let mut value = Some(0u64);
        loop {
            for digit in
                self.eat_while(|c| c.is_digit(radix)).chars().filter_map(|c| c.to_digit(radix))
            {
                value = value
                    .and_then(|value| value.checked_mul(radix.into())?.checked_add(digit.into()));
            }
            if !self.skip_before_digit("_") {
                break;
            }
        }
        if !prefixed {
            let fraction = self.skip_before_digit(".");
            self.eat_while(|c| c.is_ascii_digit());
            let exponent =
                ["e", "e-", "e+", "E", "E-", "E+"].iter().any(|mark| self.skip_before_digit(mark));
            self.eat_while(|c| c.is_ascii_digit());
            for (written, suffix, value) in
                [("1.0", "Inf", f64::INFINITY), ("1.5", "NaN", f64::NAN)]
            {
                if self.text[start..self.at] == *written && self.rest().starts_with(suffix) {
                    self.at += suffix.len();
                    return Ok(Kind::Float(value));
                }
            }
            if fraction || exponent {
                let float =
                    self.text[start..self.at].parse().ok().filter(|float: &f64| float.is_finite());
                let unreadable = || {
                    Remark::new(
                        Span::new(start, self.at),
                        "this is not a float that fits in 64 bits",
                    )
                };
                return float.map(Kind::Float).ok_or_else(unreadable);
            }
        }
        value.map(Kind::Integer).ok_or_else(|| too_large(Span::new(start, self.at)))
    }

    fn skip_before_digit(&mut self, mark: &str) -> bool {
        let found = self
            .rest()
            .strip_prefix(mark)
            .is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
        self.at += if found { mark.len() } else { 0 };
        found
    }

    fn rest(&self) -> &'s str {
        &self.text[self.at..]
    }

    #[inline]
    fn eat_while(&mut self, keep: impl Fn(char) -> bool) -> &'s str {
        let rest = self.rest();
        let ascii = rest.bytes().take_while(|&byte| byte.is_ascii() && keep(byte.into())).count();
        let is_all = rest.as_bytes().get(ascii).is_none_or(u8::is_ascii);
        let taken =
            &rest[..if is_all { ascii } else { rest.find(|c| !keep(c)).unwrap_or(rest.len()) }];
        self.at += taken.len();
        taken
    }
}

/// The tokens that are not comments.
impl<'s> Iterator for Lexer<'s> {
    type Item = Token<'s>;

    fn next(&mut self) -> Option<Token<'s>> {
        Some(self.significant()).filter(|token| token.kind != Kind::Eof)
    }
}

pub(super) fn too_large(span: Span) -> Remark {
    Remark::new(span, "this integer does not fit in 64 bits")
        .help("if it is an identifier, put it in 'single quotes'")
}
