//! Cells that are read as they stand, though they may not be what was meant.

use rustc_hash::FxHashMap;

use super::amounts::{amount, has_unit};
use super::numbers::Decimal;
use super::sheet::{Row, Sheet};
use crate::syntax::Remark;

/// The first doubt of each kind.
pub(super) fn about(sheet: &Sheet) -> Vec<Remark> {
    let is_sum = |row: &&Row| {
        ["total", "totals", "sum"].iter().any(|word| row.cells[0].eq_ignore_ascii_case(word))
    };
    let sum = sheet
        .rows
        .last()
        .filter(is_sum)
        .map(|row| Remark::new(row.span, "this row looks like a total, and is read as a fact"));
    sum.into_iter()
        .chain((0..sheet.width()).find_map(|column| word_among_numbers(sheet, column)))
        .chain((0..sheet.width()).find_map(|column| numbers_with_units(sheet, column)))
        .chain(two_spellings(sheet))
        .collect()
}

fn word_among_numbers(sheet: &Sheet, column: usize) -> Option<Remark> {
    let words = || sheet.rows.iter().filter(|row| !Decimal::is_numeric(&row.cells[column]));
    let row = words().next().filter(|_| words().count() * 4 <= sheet.rows.len())?;
    Some(Remark::new(
        row.span,
        format!("`{}` is read as a name, in a column of numbers", row.cells[column]),
    ))
}

fn numbers_with_units(sheet: &Sheet, column: usize) -> Option<Remark> {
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

fn two_spellings(sheet: &Sheet) -> Option<Remark> {
    let cells =
        || sheet.rows.iter().flat_map(|row| row.cells.iter().map(move |cell| (cell, row.span)));
    cells().find(|(cell, _)| cell.contains(char::is_uppercase))?;
    let mut first = FxHashMap::<String, &String>::default();
    cells().find_map(|(cell, span)| {
        let earlier = *first.entry(cell.to_lowercase()).or_insert(cell);
        (earlier != cell).then(|| {
            Remark::new(
                span,
                format!("`{cell}` and the earlier `{earlier}` are read as different names"),
            )
        })
    })
}
