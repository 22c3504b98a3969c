//! Numbers with a currency or a per cent sign, as spreadsheets format them.

use super::numbers::Decimal;
use super::sheet::Sheet;
use crate::syntax::Remark;

const SIGNS: &str = "$€£¥₹₩₽₺₪¢%";

/// Splits a cell such as `-$1,200.50`, `($5)`, `3,50 €` or `12%` into its currency or per cent sign
/// and the text of its number. Brackets mean a negative number.
pub(super) fn amount(cell: &str) -> Option<(char, String)> {
    let bracketed = cell.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let (minus, rest) =
        bracketed.or_else(|| cell.strip_prefix(['-', '−'])).map_or(("", cell), |rest| ("-", rest));
    let is_sign = |c: &char| SIGNS.contains(*c);
    let sign =
        rest.chars().next().filter(is_sign).or_else(|| rest.chars().next_back().filter(is_sign))?;
    let digits = rest.strip_prefix(sign).or_else(|| rest.strip_suffix(sign))?.trim();
    let number = format!("{minus}{digits}");
    [Decimal::Point, Decimal::Comma]
        .iter()
        .any(|mark| mark.read(&number).is_some())
        .then_some((sign, number))
}

/// Removes the currency or per cent sign from each column whose amounts all have the same one.
/// Returns a remark on each column that is changed or mixes signs. A column is left alone if
/// `is_named` says that the Prolog files use one of its amounts as a name.
pub(super) fn take_signs_off(sheet: &mut Sheet, is_named: impl Fn(&str) -> bool) -> Vec<Remark> {
    let mut remarks = Vec::new();
    for column in 0..sheet.width() {
        let amounts =
            || sheet.rows.iter().filter_map(|row| Some((row, amount(&row.cells[column])?)));
        let Some((row, (sign, number))) = amounts().next() else { continue };
        let (cell, span) = (row.cells[column].clone(), row.span);
        if amounts().any(|(row, _)| is_named(&row.cells[column])) {
            continue;
        }
        if let Some((other, _)) = amounts().find(|(_, (other_sign, _))| *other_sign != sign) {
            let message = format!(
                "`{}` and the earlier `{cell}` differ in unit, so both are read as names",
                other.cells[column]
            );
            remarks
                .push(Remark::new(other.span, message).help("put the unit in a column of its own"));
            continue;
        }
        remarks.push(Remark::new(
            span,
            format!("`{cell}` is read as the number {number}, and likewise the rest of its column"),
        ));
        for row in &mut sheet.rows {
            if let Some((_, number)) = amount(&row.cells[column]) {
                row.cells[column] = number;
            }
        }
    }
    remarks
}

/// Whether a cell is a number with a word before or after it, as in `12 kg`, `3.5km` or `USD 40`.
pub(super) fn has_unit(cell: &str) -> bool {
    let is_unit = |c: char| c.is_alphabetic() || SIGNS.contains(c) || "°/²³".contains(c);
    let currency_code = cell
        .split_once(' ')
        .filter(|(unit, _)| unit.len() == 3 && unit.chars().all(char::is_uppercase));
    let number = currency_code
        .map_or_else(|| cell.trim_end_matches(is_unit).trim_end(), |(_, number)| number);
    // Without a space or a point, a cell such as `12a` may be a code.
    let has_space_or_point = cell.contains([' ', '.']);
    number.len() < cell.len() && has_space_or_point && Decimal::Point.read(number).is_some()
}
