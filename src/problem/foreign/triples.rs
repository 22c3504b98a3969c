//! Files of triples, in three columns or as RDF.

use std::path::Path;

use rustc_hash::FxHashSet;

use super::rdf;
use crate::engine::Cancel;
use crate::logic::{Term, Terms, View};
use crate::problem::tables::{Row, SEPARATORS, Sheet, TableReader, identifier};
use crate::problem::{Diagnostic, Error, Settings, Severity, Source};
use crate::syntax::{Operators, Remark, Span, written};

/// Headers that mark the column of triples which names the relation. It is otherwise the second.
const RELATION_COLUMNS: [&str; 6] = ["relation", "predicate", "property", "rel", "r", "p"];
pub(super) const USUAL_RELATION_COLUMN: usize = 1;

/// One row, as it is spelled. No cell is empty.
pub(in crate::problem) struct Triple {
    pub(in crate::problem) subject: String,
    pub(in crate::problem) relation: String,
    pub(in crate::problem) object: String,
    pub(in crate::problem) span: Span,
}

/// The rows of a file, with the warnings from reading it.
pub(in crate::problem) struct Triples {
    pub(in crate::problem) source: Source,
    pub(in crate::problem) rows: Vec<Triple>,
    pub(in crate::problem) notes: Vec<Diagnostic>,
    pub(in crate::problem) relation_column: usize,
}

/// Reads a file as three columns, dropping a fourth that holds only full stops. Spaces may separate
/// them, unless the file's name is that of a table.
pub(super) fn three_columns(source: &Source) -> Result<Sheet, Remark> {
    let mut sheet = Sheet::read(&source.text, SEPARATORS).ok().filter(|sheet| sheet.width() == 3);
    if sheet.is_none() && !crate::problem::is_table(&source.path) {
        sheet = Sheet::read(&source.text, b" ").ok();
    }
    let mut sheet = sheet.map_or_else(|| Sheet::read(&source.text, SEPARATORS), Ok)?;
    if sheet.width() == 4 && sheet.rows.iter().all(|row| row.cells[3] == ".") {
        for row in &mut sheet.rows {
            row.cells.truncate(3);
        }
    }
    let span = sheet.rows.first().map(|row| row.span).unwrap_or_default();
    let remark = Remark::new(
        span,
        format!(
            "expected subject, relation and object, and this file has {} columns",
            sheet.width()
        ),
    );
    if sheet.width() == 3 {
        Ok(sheet)
    } else {
        Err(remark.help("for a table of one relation, open its folder"))
    }
}

/// Takes any header off three columns. A first row is data if its cells occur in other rows, or are `known`.
pub(super) fn take_header(
    reader: &mut TableReader,
    source: &Source,
    sheet: &mut Sheet,
    is_known: &dyn Fn(&str) -> bool,
) -> Option<Vec<String>> {
    let first = sheet.rows.first()?;
    let others =
        || sheet.rows.iter().filter(|row| row.cells != first.cells).flat_map(|row| &row.cells);
    let recurs =
        |cell: &&String| is_known(cell) || others().any(|other| other.eq_ignore_ascii_case(cell));
    let values: FxHashSet<String> =
        first.cells.iter().filter(recurs).map(|cell| cell.to_lowercase()).collect();
    // A header may have one word that is also a thing, such as `object`.
    if values.len() > 1 && reader.settings.table_header.0.is_none() {
        return None;
    }
    reader.take_header(source, sheet, "", &values)
}

/// The column that a header names as that of the relations.
pub(super) fn relation_column(header: &[String]) -> Option<usize> {
    header.iter().position(|name| RELATION_COLUMNS.contains(&&*identifier(name)))
}

/// Whether some thing is both a subject and an object, as it seldom is in a table.
fn is_connected(rows: &[Row]) -> bool {
    let subjects: FxHashSet<&str> = rows.iter().map(|row| row.cells[0].as_str()).collect();
    let is_name = |cell: &str| cell.parse::<f64>().is_err();
    rows.iter().any(|row| subjects.contains(&*row.cells[2]))
        && rows.iter().all(|row| is_name(&row.cells[1]))
}

