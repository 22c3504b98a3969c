//! The directives of `format/3`.

use std::iter::Peekable;
use std::str::Chars;

use super::text::MAX_TEXT;
use super::{Outcome, Table};
use crate::engine::{Halt, Machine, Resource};
use crate::logic::{Term, View, atom};
use crate::syntax::Writer;

/// The columns that `~+` moves on, and the decimals of a float, unless a number is given.
const TAB_WIDTH: usize = 8;
const DECIMALS: usize = 6;
/// The largest number that a directive may be given.
const LARGEST_COUNT: usize = 10_000;

pub(super) const TABLE: Table = &[("$format", 3, format)];

/// Text with column stops.
#[derive(Default)]
struct Output {
    text: String,
    /// Where the column under way starts, and the places in it that padding goes to, each with its
    /// character.
    start: usize,
    fills: Vec<(usize, char)>,
}

impl Output {
    fn column_at(&self, end: usize) -> usize {
        self.text[..end].chars().rev().take_while(|&c| c != '\n').count()
    }

    /// Pads the column under way until it ends at `column`.
    fn stop_at(&mut self, column: usize) {
        let missing = column.saturating_sub(self.column_at(self.text.len()));
        let mut fills = std::mem::take(&mut self.fills);
        if fills.is_empty() {
            fills.push((self.text.len(), ' '));
        }
        for (place, &(at, fill)) in fills.iter().rev().enumerate() {
            let count = missing / fills.len() + usize::from(place < missing % fills.len());
            self.text.insert_str(at, &fill.to_string().repeat(count));
        }
        self.start = self.text.len();
    }
}

struct Formatter<'m, 'd> {
    m: &'m mut Machine<'d>,
    args: std::vec::IntoIter<Term>,
    output: Output,
}

/// `'$format'(Format, Arguments, String)`.
fn format(m: &mut Machine) -> Outcome {
    let (terms, template, given) = (m.heap.terms, m.term(0)?, m.term(1)?);
    let args = match terms.items(given) {
        (items, atom::NIL) => items,
        _ => vec![given],
    };
    let template = m.any_text(template)?;
    let mut formatter = Formatter { m, args: args.into_iter(), output: Output::default() };
    let mut chars = template.chars().peekable();
    while let Some(c) = chars.next() {
        match c {
            '~' => formatter.directive(&mut chars)?,
            _ => formatter.output.text.push(c),
        }
        if formatter.output.text.len() > MAX_TEXT {
            return Err(Halt::Exhausted(Resource::Space));
        }
    }
    if formatter.args.len() > 0 {
        return Err(formatter.fault("too many arguments"));
    }
    let text = terms.string(&formatter.output.text);
    m.give(2, text)
}

impl Formatter<'_, '_> {
    fn fault(&self, message: &str) -> Halt {
        self.m.heap.errors().format(message)
    }

    fn next(&mut self) -> Result<Term, Halt> {
        self.args.next().ok_or_else(|| self.fault("too few arguments"))
    }

    fn next_integer(&mut self) -> Result<i64, Halt> {
        let term = self.next()?;
        if let View::Int(value) = self.m.heap.terms.view(term) {
            Ok(value)
        } else {
            Err(self.fault("an integer is needed"))
        }
    }

    fn next_float(&mut self) -> Result<f64, Halt> {
        let expression = self.next().and_then(|term| self.m.heap.thaw(term))?;
        self.m.evaluate(expression)?;
        Ok(self.m.pop_number().float())
    }

    /// The number before a directive's letter: digits, `*` for an argument, or a character after a
    /// backquote.
    fn count(&mut self, chars: &mut Peekable<Chars>) -> Result<Option<usize>, Halt> {
        let count = if chars.next_if_eq(&'`').is_some() {
            return Ok(chars.next().map(|c| c as usize));
        } else if chars.next_if_eq(&'*').is_some() {
            usize::try_from(self.next_integer()?).ok()
        } else if chars.peek().is_some_and(char::is_ascii_digit) {
            std::iter::from_fn(|| chars.next_if(char::is_ascii_digit))
                .collect::<String>()
                .parse()
                .ok()
        } else {
            return Ok(None);
        };
        count
            .filter(|&count| count <= LARGEST_COUNT)
            .map(Some)
            .ok_or_else(|| self.fault("a count is out of range"))
    }

