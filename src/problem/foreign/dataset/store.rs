//! The tables that a path holds: a CSV or TSV file, a folder of those, a workbook or a database.

use std::path::Path;

use super::{sqlite, workbook};
use crate::engine::Cancel;
use crate::problem::tables::{SEPARATORS, Sheet, identifier, short_header, table_name};
use crate::problem::{Diagnostic, Error, Severity, Source, Sources, table_paths};
use crate::syntax::{Remark, Span};

/// A table with named columns. One from a workbook or a database has its rows written out as CSV, so
/// that a message can show a row, and `predict` can print them.
pub(in crate::problem) struct NamedTable {
    pub(in crate::problem) name: String,
    pub(in crate::problem) source: Source,
    pub(in crate::problem) header: Vec<String>,
    pub(super) header_span: Span,
    /// The rows below the header.
    pub(in crate::problem) sheet: Sheet,
    pub(super) declared: Declared,
}

/// What a database says of a table's columns.
#[derive(Default)]
pub(super) struct Declared {
    pub(super) primary_key: Vec<usize>,
    pub(super) foreign_keys: Vec<ForeignKey>,
    /// The columns that hold bytes, and not text or numbers.
    pub(super) binary: Vec<usize>,
}

pub(super) struct ForeignKey {
    pub(super) columns: Vec<usize>,
    pub(super) table: String,
    /// The columns of that table. None stands for its primary key.
    pub(super) referred: Vec<String>,
}

/// Whether a file is a workbook or a database, and so may hold several tables.
pub(in crate::problem) fn holds_tables(path: &Path) -> bool {
    workbook::is_workbook(path) || sqlite::is_database(path)
}

/// Reads every table at `path`. `wanted` is the column that a header is expected to have.
pub(in crate::problem) fn read_tables(
    path: &Path,
    wanted: &str,
    cancel: &Cancel,
    notes: &mut Vec<Diagnostic>,
) -> Result<Vec<NamedTable>, Error> {
    if sqlite::is_database(path) {
        return sqlite::read(path, cancel, notes);
    }
    let (sources, separators) = if path.is_dir() {
        let folder = Sources::tables_and_notes(path, &Default::default());
        notes.extend(folder.notes);
        (
            folder.tables.into_iter().map(|source| (table_name(&source.path), source)).collect(),
            SEPARATORS,
        )
    } else if workbook::is_workbook(path) {
        (workbook::read(path, cancel)?, &b","[..])
    } else {
        (vec![(table_name(path), Source::open(path, notes)?)], SEPARATORS)
    };
    let (count, mut tables) = (sources.len(), Vec::new());
    for (name, source) in sources {
        cancel.check()?;
        let is_needed =
            count == 1 || wanted.strip_prefix(&name).is_some_and(|rest| rest.starts_with('.'));
        match NamedTable::read(name, &source, separators, wanted, notes) {
            Ok(table) => tables.push(table),
            Err(remark) if is_needed => return Err(Error::at(&source, vec![remark])),
            Err(remark) => {
                let message = remark.message + ", so the table is left out";
                notes.push(Diagnostic::at(
                    Severity::Warning,
                    &source,
                    Remark { message, ..remark },
                ));
            }
        }
    }
    Ok(tables)
}

/// Reads tables of CSV that are in memory.
pub(in crate::problem) fn named(
    sources: &[Source],
    notes: &mut Vec<Diagnostic>,
) -> Result<Vec<NamedTable>, Error> {
    let read = |source: &Source| {
        NamedTable::read(table_name(&source.path), source, b",", "", notes)
            .map_err(|remark| Error::at(source, vec![remark]))
    };
    sources.iter().map(read).collect()
}

/// Whether a `--target` such as `customers.label` names a column of one of a folder's tables.
pub(in crate::problem) fn names_a_column(folder: &Path, target: &str) -> bool {
    let names: Vec<String> =
        table_paths(folder).iter().map(|path| identifier(&table_name(path))).collect();
    let is_table = |name: &str| names.contains(&identifier(name));
    target.contains('.') && !is_table(target) && !names.is_empty()
}

