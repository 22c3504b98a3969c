//! CSV and TSV files as relations.

mod amounts;
mod cells;
mod doubts;
mod header;
mod numbers;
mod sheet;

use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

pub(super) use self::amounts::{amount, take_signs_off};
pub(super) use self::cells::cell_ranges;
pub(crate) use self::cells::{quoted, spreadsheet_cell};
pub(super) use self::doubts::{numbers_with_units, total_row};
use self::header::{FirstRow, first_row};
pub(crate) use self::numbers::Decimal;
pub(super) use self::numbers::Number;
pub(super) use self::sheet::{Row, Sheet};
use super::{Diagnostic, Settings, Severity, Source};
use crate::engine::{Cancel, Stop, is_reserved};
use crate::logic::{Functor, Term, Terms, Tuple};
use crate::syntax::{Kind, Lexer, Remark, Span};

/// The separators to try, the preferred first. Tab and semicolon come before comma, since the cells
/// of such files often hold commas.
pub(super) const SEPARATORS: &[u8] = b"\t;,|";

/// The most arguments that any term may have.
const MOST_COLUMNS: usize = u16::MAX as usize;

/// The facts of one table, each with its line.
pub(super) struct Table<'s> {
    pub(super) source: &'s Source,
    pub(super) functor: Functor,
    /// The names of its columns, if it has a header.
    pub(super) header: Option<Vec<String>>,
    pub(super) facts: Vec<(Term, Span)>,
}

/// A name as a plain Prolog atom: `Has Car` becomes `has_car`.
pub(crate) fn identifier(name: &str) -> String {
    let lower = crate::syntax::normalised(name).to_lowercase();
    lower
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join("_")
}

/// Warns of the first two spellings that have the same [`identifier`], such as `part-of` and `Part
/// Of`.
pub(super) fn merged_names<'n>(spellings: impl Iterator<Item = (&'n str, Span)>) -> Option<Remark> {
    let mut first_spelling = FxHashMap::<String, &str>::default();
    for (spelling, span) in spellings {
        let earlier = *first_spelling.entry(identifier(spelling)).or_insert(spelling);
        if earlier != spelling {
            let message =
                format!("`{spelling}` and the earlier `{earlier}` are read as one relation");
            return Some(Remark::new(span, message));
        }
    }
    None
}

/// The name of the relation that a table holds, from the name of its file.
fn relation_name(source: &Source) -> String {
    identifier(&table_name(&source.path))
}

/// The name of a table: that of its file, without `.csv` or `.tsv`.
pub(super) fn table_name(path: &Path) -> String {
    let name = if super::is_table(path) { path.file_stem() } else { path.file_name() };
    name.unwrap_or_default().to_string_lossy().into_owned()
}

/// The warning for a header that has been moved one column to the right.
pub(super) fn short_header(sheet: &Sheet) -> Option<Remark> {
    let message =
        "this header has one cell fewer than the rows, so their first cells are taken to name them";
    sheet.rows.first().filter(|_| sheet.has_short_header).map(|row| Remark::new(row.span, message))
}

/// Reads the tables of one problem. They are read together, since the cells of one help to tell
/// whether another has a header.
pub(super) struct TableReader<'a> {
    pub(super) terms: &'a Terms,
    pub(super) settings: &'a Settings,
    pub(super) cancel: &'a Cancel,
    /// Where warnings go.
    pub(super) notes: &'a mut Vec<Diagnostic>,
}

