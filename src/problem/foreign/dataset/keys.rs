//! Which columns name the rows of their table.

use rustc_hash::FxHashSet;

use super::columns::looks_numeric;
use super::store::NamedTable;
use crate::problem::tables::{Decimal, identifier};

/// Words that end the name of a column of identifiers.
pub(super) const ID_WORDS: [&str; 9] =
    ["id", "no", "nr", "num", "number", "index", "idx", "key", "row"];
/// The fewest rows in which consecutive numbers are taken for ids. In fewer they may be chance.
const LEAST_ROWS_FOR_AN_ID: usize = 8;

/// Why a column is taken to name things.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Id {
    /// It is the primary key, or its cells are all different and its header says so.
    Evident,
    /// It is different whole numbers that count the rows, or whose header hints at an id.
    Guessed,
    /// It has a different word in each row.
    Words,
    /// Its header says so, but it has a value twice, or a gap.
    Repeated,
}

/// Whether a header is such as `id`, `store_id` or `StoreID`.
pub(super) fn is_named_as_id(header: &str) -> bool {
    identifier(header).rsplit('_').next() == Some("id")
        || header.ends_with("Id")
        || header.ends_with("ID") && header.contains(char::is_lowercase)
}

pub(super) fn as_id(table: &NamedTable, column: usize) -> Option<Id> {
    let (header, rows) = (&table.header[column], &table.sheet.rows);
    let cells = || rows.iter().map(|row| &*row.cells[column]);
    let mut seen = FxHashSet::default();
    if table.declared.primary_key == [column] {
        return Some(Id::Evident);
    } else if !cells().all(|cell| !cell.is_empty() && seen.insert(cell)) {
        return is_named_as_id(header).then_some(Id::Repeated);
    } else if is_named_as_id(header) {
        return Some(Id::Evident);
    } else if cells().all(|cell| !Decimal::is_numeric(cell) && !looks_numeric(cell)) {
        return Some(Id::Words);
    }
    let values: Vec<i64> = cells().map(|cell| cell.parse().ok()).collect::<Option<_>>()?;
    let (least, most) = (values.iter().min()?, values.iter().max()?);
    let counts_rows =
        most.abs_diff(*least) == values.len() as u64 - 1 && (*least <= 1 || column == 0);
    let name = identifier(header);
    let has_id_header = name.is_empty()
        || name.starts_with("unnamed")
        || name.ends_with("id")
        || name.rsplit('_').next().is_some_and(|word| ID_WORDS.contains(&word));
    (has_id_header || counts_rows && values.len() >= LEAST_ROWS_FOR_AN_ID).then_some(Id::Guessed)
}

/// The columns that tell a table's rows apart: its primary key, or else the likeliest id. There may be none.
pub(super) fn key_of(table: &NamedTable, may_be_key: impl Fn(usize) -> bool) -> Vec<usize> {
    let declared = &table.declared.primary_key;
    if !declared.is_empty() {
        return declared.clone();
    }
    let ids = (0..table.header.len())
        .filter(|&column| may_be_key(column))
        .filter_map(|column| Some((as_id(table, column)?, column)));
    ids.filter(|&(id, _)| id != Id::Repeated).min().map(|(_, column)| column).into_iter().collect()
}