/// The index of the name that is `wanted`. An exact match is preferred to one that ignores case and
/// spacing.
pub(in crate::problem) fn position_of<'n>(
    names: impl IntoIterator<Item = &'n String> + Clone,
    wanted: &str,
) -> Option<usize> {
    let plain = identifier(wanted);
    let exact = names.clone().into_iter().position(|name| name == wanted);
    exact.or_else(|| {
        names.into_iter().position(|name| !plain.is_empty() && identifier(name) == plain)
    })
}

impl NamedTable {
    /// Reads a table whose first row is its header, and warns of each row that is left out.
    pub(in crate::problem) fn read(
        name: String,
        source: &Source,
        separators: &[u8],
        wanted: &str,
        notes: &mut Vec<Diagnostic>,
    ) -> Result<NamedTable, Remark> {
        let mut sheet = Sheet::read_whole(&source.text, separators)?;
        let mut remarks = Vec::from_iter(short_header(&sheet));
        let column =
            wanted.strip_prefix(&name).and_then(|rest| rest.strip_prefix('.')).unwrap_or(wanted);
        if names_groups(&sheet, column) {
            let row = sheet.rows.remove(0);
            sheet.titles.push(row.span);
        }
        if sheet.rows.is_empty() {
            return Err(Remark::new(Span::default(), "this file is empty"));
        }
        let header = sheet.rows.remove(0);
        let repeats: Vec<Span> = sheet
            .rows
            .extract_if(.., |row| row.cells == header.cells)
            .map(|row| row.span)
            .collect();
        remarks.extend(about_rows(&sheet.titles, "is above the header, and is left out"));
        remarks.extend(about_rows(&repeats, "repeats the header, and is left out"));
        notes.extend(
            remarks.into_iter().map(|remark| Diagnostic::at(Severity::Warning, source, remark)),
        );
        Ok(NamedTable {
            name,
            source: source.clone(),
            header: header.cells,
            header_span: header.span,
            sheet,
            declared: Declared::default(),
        })
    }

    pub(super) fn warning(&self, remark: Remark) -> Diagnostic {
        Diagnostic::at(Severity::Warning, &self.source, remark)
    }

    /// A remark that points at the header.
    pub(super) fn remark(&self, message: String) -> Remark {
        Remark::new(self.header_span, message)
    }

    pub(super) fn error(&self, remark: Remark) -> Error {
        Error::at(&self.source, vec![remark])
    }
}

/// One remark for all the rows of which `what` is true.
pub(super) fn about_rows(rows: &[Span], what: &str) -> Option<Remark> {
    Remark::for_all(rows, &format!("this row {what}"))
}

/// Whether the first row only names groups of columns, or is a comment: the column that is `wanted`
/// is named in the full row below it instead.
fn names_groups(sheet: &Sheet, wanted: &str) -> bool {
    let [first, second, ..] = &sheet.rows[..] else { return false };
    let has_gap = |cells: &[String]| cells.iter().any(String::is_empty);
    (has_gap(&first.cells) || first.cells[0].starts_with('#'))
        && position_of(&first.cells, wanted).is_none()
        && !has_gap(&second.cells)
        && position_of(&second.cells, wanted).is_some()
}

/// The source that stands for one table of a workbook or a database. Its line numbers are row numbers.
pub(super) fn inner_source(path: &Path, table: &str, text: String) -> Source {
    Source { path: path.join(table.replace(['/', '\\'], "_")), text: text.into() }
}

/// The error for a file whose tables cannot be read.
pub(super) fn unreadable(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::new(format!("cannot read {}: {cause}", path.display()))
}

/// Whether a file's name ends in one of these extensions.
pub(super) fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension()
        .is_some_and(|ending| extensions.iter().any(|known| ending.eq_ignore_ascii_case(known)))
}
