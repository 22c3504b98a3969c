//! Telling a row of column names from a row of data.

use rustc_hash::FxHashSet;

use super::amounts::amount;
use super::numbers::Decimal;
use super::{Sheet, identifier};

/// Words that are far more often the name of a column than a value in one.
const COLUMN_WORDS: &str = "arg category child class col column date entity field first from \
    head id item key kind label name node number object parent person predicate relation second \
    source subject tail target to type value";

const YEARS: std::ops::RangeInclusive<i64> = 1800..=2100;

/// What the first row of a table looks like.
pub(in crate::problem) enum FirstRow {
    Header,
    Data,
    /// There is no evidence either way.
    Unclear,
}

/// Guesses whether the first row of the table for `relation` is a header. A word above a column of
/// numbers suggests a header, and so do words such as `name` or `id`. A number suggests data, and
/// so does a cell that is among `known_values`: the names in the later rows of every table and in
/// the Prolog files, in lower case.
pub(in crate::problem) fn first_row(
    sheet: &Sheet,
    relation: &str,
    known_values: &FxHashSet<String>,
) -> FirstRow {
    let [first, rest @ ..] = &sheet.rows[..] else { return FirstRow::Data };
    let is_number = |cell: &str| Decimal::is_numeric(cell) || amount(cell).is_some();
    let heads_numbers = |(column, cell): (usize, &String)| {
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
    let is_known_value = |cell: &String| {
        !is_repeated && !cell.is_empty() && known_values.contains(&cell.to_lowercase())
    };
    if first.cells.iter().enumerate().any(heads_numbers)
        || first.cells.iter().all(|cell| is_column_word(cell) && !is_known_value(cell))
    {
        FirstRow::Header
    } else if heads_with_years(&first.cells) && rest.iter().all(|row| !heads_with_years(&row.cells))
    {
        FirstRow::Unclear
    } else if first
        .cells
        .iter()
        .any(|cell| is_known_value(cell) || !cell.is_empty() && is_number(cell))
    {
        FirstRow::Data
    } else if first.cells.iter().any(is_column_word) {
        FirstRow::Header
    } else {
        FirstRow::Unclear
    }
}

/// Whether a row is like `country,2019,2020`: its only numbers are years at even steps.
fn heads_with_years(cells: &[String]) -> bool {
    let numbers: Vec<i64> = cells.iter().filter_map(|cell| cell.parse().ok()).collect();
    numbers.len() > 1
        && numbers.iter().all(|number| YEARS.contains(number))
        && numbers
            .windows(2)
            .all(|pair| pair[1] - pair[0] == numbers[1] - numbers[0] && pair[0] != pair[1])
}