    fn directive(&mut self, chars: &mut Peekable<Chars>) -> Result<(), Halt> {
        let (count, before) = (self.count(chars)?, self.output.text.len());
        let character = |code: i64| u32::try_from(code).ok().and_then(char::from_u32);
        match chars.next().ok_or_else(|| self.fault("the format ends in a tilde"))? {
            't' => self
                .output
                .fills
                .push((before, count.and_then(|code| character(code as i64)).unwrap_or(' '))),
            '|' => self.output.stop_at(count.unwrap_or(0).min(LARGEST_COUNT)),
            '+' => {
                let width = count.unwrap_or(TAB_WIDTH).min(LARGEST_COUNT);
                self.output.stop_at(self.output.column_at(self.output.start) + width);
            }
            'c' => {
                let c = character(self.next_integer()?)
                    .ok_or_else(|| self.fault("a character code is needed"))?;
                self.output.text.extend(std::iter::repeat_n(c, count.unwrap_or(1)));
            }
            letter => {
                let text = self.text(letter, count.map(|count| count.min(LARGEST_COUNT)))?;
                self.output.text += &text;
            }
        }
        self.m.heap.meter.spend((self.output.text.len() - before) as i64)
    }

    fn text(&mut self, letter: char, count: Option<usize>) -> Result<String, Halt> {
        let database = self.m.database;
        let writer = Writer::new(&database.terms, &database.operators).anonymous().limit(MAX_TEXT);
        Ok(match letter {
            'w' => writer.unquoted().write(self.next()?, 1200),
            'p' | 'q' => writer.write(self.next()?, 1200),
            'a' => match self.next()? {
                atom::NIL => "[]".into(),
                term => self.m.any_text(term)?.into(),
            },
            's' => self.next().and_then(|term| self.m.any_text(term))?.into(),
            'd' | 'D' => decimal(self.next_integer()?, count.unwrap_or(0), letter == 'D'),
            'f' => format!("{:.*}", count.unwrap_or(DECIMALS), self.next_float()?),
            'e' => exponential(self.next_float()?, count.unwrap_or(DECIMALS)),
            'r' | 'R' => {
                let radix = count
                    .filter(|radix| (2..=36).contains(radix))
                    .ok_or_else(|| self.fault("a radix is needed"))?;
                let digits = in_radix(self.next_integer()?, radix as u32);
                if letter == 'R' { digits.to_uppercase() } else { digits }
            }
            'i' => self.next().map(|_| String::new())?,
            'n' => "\n".repeat(count.unwrap_or(1)),
            'N' => "\n".repeat(self.output.column_at(self.output.text.len()).min(1)),
            '~' => "~".into(),
            _ => return Err(self.fault(&format!("toil has no directive ~{letter}"))),
        })
    }
}

/// An integer with a point before its last `decimals` digits.
fn decimal(value: i64, decimals: usize, has_commas: bool) -> String {
    let digits = format!("{:01$}", value.unsigned_abs(), decimals + 1);
    let (whole, fraction) = digits.split_at(digits.len() - decimals);
    let mut text = String::from(if value < 0 { "-" } else { "" });
    for (place, digit) in whole.char_indices() {
        if has_commas && place > 0 && (whole.len() - place).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    if decimals == 0 { text } else { format!("{text}.{fraction}") }
}

fn exponential(value: f64, decimals: usize) -> String {
    let text = format!("{value:.decimals$e}");
    match text.split_once('e') {
        Some((digits, exponent)) => {
            format!("{digits}e{:+03}", exponent.parse::<i32>().unwrap_or(0))
        }
        None => text,
    }
}

fn in_radix(value: i64, radix: u32) -> String {
    let (mut rest, mut digits) = (value.unsigned_abs(), Vec::new());
    while rest > 0 || digits.is_empty() {
        digits.extend(char::from_digit((rest % u64::from(radix)) as u32, radix));
        rest /= u64::from(radix);
    }
    let sign = if value < 0 { "-" } else { "" };
    sign.chars().chain(digits.into_iter().rev()).collect()
}