impl TableReader<'_> {
    /// Reads each table as facts of a predicate named after its file. A table that cannot be read
    /// is left out, with a warning. `prolog` holds the problem's Prolog texts, whose constants help
    /// to decide on headers, case and amounts.
    pub(super) fn read<'s>(
        &mut self,
        sources: &'s [Source],
        prolog: &[&str],
    ) -> Result<Vec<Table<'s>>, Stop> {
        let mut sheets = Vec::new();
        for source in sources {
            self.cancel.check()?;
            match Sheet::read(&source.text, SEPARATORS) {
                Ok(sheet) if (1..=MOST_COLUMNS).contains(&sheet.width()) => {
                    sheets.push((source, sheet))
                }
                Ok(sheet) if sheet.width() == 0 => {
                    self.leave_out(source, Remark::new(Span::default(), "this file is empty"))
                }
                Ok(sheet) => {
                    let fault = format!(
                        "this table has {} columns, and a relation has 1 to {MOST_COLUMNS}",
                        sheet.width()
                    );
                    self.leave_out(source, Remark::new(Span::default(), fault));
                }
                Err(remark) => self.leave_out(source, remark),
            }
        }
        if sheets.is_empty() {
            return Ok(Vec::new());
        }
        let in_prolog: FxHashSet<String> = prolog.iter().flat_map(|text| constants(text)).collect();
        let in_later_rows =
            sheets.iter().flat_map(|(_, sheet)| &sheet.rows[1..]).flat_map(|row| &row.cells);
        let known_values: FxHashSet<String> =
            in_later_rows.chain(&in_prolog).map(|name| name.to_lowercase()).collect();
        let mut headers = Vec::new();
        for (source, sheet) in &mut sheets {
            self.warn_of(source, short_header(sheet));
            headers.push(self.take_header(source, sheet, &relation_name(source), &known_values));
        }
        for (source, sheet) in &sheets {
            let others = sheets.iter().filter(|other| other.0.path != source.path);
            self.warn_of(source, doubts::lost_zeros(sheet, others.map(|other| &other.1)));
        }
        self.match_case(&mut sheets, &in_prolog);
        let mut tables = Vec::<Table>::new();
        for ((source, mut sheet), header) in sheets.into_iter().zip(headers) {
            for column in 0..sheet.width() {
                let (_, remark) =
                    take_signs_off(&mut sheet, column, |cell| in_prolog.contains(cell));
                self.warn_of(source, remark);
            }
            let name = relation_name(source);
            let functor = Functor::new(self.terms.atom(&name), sheet.width());
            if is_reserved(functor) || name.is_empty() {
                self.leave_out(
                    source,
                    Remark::new(Span::default(), "the name of this file cannot name a relation"),
                );
            } else if !sheet.rows.is_empty() {
                if let Some(other) = tables.iter().find(|other| other.functor == functor) {
                    let message = format!(
                        "this table and {} are read as one relation, `{name}`",
                        other.source.path.display()
                    );
                    self.warn(source, Remark::new(Span::default(), message));
                }
                let facts = self
                    .tuples(source, &sheet)?
                    .into_iter()
                    .map(|(args, span)| (self.terms.compound(functor.name, &args), span));
                tables.push(Table { source, functor, header, facts: facts.collect() });
            }
        }
        Ok(tables)
    }

    fn warn(&mut self, source: &Source, remark: Remark) {
        self.notes.push(Diagnostic::at(Severity::Warning, source, remark));
    }

    fn warn_of(&mut self, source: &Source, remarks: impl IntoIterator<Item = Remark>) {
        for remark in remarks {
            self.warn(source, remark);
        }
    }

    /// Warns that a table is left out, for the reason in `remark`.
    fn leave_out(&mut self, source: &Source, remark: Remark) {
        self.warn(
            source,
            Remark { message: remark.message + ", so the table is left out", ..remark },
        );
    }

    /// Removes the header and any repeat of it, and returns the column names, or `None` if there is
    /// no header. Unless the setting `table_header` decides, [`first_row`] guesses.
    pub(super) fn take_header(
        &mut self,
        source: &Source,
        sheet: &mut Sheet,
        relation: &str,
        known_values: &FxHashSet<String>,
    ) -> Option<Vec<String>> {
        let first = sheet.rows.first()?;
        let has_header = match self.settings.table_header.0 {
            Some(has_header) => has_header,
            None => match first_row(sheet, relation, known_values) {
                FirstRow::Header => true,
                FirstRow::Data => false,
                FirstRow::Unclear => {
                    let message = "this row may be a header or a fact, and is taken as a header: \
                        none of its cells occurs anywhere else";
                    let help = "set table_header to true or false";
                    self.warn(source, Remark::new(first.span, message).help(help));
                    true
                }
            },
        };
        if !has_header {
            return None;
        }
        let names = first.cells.clone();
        sheet.rows.retain(|row| row.cells != names);
        Some(names)
    }

    /// Puts the tables in lower case, if that is how the Prolog files write their names.
    fn match_case(&mut self, sheets: &mut [(&Source, Sheet)], in_prolog: &FxHashSet<String>) {
        let cells = || {
            sheets.iter().flat_map(|(source, sheet)| {
                sheet.rows.iter().flat_map(move |row| {
                    row.cells.iter().map(move |cell| (*source, row.span, cell))
                })
            })
        };
        let capitalised = || cells().filter(|(.., cell)| cell.contains(char::is_uppercase));
        let lower_in_prolog = capitalised().find(|(.., cell)| {
            !in_prolog.contains(*cell) && in_prolog.contains(&cell.to_lowercase())
        });
        let Some((source, span, cell)) = lower_in_prolog else { return };
        let message =
            format!("this row has '{cell}' where the Prolog files have {}", cell.to_lowercase());
        if capitalised().any(|(.., cell)| in_prolog.contains(cell)) {
            self.warn(source, Remark::new(span, message).help("the two are different names"));
            return;
        }
        self.warn(source, Remark::new(span, message + ", so the tables are read in lower case"));
        let cells =
            sheets.iter_mut().flat_map(|(_, sheet)| &mut sheet.rows).flat_map(|row| &mut row.cells);
        for cell in cells {
            *cell = cell.to_lowercase();
        }
    }

    /// The decimal mark of each column. Also warns of the sheet's doubtful cells.
    fn decimal_marks(&mut self, source: &Source, sheet: &Sheet) -> Vec<Option<Decimal>> {
        let (marks, remarks): (_, Vec<_>) =
            (0..sheet.width()).map(|column| decimal_mark(sheet, column)).unzip();
        self.warn_of(source, remarks.into_iter().flatten().chain(doubts::about(sheet)));
        marks
    }

    /// The arguments that each row gives, with its line. An empty cell becomes an atom that equals
    /// no other. A row with empty cells is skipped if it has only one value.
    pub(super) fn tuples(
        &mut self,
        source: &Source,
        sheet: &Sheet,
    ) -> Result<Vec<(Tuple, Span)>, Stop> {
        let marks = self.decimal_marks(source, sheet);
        let (terms, mut tuples, mut rows_with_gaps) = (self.terms, Vec::new(), Vec::new());
        let table = relation_name(source);
        for (row, number) in sheet.rows.iter().zip(1..) {
            self.cancel.check()?;
            let filled = row.cells.iter().filter(|cell| !cell.is_empty()).count();
            if filled < row.cells.len() {
                rows_with_gaps.push(row.span);
            }
            let term = |((cell, mark), column): ((&String, &Option<Decimal>), usize)| {
                if cell.is_empty() {
                    return terms.atom(&format!("missing_{table}_{number}_{column}"));
                }
                match mark.unwrap_or(Decimal::Point).read(cell) {
                    Some(value) if mark.is_some() || !Decimal::is_ambiguous(cell) => {
                        value.term(terms)
                    }
                    _ => terms.atom(cell),
                }
            };
            if filled == row.cells.len() || filled > 1 {
                tuples.push((row.cells.iter().zip(&marks).zip(1..).map(term).collect(), row.span));
            }
        }
        if let [first, others @ ..] = &rows_with_gaps[..] {
            let more = if others.is_empty() {
                String::new()
            } else {
                format!(", and so do {} more", others.len())
            };
            let help = "a row with one cell left is no fact; \
                otherwise an empty cell is a value that equals no other";
            self.warn(
                source,
                Remark::new(*first, format!("this row has an empty cell{more}")).help(help),
            );
        }
        Ok(tuples)
    }
}

