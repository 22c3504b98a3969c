//! A further table with the same columns: its rows as facts, and its text with cells filled in.

use std::ops::Range;
use std::path::Path;

use super::{Schema, position_of, read_sheet, take_header};
use crate::engine::Cancel;
use crate::logic::Term;
use crate::problem::tables::{Decimal, Sheet, TableReader, cell};
use crate::problem::{Diagnostic, Error, Format, Problem, Source, read_file};
use crate::syntax::{Remark, Span};

pub(crate) struct NewRows {
    source: Source,
    pub(crate) format: Format,
    sheet: Sheet,
    top: Span,
    /// The names of the sheet's columns, which are those that are not empty throughout.
    header: Vec<String>,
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
        let Some(top) = sheet.rows.first().map(|row| row.span) else {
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
        Ok(NewRows { source, format, sheet, top, header, marks, warnings })
    }

    /// The name that each row has in [`NewRows::facts`], which no row of the problem has.
    pub(crate) fn names(&self, problem: &Problem) -> Vec<Term> {
        let (terms, new) = (problem.terms(), problem.terms().atom("new"));
        (0..self.sheet.rows.len())
            .map(|number| terms.compound(new, &[terms.int(number as i64)]))
            .collect()
    }

    /// The facts of the relations that are `needed`. It is an error if the table lacks the column
    /// of one.
    pub(crate) fn facts(
        &self,
        problem: &Problem,
        schema: &Schema,
        needed: impl Fn(&str) -> bool,
    ) -> Result<Vec<Term>, Error> {
        let (terms, names, mut facts) = (problem.terms(), self.names(problem), Vec::new());
        for (place, column) in
            schema.columns.iter().enumerate().filter(|(_, column)| column.relations().any(&needed))
        {
            if position_of(&self.written_header(), &column.header).is_none() {
                let remark = Remark::new(
                    self.top,
                    format!("the rules need a column `{}`, which this header lacks", column.header),
                );
                return Err(Error::at(&self.source, vec![remark]));
            }
            // Of columns with one name, the second here is the second there.
            let earlier = schema.columns[..place]
                .iter()
                .filter(|other| other.header == column.header)
                .count();
            let namesake = (0..self.header.len())
                .filter(|&own| self.header[own] == column.header)
                .nth(earlier);
            let Some(own) = namesake.or_else(|| position_of(&self.header, &column.header)) else {
                continue;
            };
            for (row, &name) in self.sheet.rows.iter().zip(&names) {
                let value = column.value(terms, &row.cells[own], self.marks[own]);
                facts.extend(
                    value.map(|(relation, value)| {
                        terms.compound(terms.atom(relation), &[name, value])
                    }),
                );
            }
        }
        Ok(facts)
    }

    /// Each row's own class, where it has one.
    pub(crate) fn classes(&self, problem: &Problem, schema: &Schema) -> Vec<Option<Term>> {
        let column = position_of(&self.header, &schema.header);
        let labels =
            self.sheet.rows.iter().map(|row| {
                column.map(|column| &row.cells[column]).filter(|label| !label.is_empty())
            });
        labels.map(|label| label.map(|label| Schema::class(problem.terms(), label))).collect()
    }

    fn written_header(&self) -> Vec<String> {
        self.cells_at(self.top)
            .into_iter()
            .map(|range| cell(&self.source.text[range].replace("\"\"", "\"")))
            .collect()
    }

    /// Where each cell of a row lies in the text, with its quotes.
    fn cells_at(&self, row: Span) -> Vec<Range<usize>> {
        let (bytes, mut cells, mut start) = (self.source.text.as_bytes(), Vec::new(), row.start());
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

    /// The text with these columns filled in, each given as its header and a cell for each row. One
    /// that the table lacks is added at the right. Every other byte stays.
    pub(crate) fn filled(&self, columns: &[(String, Vec<String>)]) -> String {
        let (text, mut header) = (&self.source.text, self.written_header());
        let (width, separator) = (header.len(), char::from(self.sheet.separator).to_string());
        let mut place_of = |name: &String| {
            position_of(&header, name).unwrap_or_else(|| {
                header.push(name.clone());
                header.len() - 1
            })
        };
        let places: Vec<usize> = columns.iter().map(|(name, _)| place_of(name)).collect();
        let (mut filled, mut copied) = (String::new(), 0);
        let rows = self.sheet.rows.iter().enumerate().map(|(number, row)| (Some(number), row.span));
        for (number, span) in [(None, self.top)].into_iter().chain(rows) {
            let ranges = self.cells_at(span);
            let mut cells: Vec<String> =
                ranges.iter().map(|range| text[range.clone()].to_owned()).collect();
            for ((name, values), &place) in columns
                .iter()
                .zip(&places)
                .filter(|(_, place)| number.is_some() || **place >= width)
            {
                cells.resize(cells.len().max(place + 1), String::new());
                cells[place] = as_text(number.map_or(name, |number| &values[number]), &separator);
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

/// A cell that a spreadsheet shows as it is, and does not run as a formula.
fn as_text(value: &str, separator: &str) -> String {
    let is_formula =
        value.starts_with(['=', '+', '-', '@', '\t', '\r']) && value.parse::<f64>().is_err();
    let value = if is_formula { format!("'{value}") } else { value.to_owned() };
    let needs_quotes = value.contains(separator) || value.contains(['"', '\n', ',', ';', '\t']);
    if needs_quotes { format!("\"{}\"", value.replace('"', "\"\"")) } else { value }
}
