//! CSV and TSV files as relations.

mod amounts;
mod doubts;
mod header;
mod numbers;
mod sheet;

use rustc_hash::{FxHashMap, FxHashSet};

use self::header::{FirstRow, first_row};
pub(super) use self::numbers::{Decimal, Number};
pub(super) use self::sheet::{Row, Sheet, cell};
use super::{Diagnostic, Settings, Severity, Source};
use crate::engine::{Cancel, Stop, is_reserved};
use crate::logic::{Functor, Term, Terms, Tuple};
use crate::syntax::{Kind, Lexer, Operators, Remark, Span, written};

/// Tab and semicolon come before comma, since a cell of the one often holds the other.
pub(super) const SEPARATORS: &[u8] = b"\t;,|";

/// The most arguments that any term may have.
const MOST_COLUMNS: usize = u16::MAX as usize;

/// The facts of one table, each with its line.
pub(super) struct Table<'s> {
    pub(super) source: &'s Source,
    pub(super) functor: Functor,
    pub(super) facts: Vec<(Term, Span)>,
}

/// `Has Car` as `has_car`.
pub(super) fn identifier(name: &str) -> String {
    let lower = crate::syntax::tidied(name).to_lowercase();
    lower
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join("_")
}

/// The remark on the first two spellings that come to one [`identifier`], such as `part-of` and
/// `Part Of`.
pub(super) fn merged_names<'n>(
    mut spellings: impl Iterator<Item = (&'n str, Span)>,
) -> Option<Remark> {
    let mut first = FxHashMap::<String, &str>::default();
    spellings.find_map(|(spelling, span)| {
        let earlier = *first.entry(identifier(spelling)).or_insert(spelling);
        (earlier != spelling).then(|| {
            Remark::new(
                span,
                format!("`{spelling}` and the earlier `{earlier}` are read as one relation"),
            )
        })
    })
}

/// Reads the tables of one problem, which are evidence about each other.
pub(super) struct TableReader<'a> {
    pub(super) terms: &'a Terms,
    pub(super) settings: &'a Settings,
    pub(super) cancel: &'a Cancel,
    pub(super) notes: &'a mut Vec<Diagnostic>,
}