/// The decimal mark of a column, with a remark if it is in doubt. If its cells are ambiguous, such
/// as `1,234`, the mark comes from the other columns, or else is the point for a cell such as `1.234`
/// in a file that is not separated by semicolons. `None` if nothing decides.
pub(super) fn decimal_mark(sheet: &Sheet, column: usize) -> (Option<Decimal>, Option<Remark>) {
    let shown = sheet.column(column).find_map(|(cell, _)| Decimal::shown_by(cell));
    let Some((cell, span)) =
        sheet.column(column).find(|(cell, _)| shown.is_none() && Decimal::is_ambiguous(cell))
    else {
        return (shown.or(Some(Decimal::Point)), None);
    };
    let in_table =
        sheet.rows.iter().flat_map(|row| &row.cells).find_map(|cell| Decimal::shown_by(cell));
    let mark =
        in_table.or((sheet.separator != b';' && cell.contains('.')).then_some(Decimal::Point));
    let is_usual = mark == Some(Decimal::Point) && sheet.separator != b';';
    let remark = match mark.and_then(|mark| mark.read(cell)) {
        _ if is_usual => None,
        Some(value) => Some(Remark::new(
            span,
            format!("`{cell}` is read as {value}, by the decimal mark of other columns"),
        )),
        None => {
            let message = format!(
                "`{cell}` may be a fraction or have its thousands marked, so such cells are read as names"
            );
            let help =
                "write the column without marks for thousands, and with four decimals or two";
            Some(Remark::new(span, message).help(help))
        }
    };
    (mark, remark)
}

/// The atoms that occur as arguments or list items in a Prolog text.
fn constants(text: &str) -> impl Iterator<Item = String> {
    Lexer::new(text, 0)
        .filter(|token| text[token.span.end()..].trim_start().starts_with([',', ')', ']', '|']))
        .filter_map(|token| match token.kind {
            Kind::Name(name) => Some(crate::syntax::normalised(name).into_owned()),
            Kind::Quoted(name) => Some(name.into_owned()),
            _ => None,
        })
}
