//! Numbers as spreadsheets write them.

use crate::logic::{Term, Terms};

/// After a plus sign, more digits than this are a telephone number.
const MOST_DIGITS_AFTER_PLUS: usize = 6;

/// The decimal mark of a column. The other of `.` and `,` groups thousands.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Decimal {
    Point,
    Comma,
}

/// The value of a numeric cell.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::problem) enum Number {
    Whole(i64),
    Fractional(f64),
}

impl Number {
    pub(in crate::problem) fn value(self) -> f64 {
        match self {
            Number::Whole(value) => value as f64,
            Number::Fractional(value) => value,
        }
    }

    /// The number as an integer, if it is one: `3.0` gives `3`.
    pub(in crate::problem) fn whole(self) -> Option<i64> {
        match self {
            Number::Whole(value) => Some(value),
            Number::Fractional(value) => {
                (value.fract() == 0.0 && value.abs() < 1e15).then_some(value as i64)
            }
        }
    }

    pub(in crate::problem) fn term(self, terms: &Terms) -> Term {
        match self {
            Number::Whole(value) => terms.int(value),
            Number::Fractional(value) => terms.float(value),
        }
    }
}

impl std::fmt::Display for Number {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Number::Whole(value) => write!(out, "{value}"),
            Number::Fractional(value) => write!(out, "{value:?}"),
        }
    }
}

impl Decimal {
    /// The number in a cell with this decimal mark, if it holds one. Digits after a leading zero,
    /// or too many for an integer, are not a number but a name, such as a postcode.
    pub(in crate::problem) fn read(self, cell: &str) -> Option<Number> {
        let (mark, group) = if self == Decimal::Point { ('.', ',') } else { (',', '.') };
        let is_telephone =
            |rest: &&str| rest.len() > MOST_DIGITS_AFTER_PLUS && !rest.contains(['.', ',']);
        let after_minus = cell.strip_prefix(['-', '−']);
        let after_plus = || cell.strip_prefix('+').filter(|rest| !is_telephone(rest));
        let unsigned = after_minus.or_else(after_plus).unwrap_or(cell);
        if !unsigned
            .strip_prefix(mark)
            .unwrap_or(unsigned)
            .starts_with(|c: char| c.is_ascii_digit())
        {
            return None;
        }
        // Without its sign an exponent could be part of a code, such as 12E3.
        if ["e-", "e+", "E-", "E+"].iter().any(|exponent| unsigned.contains(exponent)) {
            return cell
                .replace(mark, ".")
                .parse()
                .ok()
                .filter(|value: &f64| value.is_finite())
                .map(Number::Fractional);
        }
        let (whole, fraction) = unsigned
            .split_once(mark)
            .map_or((unsigned, None), |(whole, fraction)| (whole, Some(fraction)));
        let groups: Vec<&str> = whole.split([group, ' ']).collect();
        let is_grouped = groups.len() == 1
            || groups[0].len() <= 3 && groups[1..].iter().all(|group| group.len() == 3);
        let is_name = whole.len() > 1 && whole.starts_with('0');
        if is_name
            || !is_grouped
            || !groups.iter().all(|group| group.bytes().all(|byte| byte.is_ascii_digit()))
        {
            return None;
        }
        let sign = if after_minus.is_some() { "-" } else { "" };
        let digits = sign.to_owned() + &groups.concat();
        match fraction {
            None => digits.parse().ok().map(Number::Whole),
            Some(fraction) if fraction.starts_with(|c: char| c.is_ascii_digit()) => {
                format!("{digits}.{fraction}")
                    .parse()
                    .ok()
                    .filter(|value: &f64| value.is_finite())
                    .map(Number::Fractional)
            }
            Some(_) => None,
        }
    }

    /// Whether a cell is a number with either mark, or digits that are kept as a name.
    pub(in crate::problem) fn is_numeric(cell: &str) -> bool {
        [Decimal::Point, Decimal::Comma].iter().any(|mark| mark.read(cell).is_some())
            || cell.bytes().all(|byte| byte.is_ascii_digit())
    }

    /// The decimal mark of a cell that is a number with only one of the two marks.
    pub(in crate::problem) fn shown_by(cell: &str) -> Option<Decimal> {
        if !cell.contains(['.', ',']) {
            return None;
        }
        match [Decimal::Point, Decimal::Comma].map(|mark| mark.read(cell)) {
            [Some(_), None] => Some(Decimal::Point),
            [None, Some(_)] => Some(Decimal::Comma),
            _ => None,
        }
    }

    /// Whether a cell, such as `1,234`, is a different number with each decimal mark.
    pub(in crate::problem) fn is_ambiguous(cell: &str) -> bool {
        cell.contains(['.', ','])
            && [Decimal::Point, Decimal::Comma].iter().all(|mark| mark.read(cell).is_some())
    }
}
