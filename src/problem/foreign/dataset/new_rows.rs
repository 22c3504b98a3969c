//! A table to predict or test on: its rows as facts, and its text with the predictions filled in.

use std::ops::Range;
use std::path::Path;

use super::{Schema, position_of, read_sheet, take_header};
use crate::engine::Cancel;
use crate::logic::Term;
use crate::problem::tables::{Decimal, Sheet, TableReader, cell};
use crate::problem::{Diagnostic, Error, Format, Problem, Source, read_file};
use crate::syntax::{Remark, Span};

/// A table of new rows, with the same columns as the one that was learned from.
pub(crate) struct NewRows {
    source: Source,
    /// The format in which to write the table back.
    pub(crate) format: Format,
    sheet: Sheet,
    header_span: Span,
    /// The names of the sheet's columns, which are those that are not empty throughout.
    header: Vec<String>,
    /// The decimal mark of each column, where it is known.
    marks: Vec<Option<Decimal>>,
    pub(crate) warnings: Vec<Diagnostic>,
}

impl NewRows {
    pub(crate) fn read(problem: &Problem, path: &Path, cancel: &Cancel) -> Result<NewRows, Error> {
        let mut warnings = Vec::new();
        let source = Source::open(path, &mut warnings)?;
        let format = read_file(path)?
            .map(|(_, format)| format)
            .filter(|_| warnings.is_empty())
            .unwrap_or_default();
        let mut sheet = read_sheet(&source).map_err(|remark| Error::at(&source, vec![remark]))?;
        let Some(header_span) = sheet.rows.first().map(|row| row.span) else {
            return Err(Error::at(
                &source,
                vec![Remark::new(Span::default(), "this file is empty")],
            ));
        };
        if !source.text.contains(char::from(sheet.separator)) {
            sheet.separator =
                if path.extension().is_some_and(|ending| ending == "tsv") { b'\t' } else { b',' };
        }
        let header = take_header(&mut sheet);
        let mut reader = TableReader {
            terms: problem.terms(),
            settings: problem.settings(),
            cancel,
            notes: &mut warnings,
        };
        let marks = reader.read_numbers(&source, &mut sheet);
        Ok(NewRows { source, format, sheet, header_span, header, marks, warnings })
    }

    /// The term for each row in [`NewRows::facts`]: `new(0)`, `new(1)` and so on, which no row of
    /// the problem has.
    pub(crate) fn names(&self, problem: &Problem) -> Vec<Term> {
        let (terms, new) = (problem.terms(), problem.terms().atom("new"));
        (0..self.sheet.rows.len())
            .map(|number| terms.compound(new, &[terms.int(number as i64)]))
            .collect()
    }

    /// The facts of each column that has a relation which is `needed`. It is an error if the table
    /// lacks such a column.
    pub(crate) fn facts(
        &self,
        problem: &Problem,
        schema: &Schema,
        needed: impl Fn(&str) -> bool,
    ) -> Result<Vec<Term>, Error> {
        let terms = problem.terms();
        let names = self.names(problem);
        let mut facts = Vec::new();
        for (place, column) in
            schema.columns.iter().enumerate().filter(|(_, column)| column.relations().any(&needed))
        {
            if position_of(&self.written_header(), &column.header).is_none() {
                let remark = Remark::new(
                    self.header_span,
                    format!("the rules need a column `{}`, which this header lacks", column.header),
                );
                return Err(Error::at(&self.source, vec![remark]));
            }
            // Columns that share a name are matched with the schema's in order.
            let earlier = schema.columns[..place]
                .iter()
                .filter(|other| other.header == column.header)
                .count();
            let same_name = (0..self.header.len())
                .filter(|&index| self.header[index] == column.header)
                .nth(earlier);
            let Some(index) = same_name.or_else(|| position_of(&self.header, &column.header))
            else {
                continue;
            };
            for (row, &name) in self.sheet.rows.iter().zip(&names) {
                let cell = &row.cells[index];
                if let Some((relation, value)) = column.value(terms, cell, self.marks[index]) {
                    facts.push(terms.compound(terms.atom(relation), &[name, value]));
                }
            }
        }
        Ok(facts)
    }

