//! Numbers as spreadsheets write them.

use crate::logic::{Term, Terms};

/// The decimal mark of a column. The other of `.` and `,` groups thousands.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::problem) enum Decimal {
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
    pub(in crate::problem) fn term(self, terms: &Terms) -> Term {
        match self {
            Number::Whole(value) => terms.int(value),
            Number::Fractional(value) => terms.float(value),
        }
    }
}

impl Decimal {
    /// The number in a cell with this decimal mark, if it holds one. Digits after a leading zero,
    /// or too many for an integer, are not a number but a name, such as a postcode.
    pub(in crate::problem) fn read(self, cell: &str) -> Option<Number> {
        let (mark, group) = if self == Decimal::Point { ('.', ',') } else { (',', '.') };
        let unsigned = cell.strip_prefix(['-', '−']).unwrap_or(cell);
        if !unsigned.starts_with(|c: char| c.is_ascii_digit()) {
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
        let sign = if unsigned.len() < cell.len() { "-" } else { "" };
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
