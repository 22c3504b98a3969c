//! Problems that are only data: one relation holds the positives, and the others are the
//! background.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::dataset::{self, NamedTable};
use super::triples::{USUAL_RELATION_COLUMN, relation_column, take_header, three_columns};
use super::{Conversion, rdf};
use crate::engine::is_reserved;
use crate::logic::{Functor, Terms};
use crate::problem::names::name_list;
use crate::problem::sources::StoredRelation;
use crate::problem::tables::{
    SEPARATORS, Table, TableReader, identifier, merged_names, table_name,
};
use crate::problem::{Diagnostic, Error, File, Settings, Severity, Source, Sources};
use crate::syntax::{Operators, Remark, Span, nearest, written};

/// Converts a folder in which each table is a relation.
pub(super) fn convert_tables(folder: &Path, out: &mut Conversion) -> Result<(), Error> {
    out.copy_native(folder, &[File::Background, File::Metarules, File::Settings])?;
    let folder_sources = Sources::tables_and_notes(folder, out.choices);
    let notes: Vec<Diagnostic> =
        folder_sources.notes.into_iter().filter(|note| !out.notes.contains(note)).collect();
    out.notes.extend(notes);
    convert_relations(&folder_sources.tables, None, out)
}

/// Converts a database, a workbook or a folder of tables.
pub(super) fn convert_database(path: &Path, out: &mut Conversion) -> Result<(), Error> {
    if path.is_dir() {
        out.copy_native(path, &[File::Background, File::Metarules, File::Settings])?;
    }
    let targets = &out.choices.targets;
    let tables = dataset::read_tables(path, targets.join(",").trim(), out.cancel, &mut out.notes)?;
    if tables.is_empty() {
        return Err(
            Error::new(format!("{} has no table", path.display())).with_warnings(&out.notes)
        );
    }
    convert_named(tables, out)
}

/// Converts tables with named columns. The target is one column, or else whole tables.
pub(super) fn convert_named(tables: Vec<NamedTable>, out: &mut Conversion) -> Result<(), Error> {
    let targets = &out.choices.targets;
    let is_table = |name: &String| {
        dataset::position_of(tables.iter().map(|table| &table.name), name).is_some()
    };
    match dataset::target_column(&tables, targets) {
        _ if tables.len() > 1 && !targets.is_empty() && targets.iter().all(is_table) => {}
        Ok(target) => return dataset::convert(tables, target, out),
        Err(error) => return Err(error.with_warnings(&out.notes)),
    }
    let sources: Vec<Source> = tables.into_iter().map(|table| table.source).collect();
    convert_relations(&sources, Some(true), out)
}

/// Converts tables that are each a relation. `has_headers` is known of those from a database.
fn convert_relations(
    sources: &[Source],
    has_headers: Option<bool>,
    out: &mut Conversion,
) -> Result<(), Error> {
    let terms = Terms::default();
    let mut settings =
        out.choices.applied_to(Settings::from_toml(&out.texts[File::Settings as usize], drop))?;
    settings.table_header.0 = settings.table_header.0.or(has_headers);
    let mut reader = TableReader {
        terms: &terms,
        settings: &settings,
        cancel: out.cancel,
        notes: &mut out.notes,
    };
    let tables = reader.read(sources, &[&out.texts[File::Background as usize]])?;
    let stored = |table: &Table| {
        let columns = table.header.clone()?;
        Some(StoredRelation {
            relation: terms.text(table.functor.name).into(),
            table: table_name(&table.source.path),
            columns,
        })
    };
    out.stored = tables.iter().filter_map(stored).collect();
    write_relations(&terms, &tables, out).map_err(|error| error.with_warnings(&out.notes))
}

/// Converts one file of data: as a labelled table if its header has the target, and otherwise as
/// triples.
pub(super) fn convert_data(source: &Source, out: &mut Conversion) -> Result<(), Error> {
    let (targets, mut notes) = (&out.choices.targets, Vec::new());
    if rdf::is_rdf(source) {
        return convert_triples(source, out);
    }
    let table = NamedTable::read(
        table_name(&source.path),
        source,
        SEPARATORS,
        targets.join(",").trim(),
        &mut notes,
    );
    let Some(tables) = table.ok().filter(|table| table.header.len() > 1).map(|table| vec![table])
    else {
        return convert_triples(source, out);
    };
    let (header, rows) = (&tables[0].header, &tables[0].sheet.rows);
    // In triples with no header, the first row may name the relation to learn.
    let has_relation_in_header =
        header.len() == 3 && rows.iter().any(|row| row.cells[1] == header[1]);
    let no_column = match dataset::target_column(&tables, targets) {
        Ok(target) if target.column == 1 && has_relation_in_header => {
            return convert_triples(source, out);
        }
        Ok(target) => {
            out.notes.extend(notes);
            return dataset::convert(tables, target, out);
        }
        Err(error) => error,
    };
    if three_columns(source).is_err() {
        return Err(no_column);
    }
    // Three columns may be a table or triples. If they fail as triples, and the target looks like
    // a misspelt header, the missing column is the more useful error.
    let column_names: Vec<String> = header.iter().map(|name| identifier(name)).collect();
    let is_near = |wanted: &String| {
        nearest(&identifier(wanted), column_names.iter().map(String::as_str)).is_some()
    };
    let names_a_column = targets.iter().any(is_near) && !has_relation_in_header;
    convert_triples(source, out)
        .map_err(|error| if names_a_column && error.stop.is_none() { no_column } else { error })
}

/// Converts triples, in RDF or in three columns, to binary relations.
fn convert_triples(source: &Source, out: &mut Conversion) -> Result<(), Error> {
    let (terms, settings) = (Terms::default(), out.choices.applied_to(Settings::default())?);
    if rdf::is_rdf(source) {
        let tables = rdf::read(source, &terms, out.cancel, &mut out.notes)?;
        return write_relations(&terms, &tables, out);
    }
    let mut sheet = three_columns(source).map_err(|remark| Error::at(source, vec![remark]))?;
    let mut reader = TableReader {
        terms: &terms,
        settings: &settings,
        cancel: out.cancel,
        notes: &mut out.notes,
    };
    let header = take_header(&mut reader, source, &mut sheet, &|_| false).unwrap_or_default();
    let column = relation_column(&header).unwrap_or(USUAL_RELATION_COLUMN);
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
            tables.push(Table { source, functor, header: None, facts: Vec::new() });
        }
        tables[position].facts.push((terms.compound(functor.name, &args), span));
    }
    write_relations(&terms, &tables, out)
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
