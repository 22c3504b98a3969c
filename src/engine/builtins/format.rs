//! The directives of `format/3`.

use std::iter::Peekable;
use std::str::Chars;

use super::text::{MAX_PRIORITY, MAX_TEXT};
use super::{BuiltinResult, BuiltinTable};
use crate::engine::{Halt, Machine, Resource};
use crate::logic::{Term, View, atom};
use crate::syntax::Writer;

/// The width of a `~+` column, unless a number is given.
const TAB_WIDTH: usize = 8;
/// The decimals of a float, unless a number is given.
const DECIMALS: usize = 6;
/// The largest number that a directive may be given.
const LARGEST_COUNT: usize = 10_000;

pub(super) const TABLE: BuiltinTable = &[("$format", 3, format)];

/// Text with column stops.
#[derive(Default)]
struct ColumnText {
    text: String,
    /// The byte offset at which the current column starts.
    start: usize,
    /// Where padding goes in the current column: the offset and the fill character of each `~t`.
    fills: Vec<(usize, char)>,
}

impl ColumnText {
    /// The number of characters between the start of its line and the byte offset `end`.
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

/// The state of one `format` call: the arguments not used yet, and the text so far.
struct Formatter<'m, 'd> {
    m: &'m mut Machine<'d>,
    args: std::vec::IntoIter<Term>,
    output: ColumnText,
}

/// `'$format'(Format, Arguments, String)`: formats the arguments into a string.
fn format(m: &mut Machine) -> BuiltinResult {
    let terms = m.heap.terms;
    let template = m.term(0)?;
    let given = m.term(1)?;
    let args = match terms.items(given) {
        (items, atom::NIL) => items,
        _ => vec![given],
    };
    let template = m.any_text(template)?;
    let mut formatter = Formatter { m, args: args.into_iter(), output: ColumnText::default() };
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
        return Err(formatter.error("too many arguments"));
    }
    let text = terms.string(&formatter.output.text);
    m.unify_arg(2, text)
}

impl Formatter<'_, '_> {
    fn error(&self, message: &str) -> Halt {
        self.m.heap.errors().format(message)
    }

    fn next_arg(&mut self) -> Result<Term, Halt> {
        self.args.next().ok_or_else(|| self.error("too few arguments"))
    }

    fn next_integer(&mut self) -> Result<i64, Halt> {
        let term = self.next_arg()?;
        if let View::Int(value) = self.m.heap.terms.view(term) {
            Ok(value)
        } else {
            Err(self.error("an integer is needed"))
        }
    }

    fn next_float(&mut self) -> Result<f64, Halt> {
        let expression = self.next_arg().and_then(|term| self.m.heap.thaw(term))?;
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
            .ok_or_else(|| self.error("a count is out of range"))
    }

    /// Reads the directive after a `~`, and applies it to the output.
    fn directive(&mut self, chars: &mut Peekable<Chars>) -> Result<(), Halt> {
        let count = self.count(chars)?;
        let before = self.output.text.len();
        let character = |code: i64| u32::try_from(code).ok().and_then(char::from_u32);
        match chars.next().ok_or_else(|| self.error("the format ends in a tilde"))? {
            't' => {
                let fill = count.and_then(|code| character(code as i64)).unwrap_or(' ');
                self.output.fills.push((before, fill));
            }
            '|' => self.output.stop_at(count.unwrap_or(0).min(LARGEST_COUNT)),
            '+' => {
                let width = count.unwrap_or(TAB_WIDTH).min(LARGEST_COUNT);
                self.output.stop_at(self.output.column_at(self.output.start) + width);
            }
            'c' => {
                let c = character(self.next_integer()?)
                    .ok_or_else(|| self.error("a character code is needed"))?;
                self.output.text.extend(std::iter::repeat_n(c, count.unwrap_or(1)));
            }
            letter => {
                let text = self.text(letter, count.map(|count| count.min(LARGEST_COUNT)))?;
                self.output.text += &text;
            }
        }
        self.m.heap.meter.spend((self.output.text.len() - before) as i64)
    }

    /// The text that the directive with this letter writes.
    fn text(&mut self, letter: char, count: Option<usize>) -> Result<String, Halt> {
        let database = self.m.database;
        let writer = Writer::new(&database.terms, &database.operators).anonymous().limit(MAX_TEXT);
        Ok(match letter {
            'w' => writer.unquoted().write(self.next_arg()?, MAX_PRIORITY),
            'p' | 'q' => writer.write(self.next_arg()?, MAX_PRIORITY),
            'a' => match self.next_arg()? {
                atom::NIL => "[]".into(),
                term => self.m.any_text(term)?.into(),
            },
            's' => self.next_arg().and_then(|term| self.m.any_text(term))?.into(),
            'd' | 'D' => decimal(self.next_integer()?, count.unwrap_or(0), letter == 'D'),
            'f' => format!("{:.*}", count.unwrap_or(DECIMALS), self.next_float()?),
            'e' => exponential(self.next_float()?, count.unwrap_or(DECIMALS)),
            'r' | 'R' => {
                let radix = count
                    .filter(|radix| (2..=36).contains(radix))
                    .ok_or_else(|| self.error("a radix is needed"))?;
                let digits = in_radix(self.next_integer()?, radix as u32);
                if letter == 'R' { digits.to_uppercase() } else { digits }
            }
            'i' => self.next_arg().map(|_| String::new())?,
            'n' => "\n".repeat(count.unwrap_or(1)),
            'N' => "\n".repeat(self.output.column_at(self.output.text.len()).min(1)),
            '~' => "~".into(),
            _ => return Err(self.error(&format!("toil has no directive ~{letter}"))),
        })
    }
}

/// An integer with a point before its last `decimals` digits, as `~d` and `~D` write it.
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

/// A float as `~e` writes it, such as `1.50e+03`.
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
