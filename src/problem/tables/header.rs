//! Telling a row of column names from a row of data.

use rustc_hash::FxHashSet;

use super::amounts::amount;
use super::numbers::Decimal;
use super::{Sheet, identifier};

/// Words that name columns far more often than things.
const COLUMN_WORDS: &str = "arg category child class col column date entity field first from head id item key kind label \
    name node number object parent person predicate relation second source subject tail target to type value";

pub(in crate::problem) enum FirstRow {
    Header,
    Data,
    /// Nothing shows which.
    Unclear,
}

/// `elsewhere` holds the names in later rows of every table, and in the Prolog files, in lower
/// case.
pub(in crate::problem) fn first_row(
    sheet: &Sheet,
    relation: &str,
    elsewhere: &FxHashSet<String>,
) -> FirstRow {
    let [first, rest @ ..] = &sheet.rows[..] else { return FirstRow::Data };
    let is_number = |cell: &str| Decimal::is_numeric(cell) || amount(cell).is_some();
    let names_numbers = |(column, cell): (usize, &String)| {
        !is_number(cell) && !rest.is_empty() && rest.iter().all(|row| is_number(&row.cells[column]))
    };
    let is_column_word = |cell: &String| {
        let name = identifier(cell);
        let is_known =
            |word: &str| word == relation || COLUMN_WORDS.split(' ').any(|known| known == word);
        name == relation
            || name.split('_').any(|word| is_known(word.trim_end_matches(char::is_numeric)))
    };
    let is_repeated = rest.iter().any(|row| row.cells == first.cells);
    let recurs = |cell: &String| {
        !is_repeated && !cell.is_empty() && elsewhere.contains(&cell.to_lowercase())
    };
    if first.cells.iter().enumerate().any(names_numbers)
        || first.cells.iter().all(|cell| is_column_word(cell) && !recurs(cell))
    {
        FirstRow::Header
    } else if first.cells.iter().any(|cell| recurs(cell) || !cell.is_empty() && is_number(cell)) {
        FirstRow::Data
    } else if first.cells.iter().any(is_column_word) {
        FirstRow::Header
    } else {
        FirstRow::Unclear
    }
}