    /// The class that each row is labelled with, if any.
    pub(crate) fn classes(&self, problem: &Problem, schema: &Schema) -> Vec<Option<Term>> {
        let column = position_of(&self.header, &schema.header);
        let labels =
            self.sheet.rows.iter().map(|row| {
                column.map(|column| &row.cells[column]).filter(|label| !label.is_empty())
            });
        labels.map(|label| label.map(|label| Schema::class(problem.terms(), label))).collect()
    }

    /// The header as the text has it, including the columns that the sheet drops as empty.
    fn written_header(&self) -> Vec<String> {
        self.cells_at(self.header_span)
            .into_iter()
            .map(|range| cell(&self.source.text[range].replace("\"\"", "\"")))
            .collect()
    }

    /// Where each cell of a row lies in the text, with its quotes.
    fn cells_at(&self, row: Span) -> Vec<Range<usize>> {
        let bytes = self.source.text.as_bytes();
        let mut cells = Vec::new();
        let mut start = row.start();
        let mut is_quoted = false;
        for at in row.start()..=bytes.len() {
            match bytes.get(at) {
                Some(b'"') if bytes[start] == b'"' => is_quoted = !is_quoted,
                Some(&byte) if is_quoted || byte != b'\n' && byte != self.sheet.separator => {}
                end => {
                    cells.push(start..at);
                    start = at + 1;
                    if end != Some(&self.sheet.separator) {
                        break;
                    }
                }
            }
        }
        cells
    }

    /// The table's text with `columns` filled in, each given as its header and a cell for each row.
    /// A column that the table lacks is added at the right. Every other byte stays.
    pub(crate) fn filled(&self, columns: &[(String, Vec<String>)]) -> String {
        let text = &self.source.text;
        let mut header = self.written_header();
        let width = header.len();
        let separator = char::from(self.sheet.separator).to_string();
        let mut places = Vec::new();
        for (name, _) in columns {
            let place = position_of(&header, name).unwrap_or(header.len());
            if place == header.len() {
                header.push(name.clone());
            }
            places.push(place);
        }
        let (mut filled, mut copied) = (String::new(), 0);
        let rows = self.sheet.rows.iter().enumerate().map(|(number, row)| (Some(number), row.span));
        for (number, span) in [(None, self.header_span)].into_iter().chain(rows) {
            let ranges = self.cells_at(span);
            let mut cells: Vec<String> =
                ranges.iter().map(|range| text[range.clone()].to_owned()).collect();
            for ((name, values), &place) in columns.iter().zip(&places) {
                let value = match number {
                    Some(number) => &values[number],
                    // The header changes only where a column is added.
                    None if place >= width => name,
                    None => continue,
                };
                cells.resize(cells.len().max(place + 1), String::new());
                cells[place] = as_text(value, &separator);
            }
            filled += &text[copied.min(span.start())..span.start()];
            filled += &cells.join(&separator);
            copied = ranges.last().map_or(span.end(), |last| last.end);
        }
        filled + &text[copied..]
    }

    /// Whether the table has a column of this name.
    pub(crate) fn has_column(&self, name: &str) -> bool {
        position_of(&self.written_header(), name).is_some()
    }
}

/// `value` as a cell, quoted if need be. One that a spreadsheet would run as a formula gets a `'`
/// in front.
fn as_text(value: &str, separator: &str) -> String {
    let is_formula =
        value.starts_with(['=', '+', '-', '@', '\t', '\r']) && value.parse::<f64>().is_err();
    let value = if is_formula { format!("'{value}") } else { value.to_owned() };
    let needs_quotes = value.contains(separator) || value.contains(['"', '\n', ',', ';', '\t']);
    if needs_quotes { format!("\"{}\"", value.replace('"', "\"\"")) } else { value }
}
