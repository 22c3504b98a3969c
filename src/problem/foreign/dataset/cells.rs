//! What one cell says: nothing, a number, a moment or a word. Training and prediction both read cells here.

use std::borrow::Cow;

use super::dates::{self, DayOrder, Evidence};
use crate::problem::tables::{Decimal, Number, Sheet, decimal_mark, take_signs_off};
use crate::syntax::Remark;

/// The spellings of a missing value, in lower case.
pub(crate) const MISSING: [&str; 8] = ["", "na", "n/a", "#n/a", "nan", "null", "?", "<na>"];
/// What stands for a missing number or date. Among words it is a word, as a blood group's sign is.
pub(crate) const DASHES: [&str; 5] = ["-", "--", "–", "—", "."];

pub(super) fn is_missing(cell: &str) -> bool {
    cell.len() <= 4 && MISSING.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

pub(super) fn is_blank(cell: &str) -> bool {
    is_missing(cell) || DASHES.contains(&cell)
}

pub(super) fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// What is left of a word or a key once a spreadsheet has changed its case, dropped its leading zeros
/// or added `.0`. Two cells that fold alike are one value.
pub(crate) fn folded(cell: &str) -> Cow<'_, str> {
    let whole = cell.strip_suffix(".0").unwrap_or(cell);
    if is_digits(whole) {
        let zeros = whole.len() - whole.trim_start_matches('0').len();
        whole[zeros.min(whole.len() - 1)..].into()
    } else if cell.contains(char::is_uppercase) {
        cell.to_lowercase().into()
    } else {
        cell.into()
    }
}

/// How one file writes the numbers or the dates of a column.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) struct Notation {
    /// The decimal mark. If it is not known, a cell such as `1,234` is no number.
    pub(crate) mark: Option<Decimal>,
    /// The currency or per cent sign.
    pub(crate) sign: Option<char>,
    pub(super) order: DayOrder,
}

impl Notation {
    pub(super) const PLAIN: Notation =
        Notation { mark: Some(Decimal::Point), sign: None, order: DayOrder::DayFirst };

    /// Finds how a column writes its numbers, and takes their signs and brackets off. What its cells
    /// leave open is as in `earlier`, the same column of the table that was learned from.
    pub(super) fn of_numbers(
        sheet: &mut Sheet,
        column: usize,
        earlier: Option<Notation>,
        remarks: &mut Vec<Remark>,
    ) -> Notation {
        let (sign, remark) = take_signs_off(sheet, column, |_| false);
        remarks.extend(remark);
        let (mut mark, doubt) = decimal_mark(sheet, column);
        match earlier.and_then(|earlier| earlier.mark) {
            Some(known) if mark.is_none() => mark = Some(known),
            _ => remarks.extend(doubt),
        }
        if let (Some(sign), Some(other)) = (sign, earlier.and_then(|earlier| earlier.sign))
            && let Some((_, span)) = sheet.column(column).next().filter(|_| sign != other)
        {
            remarks.push(Remark::new(
                span,
                format!("these amounts are in {sign}, and the rules were learned in {other}"),
            ));
        }
        Notation { mark, sign, ..Notation::PLAIN }
    }

    /// Finds whether a column's dates have the day first. If they do not show it, the order is the
    /// `known` one, or else a guess with a remark.
    pub(super) fn of_dates(
        sheet: &Sheet,
        column: usize,
        name: &str,
        known: Option<DayOrder>,
        remarks: &mut Vec<Remark>,
    ) -> Notation {
        let (mut shown, mut ambiguous) = (None, None);
        for (cell, span) in sheet.column(column) {
            match (dates::evidence(cell), shown) {
                (Evidence::For(order), None) => shown = Some((order, cell)),
                (Evidence::For(order), Some((first, earlier))) if order != first => {
                    let message = format!(
                        "`{cell}` and the earlier `{earlier}` have day and month in different orders"
                    );
                    remarks.push(
                        Remark::new(span, message)
                            .help("dates in the second order are read as words, or wrongly"),
                    );
                    break;
                }
                (Evidence::Ambiguous, _) => ambiguous = ambiguous.or(Some((cell, span))),
                _ => {}
            }
        }
        let order = shown.map(|shown| shown.0).or(known);
        if let (None, Some((cell, span))) = (order, ambiguous) {
            let message = format!(
                "day and month cannot be told apart in `{cell}`, nor in the rest of its column; the day is taken to be first"
            );
            remarks.push(
                Remark::new(span, message)
                    .help(format!("--set 'columns={name}=month_first' says otherwise")),
            );
        }
        Notation { order: order.unwrap_or(DayOrder::DayFirst), ..Notation::PLAIN }
    }

    /// The number in a cell of a column of numbers, where `007`, `+15551234` and `1e6` are numbers too.
    pub(super) fn number(&self, cell: &str) -> Option<Number> {
        if self.mark.is_none() && Decimal::is_ambiguous(cell) {
            return None;
        }
        let mark = self.mark.unwrap_or(Decimal::Point);
        let padded = || {
            let with_point =
                if mark == Decimal::Comma { cell.replace(',', ".") } else { cell.to_owned() };
            with_point.parse().ok().filter(|value: &f64| value.is_finite()).map(Number::Fractional)
        };
        cell.parse().ok().map(Number::Whole).or_else(|| mark.read(cell)).or_else(padded)
    }
}
