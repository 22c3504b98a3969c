//! Problems that are only data: one relation holds the positives, and the others are the
//! background.

use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Conversion, dataset, listed, rdf};
use crate::engine::is_reserved;
use crate::logic::{Functor, Terms};
use crate::problem::tables::{SEPARATORS, Sheet, Table, TableReader, identifier, merged_names};
use crate::problem::{Diagnostic, Error, File, Settings, Severity, Source, Sources};
use crate::syntax::{Operators, Remark, Span, nearest, written};

const RELATION_COLUMNS: [&str; 6] = ["relation", "predicate", "property", "rel", "r", "p"];

pub(super) fn convert_tables(folder: &Path, out: &mut Conversion) -> Result<(), Error> {
    out.copy_native(folder, &[File::Background, File::Metarules, File::Settings])?;
    let (terms, beside) = (Terms::default(), Sources::other_than_texts(folder, out.choices));
    let settings =
        out.choices.applied_to(Settings::from_toml(&out.texts[File::Settings as usize], drop))?;
    let notes: Vec<Diagnostic> =
        beside.notes.into_iter().filter(|note| !out.notes.contains(note)).collect();
    out.notes.extend(notes);
    let mut reader = TableReader {
        terms: &terms,
        settings: &settings,
        cancel: out.cancel,
        notes: &mut out.notes,
    };
    let tables = reader.read(&beside.tables, &[&out.texts[File::Background as usize]])?;
    write(&terms, &tables, out).map_err(|error| error.with_warnings(&out.notes))
}

/// A table whose header has the target, or else triples.
pub(super) fn convert_data(source: &Source, out: &mut Conversion) -> Result<(), Error> {
    let sheet = (!rdf::is_rdf(source)).then(|| dataset::read_sheet(source).ok()).flatten();
    let Some(mut sheet) = sheet.filter(|sheet| sheet.width() > 1) else {
        return convert_triples(source, out);
    };
    dataset::drop_group_names(&mut sheet, &out.choices.targets);
    if let Some(column) = dataset::target_column(&sheet, &out.choices.targets) {
        return dataset::convert(source, sheet, column, out);
    }
    let header = sheet.rows[0].cells.clone();
    let no_column = dataset::no_such_column(&header, &out.choices.targets);
    if triples(source).is_err() {
        return Err(no_column);
    }
    // Three columns may be either. It is a table if a column is the nearer miss.
    let is_near = |wanted: &String| {
        nearest(
            &identifier(wanted),
            header
                .iter()
                .map(|name| identifier(name))
                .collect::<Vec<_>>()
                .iter()
                .map(String::as_str),
        )
        .is_some()
    };
    let names_a_column = out.choices.targets.iter().any(is_near)
        && sheet.rows[1..].iter().all(|row| row.cells[1] != header[1]);
    convert_triples(source, out)
        .map_err(|error| if names_a_column && error.stop.is_none() { no_column } else { error })
}

fn convert_triples(source: &Source, out: &mut Conversion) -> Result<(), Error> {
    let (terms, settings) = (Terms::default(), out.choices.applied_to(Settings::default())?);
    if rdf::is_rdf(source) {
        let tables = rdf::read(source, &terms, out)?;
        return write(&terms, &tables, out);
    }
    let mut sheet = triples(source).map_err(|remark| Error::at(source, vec![remark]))?;
    let mut reader = TableReader {
        terms: &terms,
        settings: &settings,
        cancel: out.cancel,
        notes: &mut out.notes,
    };
    let elsewhere: FxHashSet<String> =
        sheet.rows[1..].iter().flat_map(|row| &row.cells).map(|cell| cell.to_lowercase()).collect();
    let header = reader.take_header(source, &mut sheet, "", &elsewhere).unwrap_or_default();
    let column =
        header.iter().position(|name| RELATION_COLUMNS.contains(&&*identifier(name))).unwrap_or(1);
    let spellings = sheet.rows.iter().map(|row| (&*row.cells[column], row.span));
    if let Some(remark) = merged_names(spellings) {
        reader.notes.push(Diagnostic::at(Severity::Warning, source, remark));
    }
    let names: FxHashMap<usize, String> = sheet
        .rows
        .iter_mut()
        .map(|row| (row.span.start(), identifier(&row.cells.remove(column))))
        .collect();
    let (mut tables, mut positions) = (Vec::<Table>::new(), FxHashMap::default());
    for (args, span) in reader.tuples(source, &sheet)? {
        let functor = Functor::new(terms.atom(&names[&span.start()]), 2);
        if is_reserved(functor) || names[&span.start()].is_empty() {
            out.warn(source, Remark::new(span, "this row names no relation, and is left out"));
            continue;
        }
        let position = *positions.entry(functor).or_insert(tables.len());
        tables.extend((position == tables.len()).then(|| Table {
            source,
            functor,
            facts: Vec::new(),
        }));
        tables[position].facts.push((terms.compound(functor.name, &args), span));
    }
    write(&terms, &tables, out)
}

fn triples(source: &Source) -> Result<Sheet, Remark> {
    let mut sheet = Sheet::read(&source.text, SEPARATORS).ok().filter(|sheet| sheet.width() == 3);
    if sheet.is_none() && !crate::problem::is_table(&source.path) {
        sheet = Sheet::read(&source.text, b" ").ok();
    }
    let mut sheet = sheet.map_or_else(|| Sheet::read(&source.text, SEPARATORS), Ok)?;
    if sheet.width() == 4 && sheet.rows.iter().all(|row| row.cells[3] == ".") {
        sheet.rows.iter_mut().for_each(|row| row.cells.truncate(3));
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

fn write(terms: &Terms, tables: &[Table], out: &mut Conversion) -> Result<(), Error> {
    let (operators, relations) =
        (Operators::standard(terms), tables.iter().map(|table| table.functor).collect::<Vec<_>>());
    if relations.is_empty() {
        return Err(Error::new("there is no row of data to learn from"));
    }
    let targets = out.chosen(terms, &relations)?;
    let Some(first) = tables.iter().find(|table| targets.contains(&table.functor)) else {
        let names = listed(relations.iter().map(|functor| terms.text(functor.name).to_owned()));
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
