//! Problems that are only data: one relation holds the positives, and the others are the
//! background.

use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Conversion, dataset, name_list, rdf};
use crate::engine::is_reserved;
use crate::logic::{Functor, Terms};
use crate::problem::tables::{SEPARATORS, Sheet, Table, TableReader, identifier, merged_names};
use crate::problem::{Diagnostic, Error, File, Settings, Severity, Source, Sources};
use crate::syntax::{Operators, Remark, Span, nearest, written};

/// Headers that mark the column of triples which names the relation. It is otherwise the second.
const RELATION_COLUMNS: [&str; 6] = ["relation", "predicate", "property", "rel", "r", "p"];

/// Converts a folder in which each table is a relation.
pub(super) fn convert_tables(folder: &Path, out: &mut Conversion) -> Result<(), Error> {
    out.copy_native(folder, &[File::Background, File::Metarules, File::Settings])?;
    let terms = Terms::default();
    let folder_sources = Sources::tables_and_notes(folder, out.choices);
    let settings =
        out.choices.applied_to(Settings::from_toml(&out.texts[File::Settings as usize], drop))?;
    let notes: Vec<Diagnostic> =
        folder_sources.notes.into_iter().filter(|note| !out.notes.contains(note)).collect();
    out.notes.extend(notes);
    let mut reader = TableReader {
        terms: &terms,
        settings: &settings,
        cancel: out.cancel,
        notes: &mut out.notes,
    };
    let tables = reader.read(&folder_sources.tables, &[&out.texts[File::Background as usize]])?;
    write_relations(&terms, &tables, out).map_err(|error| error.with_warnings(&out.notes))
}

/// Converts one file of data: as a labelled table if its header has the target, and otherwise as
/// triples.
pub(super) fn convert_data(source: &Source, out: &mut Conversion) -> Result<(), Error> {
    let sheet = if rdf::is_rdf(source) { None } else { dataset::read_sheet(source).ok() };
    let Some(mut sheet) = sheet.filter(|sheet| sheet.width() > 1) else {
        return convert_triples(source, out);
    };
    dataset::drop_group_names(&mut sheet, &out.choices.targets);
    if let Some(column) = dataset::target_column(&sheet, &out.choices.targets) {
        return dataset::convert(source, sheet, column, out);
    }
    let header = sheet.rows[0].cells.clone();
    let no_column = dataset::no_such_column(&header, &out.choices.targets);
    if read_triples(source).is_err() {
        return Err(no_column);
    }
    // Three columns may be a table or triples. If they fail as triples, and the target looks like
    // a misspelt header, the missing column is the more useful error.
    let column_names: Vec<String> = header.iter().map(|name| identifier(name)).collect();
    let is_near = |wanted: &String| {
        nearest(&identifier(wanted), column_names.iter().map(String::as_str)).is_some()
    };
    let names_a_column = out.choices.targets.iter().any(is_near)
        && sheet.rows[1..].iter().all(|row| row.cells[1] != header[1]);
    convert_triples(source, out)
        .map_err(|error| if names_a_column && error.stop.is_none() { no_column } else { error })
}

/// Converts triples, in RDF or in three columns, to binary relations.
fn convert_triples(source: &Source, out: &mut Conversion) -> Result<(), Error> {
    let (terms, settings) = (Terms::default(), out.choices.applied_to(Settings::default())?);
    if rdf::is_rdf(source) {
        let tables = rdf::read(source, &terms, out)?;
        return write_relations(&terms, &tables, out);
    }
    let mut sheet = read_triples(source).map_err(|remark| Error::at(source, vec![remark]))?;
    let mut reader = TableReader {
        terms: &terms,
        settings: &settings,
        cancel: out.cancel,
        notes: &mut out.notes,
    };
    let later_cells: FxHashSet<String> =
        sheet.rows[1..].iter().flat_map(|row| &row.cells).map(|cell| cell.to_lowercase()).collect();
    let header = reader.take_header(source, &mut sheet, "", &later_cells).unwrap_or_default();
    let column =
        header.iter().position(|name| RELATION_COLUMNS.contains(&&*identifier(name))).unwrap_or(1);
    let spellings = sheet.rows.iter().map(|row| (&*row.cells[column], row.span));
    if let Some(remark) = merged_names(spellings) {
        reader.notes.push(Diagnostic::at(Severity::Warning, source, remark));
    }
    // Each row's relation, by the row's offset. Removing its cell leaves the two arguments.
    let mut names: FxHashMap<usize, String> = FxHashMap::default();
    for row in &mut sheet.rows {
        let relation = row.cells.remove(column);
        names.insert(row.span.start(), identifier(&relation));
    }
    let (mut tables, mut positions) = (Vec::<Table>::new(), FxHashMap::default());
    for (args, span) in reader.tuples(source, &sheet)? {
        let functor = Functor::new(terms.atom(&names[&span.start()]), 2);
        if is_reserved(functor) || names[&span.start()].is_empty() {
            out.warn(source, Remark::new(span, "this row names no relation, and is left out"));
            continue;
        }
        let position = *positions.entry(functor).or_insert(tables.len());
        if position == tables.len() {
            tables.push(Table { source, functor, facts: Vec::new() });
        }
        tables[position].facts.push((terms.compound(functor.name, &args), span));
    }
    write_relations(&terms, &tables, out)
}

/// Reads a file as three columns, dropping a fourth that holds only full stops. Spaces may separate
/// them, unless the file's name is that of a table.
fn read_triples(source: &Source) -> Result<Sheet, Remark> {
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

/// Writes the tables that `--target` names as positives, and the others as background facts.
/// Negatives are left to be drawn under a closed world.
fn write_relations(terms: &Terms, tables: &[Table], out: &mut Conversion) -> Result<(), Error> {
    let operators = Operators::standard(terms);
    let relations: Vec<Functor> = tables.iter().map(|table| table.functor).collect();
    if relations.is_empty() {
        return Err(Error::new("there is no row of data to learn from"));
    }
    let targets = out.chosen(terms, &relations)?;
    let Some(first) = tables.iter().find(|table| targets.contains(&table.functor)) else {
        let names = name_list(relations.iter().map(|functor| terms.text(functor.name).to_owned()));
        return Err(Error::new("`--target` must say which relation to learn")
            .help(format!("there are {names}")));
    };
    for table in tables {
        let is_target = targets.contains(&table.functor);
        let line = |fact: String| if is_target { format!("pos({fact}).\n") } else { fact + ".\n" };
        let lines: String =
            table.facts.iter().map(|&(fact, _)| line(written(terms, &operators, fact))).collect();
        let span = table.facts.first().map(|fact| fact.1).unwrap_or_default();
        out.write(
            if is_target { File::Examples } else { File::Background },
            &lines,
            table.source,
            span,
        );
    }
    if targets.len() == tables.len() && out.texts[File::Background as usize].is_empty() {
        out.write(
            File::Background,
            "% There is no other relation.\n",
            first.source,
            Span::default(),
        );
    }
    out.set("negatives", "auto", first.source, Span::default());
    Ok(())
}
