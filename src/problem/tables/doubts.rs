//! Warnings about cells that are read as written, though that may not be what was meant.

use rustc_hash::{FxHashMap, FxHashSet};

use super::amounts::{amount, has_unit};
use super::numbers::Decimal;
use super::sheet::{Row, Sheet};
use crate::syntax::Remark;

/// The warnings about a sheet, at most one of each kind.
pub(super) fn about(sheet: &Sheet) -> Vec<Remark> {
    total_row(sheet)
        .into_iter()
        .chain((0..sheet.width()).find_map(|column| word_among_numbers(sheet, column)))
        .chain((0..sheet.width()).find_map(|column| numbers_with_units(sheet, column)))
        .chain(two_spellings(sheet))
        .collect()
}

/// Warns of a last row that sums up the others.
pub(in crate::problem) fn total_row(sheet: &Sheet) -> Option<Remark> {
    let is_sum = |row: &&Row| {
        ["total", "totals", "sum"].iter().any(|word| row.cells[0].eq_ignore_ascii_case(word))
    };
    let row = sheet.rows.last().filter(is_sum)?;
    Some(Remark::new(row.span, "this row looks like a total, and is read as any other"))
}

/// Warns of the first cell such as `007` that no other table has, where one has `7`.
pub(super) fn lost_zeros<'s>(
    sheet: &Sheet,
    others: impl Iterator<Item = &'s Sheet>,
) -> Option<Remark> {
    let is_padded = |cell: &str| {
        cell.len() > 1 && cell.starts_with('0') && cell.bytes().all(|byte| byte.is_ascii_digit())
    };
    let mut padded = (0..sheet.width())
        .flat_map(|column| sheet.column(column))
        .filter(|(cell, _)| is_padded(cell))
        .peekable();
    padded.peek()?;
    let elsewhere: FxHashSet<&str> = others
        .flat_map(|other| &other.rows)
        .flat_map(|row| &row.cells)
        .map(String::as_str)
        .collect();
    let (cell, span) = padded.find(|(cell, _)| {
        !elsewhere.contains(cell) && elsewhere.contains(cell.trim_start_matches('0'))
    })?;
    let message = format!(
        "`{cell}` is read as a name, and does not match `{}` in another table",
        cell.trim_start_matches('0')
    );
    Some(Remark::new(span, message).help("if they are one thing, write it alike in both"))
}

/// Warns of the first word in a column where at most a quarter of the cells are words.
fn word_among_numbers(sheet: &Sheet, column: usize) -> Option<Remark> {
    let words = || sheet.rows.iter().filter(|row| !Decimal::is_numeric(&row.cells[column]));
    let row = words().next().filter(|_| words().count() * 4 <= sheet.rows.len())?;
    Some(Remark::new(
        row.span,
        format!("`{}` is read as a name, in a column of numbers", row.cells[column]),
    ))
}

/// Warns of a column in which most cells are numbers with a unit, which are read as names.
pub(in crate::problem) fn numbers_with_units(sheet: &Sheet, column: usize) -> Option<Remark> {
    let rows = || {
        sheet
            .rows
            .iter()
            .filter(|row| has_unit(&row.cells[column]) || amount(&row.cells[column]).is_some())
    };
    let row = rows().next().filter(|_| rows().count() * 2 > sheet.rows.len())?;
    let remark = Remark::new(
        row.span,
        format!("`{}` is read as a name, and not as a number", row.cells[column]),
    );
    Some(remark.help("take the unit out of the cells"))
}

/// Warns of the first cell that differs from an earlier one only in case.
fn two_spellings(sheet: &Sheet) -> Option<Remark> {
    let cells =
        || sheet.rows.iter().flat_map(|row| row.cells.iter().map(move |cell| (cell, row.span)));
    if !cells().any(|(cell, _)| cell.contains(char::is_uppercase)) {
        return None;
    }
    let mut first_spelling = FxHashMap::<String, &String>::default();
    for (cell, span) in cells() {
        let earlier = *first_spelling.entry(cell.to_lowercase()).or_insert(cell);
        if earlier != cell {
            let message =
                format!("`{cell}` and the earlier `{earlier}` are read as different names");
            return Some(Remark::new(span, message));
        }
    }
    None
}