impl TableReader<'_> {
    /// A table that cannot be read is left out, with a warning. `prolog` is the problem's other
    /// text.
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
        let written: FxHashSet<String> =
            prolog.iter().filter(|_| !sheets.is_empty()).flat_map(|text| constants(text)).collect();
        let later =
            sheets.iter().flat_map(|(_, sheet)| &sheet.rows[1..]).flat_map(|row| &row.cells);
        let elsewhere: FxHashSet<String> =
            later.chain(&written).map(|name| name.to_lowercase()).collect();
        let name = |source: &Source| {
            identifier(&source.path.file_stem().unwrap_or_default().to_string_lossy())
        };
        sheets.iter_mut().for_each(|(source, sheet)| {
            drop(self.take_header(source, sheet, &name(source), &elsewhere))
        });
        self.match_case(&mut sheets, &written);
        let mut tables = Vec::<Table>::new();
        for (source, mut sheet) in sheets {
            for remark in amounts::take_signs_off(&mut sheet, |cell| written.contains(cell)) {
                self.warn(source, remark);
            }
            let functor = Functor::new(self.terms.atom(&name(source)), sheet.width());
            if is_reserved(functor) || name(source).is_empty() {
                self.leave_out(
                    source,
                    Remark::new(Span::default(), "the name of this file cannot name a relation"),
                );
            } else if !sheet.rows.is_empty() {
                if let Some(other) = tables.iter().find(|other| other.functor == functor) {
                    let message = format!(
                        "this table and {} are read as one relation, `{}`",
                        other.source.path.display(),
                        name(source)
                    );
                    self.warn(source, Remark::new(Span::default(), message));
                }
                let facts = self
                    .tuples(source, &sheet)?
                    .into_iter()
                    .map(|(args, span)| (self.terms.compound(functor.name, &args), span));
                tables.push(Table { source, functor, facts: facts.collect() });
            }
        }
        Ok(tables)
    }

    fn warn(&mut self, source: &Source, remark: Remark) {
        self.notes.push(Diagnostic::at(Severity::Warning, source, remark));
    }

    fn leave_out(&mut self, source: &Source, remark: Remark) {
        self.warn(
            source,
            Remark { message: remark.message + ", so the table is left out", ..remark },
        );
    }

    /// Removes the row of column names and any repeat of it, and gives the names.
    pub(super) fn take_header(
        &mut self,
        source: &Source,
        sheet: &mut Sheet,
        relation: &str,
        elsewhere: &FxHashSet<String>,
    ) -> Option<Vec<String>> {
        let first = sheet.rows.first()?;
        let has_header = self.settings.table_header.0.unwrap_or_else(|| match first_row(sheet, relation, elsewhere) {
            FirstRow::Header => true,
            FirstRow::Data => false,
            FirstRow::Unclear => {
                let remark = Remark::new(first.span, "this row may be a header or a fact, and is taken as a header: none of its cells occurs anywhere else");
                self.warn(source, remark.help("set table_header to true or false"));
                true
            }
        });
        let names = first.cells.clone();
        sheet.rows.retain(|row| !has_header || row.cells != names);
        has_header.then_some(names)
    }

    /// Puts the tables in lower case, if that is how the Prolog files write their names.
    fn match_case(&mut self, sheets: &mut [(&Source, Sheet)], written: &FxHashSet<String>) {
        let cells = || {
            sheets.iter().flat_map(|(source, sheet)| {
                sheet.rows.iter().flat_map(move |row| {
                    row.cells.iter().map(move |cell| (*source, row.span, cell))
                })
            })
        };
        let capitalised = || cells().filter(|(.., cell)| cell.contains(char::is_uppercase));
        let folded = capitalised()
            .find(|(.., cell)| !written.contains(*cell) && written.contains(&cell.to_lowercase()));
        let Some((source, span, cell)) = folded else { return };
        let message =
            format!("this row has '{cell}' where the Prolog files have {}", cell.to_lowercase());
        if capitalised().any(|(.., cell)| written.contains(cell)) {
            return self
                .warn(source, Remark::new(span, message).help("the two are different names"));
        }
        self.warn(source, Remark::new(span, message + ", so the tables are read in lower case"));
        let cells =
            sheets.iter_mut().flat_map(|(_, sheet)| &mut sheet.rows).flat_map(|row| &mut row.cells);
        cells.for_each(|cell| *cell = cell.to_lowercase());
    }

    /// Takes the signs off amounts, and gives the decimal mark of each column. It warns of what is
    /// in doubt.
    pub(super) fn read_numbers(
        &mut self,
        source: &Source,
        sheet: &mut Sheet,
    ) -> Vec<Option<Decimal>> {
        amounts::take_signs_off(sheet, |_| false)
            .into_iter()
            .for_each(|remark| self.warn(source, remark));
        self.decimal_marks(source, sheet)
    }

    fn decimal_marks(&mut self, source: &Source, sheet: &Sheet) -> Vec<Option<Decimal>> {
        let marks =
            (0..sheet.width()).map(|column| self.decimal_mark(source, sheet, column)).collect();
        doubts::about(sheet).into_iter().for_each(|remark| self.warn(source, remark));
        marks
    }

    /// Each row as terms. An empty cell is a value that equals no other, unless that leaves its row
    /// saying nothing.
    pub(super) fn tuples(
        &mut self,
        source: &Source,
        sheet: &Sheet,
    ) -> Result<Vec<(Tuple, Span)>, Stop> {
        let marks = self.decimal_marks(source, sheet);
        let (terms, mut tuples, mut gaps) = (self.terms, Vec::new(), Vec::new());
        let table = identifier(&source.path.file_stem().unwrap_or_default().to_string_lossy());
        for (row, number) in sheet.rows.iter().zip(1..) {
            self.cancel.check()?;
            let known = row.cells.iter().filter(|cell| !cell.is_empty()).count();
            gaps.extend((known < row.cells.len()).then_some(row.span));
            let term = |((cell, mark), column): ((&String, &Option<Decimal>), usize)| match mark
                .unwrap_or(Decimal::Point)
                .read(cell)
            {
                _ if cell.is_empty() => terms.atom(&format!("missing_{table}_{number}_{column}")),
                Some(value) if mark.is_some() || !Decimal::is_ambiguous(cell) => value.term(terms),
                _ => terms.atom(cell),
            };
            if known == row.cells.len() || known > 1 {
                tuples.push((row.cells.iter().zip(&marks).zip(1..).map(term).collect(), row.span));
            }
        }
        if let [first, others @ ..] = &gaps[..] {
            let more = if others.is_empty() {
                String::new()
            } else {
                format!(", and so do {} more", others.len())
            };
            let help = "a row with one cell left is no fact; otherwise an empty cell is a value that equals no other";
            self.warn(
                source,
                Remark::new(*first, format!("this row has an empty cell{more}")).help(help),
            );
        }
        Ok(tuples)
    }

    /// The mark that a column's cells show, or else the table's. None if a cell is ambiguous and
    /// nothing decides.
    fn decimal_mark(&mut self, source: &Source, sheet: &Sheet, column: usize) -> Option<Decimal> {
        let cells = || sheet.rows.iter().map(|row| (&row.cells[column], row.span));
        let shown = cells().find_map(|(cell, _)| Decimal::shown_by(cell));
        let Some((cell, span)) =
            cells().find(|(cell, _)| shown.is_none() && Decimal::is_ambiguous(cell))
        else {
            return shown.or(Some(Decimal::Point));
        };
        let in_table =
            sheet.rows.iter().flat_map(|row| &row.cells).find_map(|cell| Decimal::shown_by(cell));
        let mark =
            in_table.or((sheet.separator != b';' && cell.contains('.')).then_some(Decimal::Point));
        let is_usual = mark == Some(Decimal::Point) && sheet.separator != b';';
        if let Some(value) = mark.filter(|_| !is_usual).and_then(|mark| mark.read(cell)) {
            let value =
                written(self.terms, &Operators::standard(self.terms), value.term(self.terms));
            self.warn(
                source,
                Remark::new(
                    span,
                    format!("`{cell}` is read as {value}, by the decimal mark of other columns"),
                ),
            );
        } else if mark.is_none() {
            let message = format!(
                "`{cell}` may be a fraction or have its thousands marked, so such cells are read as names"
            );
            self.warn(
                source,
                Remark::new(span, message).help(
                    "write the column without marks for thousands, and with four decimals or two",
                ),
            );
        }
        mark
    }
}

/// The atoms of a Prolog text that stand as arguments.
fn constants(text: &str) -> impl Iterator<Item = String> {
    Lexer::new(text, 0)
        .filter(|token| text[token.span.end()..].trim_start().starts_with([',', ')', ']', '|']))
        .filter_map(|token| match token.kind {
            Kind::Name(name) => Some(crate::syntax::tidied(name).into_owned()),
            Kind::Quoted(name) => Some(name.into_owned()),
            _ => None,
        })
}
