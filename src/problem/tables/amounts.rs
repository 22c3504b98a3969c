//! Numbers with a currency or a per cent sign, as spreadsheets format them.

use super::numbers::Decimal;
use super::sheet::Sheet;
use crate::syntax::Remark;

const SIGNS: &str = "$€£¥₹₩₽₺₪¢%";

/// Splits a cell such as `-$1,200.50`, `(5)`, `3,50 €` or `12%` into any currency or per cent sign,
/// and the text of its number. Brackets mean a negative number. `None` for a plain number.
pub(in crate::problem) fn amount(cell: &str) -> Option<(Option<char>, String)> {
    let is_sign = |c: char| !c.is_ascii_alphanumeric() && SIGNS.contains(c);
    let unsigned = cell.trim_start_matches(['-', '−', '(']).trim_end_matches(')');
    let sign = [unsigned.chars().next(), unsigned.chars().next_back()]
        .into_iter()
        .flatten()
        .find(|&c| is_sign(c));
    if sign.is_none() && !cell.starts_with('(') {
        return None;
    }
    let bare = sign.map_or_else(|| cell.to_owned(), |sign| cell.replacen(sign, "", 1));
    let bare = bare.trim();
    let bracketed = bare.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let negated = bracketed.or_else(|| bare.strip_prefix(['-', '−']));
    let number = negated.map_or_else(|| bare.to_owned(), |digits| format!("-{}", digits.trim()));
    [Decimal::Point, Decimal::Comma]
        .iter()
        .any(|mark| mark.read(&number).is_some())
        .then_some((sign, number))
}

/// Writes the amounts of a column as plain numbers, if all their signs are the same. Returns that
/// sign, and a remark if the column is changed or mixes signs. It is left alone if `is_named` says
/// that the Prolog files use one of its amounts as a name.
pub(in crate::problem) fn take_signs_off(
    sheet: &mut Sheet,
    column: usize,
    is_named: impl Fn(&str) -> bool,
) -> (Option<char>, Option<Remark>) {
    let amounts =
        || sheet.column(column).filter_map(|(cell, span)| Some((cell, span, amount(cell)?)));
    let signed = || amounts().filter_map(|(cell, span, (sign, _))| Some((cell, span, sign?)));
    let Some((cell, span, (_, number))) = amounts().next() else { return (None, None) };
    if amounts().any(|(cell, ..)| is_named(cell)) {
        return (None, None);
    }
    let first = signed().next();
    if let Some((earlier, _, sign)) = first
        && let Some((other, span, _)) = signed().find(|other| other.2 != sign)
    {
        let message = format!(
            "`{other}` and the earlier `{earlier}` differ in unit, so both are read as names"
        );
        return (
            None,
            Some(Remark::new(span, message).help("put the unit in a column of its own")),
        );
    }
    let message =
        format!("`{cell}` is read as the number {number}, and likewise the rest of its column");
    let sign = first.map(|(.., sign)| sign);
    for row in &mut sheet.rows {
        if let Some((_, number)) = amount(&row.cells[column]) {
            row.cells[column] = number;
        }
    }
    (sign, Some(Remark::new(span, message)))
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