impl Triples {
    /// The triples of a graph. `None` if the file is a table.
    pub(in crate::problem) fn of_graph(
        path: &Path,
        settings: &Settings,
        cancel: &Cancel,
    ) -> Result<Option<Triples>, Error> {
        let mut triples = Triples::open(path, USUAL_RELATION_COLUMN)?;
        if rdf::is_rdf(&triples.source) {
            return triples.of_rdf(cancel).map(Some);
        }
        // If the file has a faulty row, reading it as a table will say so.
        let Ok(mut sheet) = three_columns(&triples.source) else { return Ok(None) };
        let header = triples.header(&mut sheet, &|_| false, settings, cancel);
        if header
            .is_some_and(|header| relation_column(&header).is_none() && !is_connected(&sheet.rows))
        {
            return Ok(None);
        }
        triples.of_sheet(sheet).map(Some)
    }

    /// Questions or further links, whose relation is in the graph's column unless a header says otherwise.
    pub(in crate::problem) fn beside_a_graph(
        path: &Path,
        relation_column: usize,
        is_known: &dyn Fn(&str) -> bool,
        settings: &Settings,
        cancel: &Cancel,
    ) -> Result<Triples, Error> {
        let mut triples = Triples::open(path, relation_column)?;
        if rdf::is_rdf(&triples.source) {
            return triples.of_rdf(cancel);
        }
        let mut sheet = three_columns(&triples.source).map_err(|remark| {
            Error::at(
                &triples.source,
                vec![remark.help("write a subject, a relation and an object on each line")],
            )
        })?;
        // What the user says of the graph's first row need not hold of this file's.
        let settings =
            Settings { table_header: Settings::default().table_header, ..settings.clone() };
        triples.header(&mut sheet, is_known, &settings, cancel);
        triples.of_sheet(sheet)
    }

    fn open(path: &Path, relation_column: usize) -> Result<Triples, Error> {
        let mut notes = Vec::new();
        Ok(Triples {
            source: Source::open(path, &mut notes)?,
            rows: Vec::new(),
            notes,
            relation_column,
        })
    }

    /// Takes any header off, and notes its column of relations.
    fn header(
        &mut self,
        sheet: &mut Sheet,
        is_known: &dyn Fn(&str) -> bool,
        settings: &Settings,
        cancel: &Cancel,
    ) -> Option<Vec<String>> {
        let mut reader =
            TableReader { terms: &Terms::default(), settings, cancel, notes: &mut self.notes };
        let header = take_header(&mut reader, &self.source, sheet, is_known)?;
        self.relation_column = relation_column(&header).unwrap_or(USUAL_RELATION_COLUMN);
        Some(header)
    }

    fn of_sheet(mut self, sheet: Sheet) -> Result<Triples, Error> {
        let is_comment = |span: &&Span| self.source.text[span.range()].starts_with('#');
        if let Some(&title) = sheet.titles.iter().find(|span| !is_comment(span)) {
            let remark = Remark::new(title, "this row is no triple, and is taken for a title");
            self.notes.push(Diagnostic::at(Severity::Warning, &self.source, remark));
        }
        let mut faults = Vec::new();
        for Row { mut cells, span } in sheet.rows {
            let relation = cells.remove(self.relation_column);
            match <[String; 2]>::try_from(cells) {
                Ok([subject, object])
                    if [&subject, &relation, &object].iter().all(|cell| !cell.is_empty()) =>
                {
                    self.rows.push(Triple { subject, relation, object, span });
                }
                _ => faults.push(Remark::new(
                    span,
                    "expected a subject, a relation and an object, and this row lacks one",
                )),
            }
        }
        if self.rows.is_empty() && faults.is_empty() {
            faults.push(Remark::new(Span::default(), "this file has no triple"));
        }
        if faults.is_empty() { Ok(self) } else { Err(Error::at(&self.source, faults)) }
    }

    fn of_rdf(mut self, cancel: &Cancel) -> Result<Triples, Error> {
        let terms = Terms::default();
        let operators = Operators::standard(&terms);
        let name = |term: Term| match terms.view(term) {
            View::Atom(text) => text.to_owned(),
            _ => written(&terms, &operators, term),
        };
        for table in rdf::read(&self.source, &terms, cancel, &mut self.notes)? {
            self.rows.extend(table.facts.iter().map(|&(fact, span)| {
                let [subject, object] = [0, 1].map(|position| name(terms.arg(fact, position)));
                Triple { subject, relation: name(table.functor.name), object, span }
            }));
        }
        if self.rows.is_empty() {
            return Err(Error::at(
                &self.source,
                vec![Remark::new(Span::default(), "this file has no triple")],
            ));
        }
        Ok(self)
    }
}
