//! One table with a column of labels. A row is a thing, each other column a relation, and each
//! label a positive example that makes the other labels of its row negatives.

mod columns;
mod new_rows;

use std::fmt::Write;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use self::columns::{Column, Identifier, Names, as_identifier, as_whole, is_missing, number};
pub(crate) use self::new_rows::NewRows;
use super::script::NO_BODY_PREDICATES;
use super::{Conversion, listed};
use crate::logic::{Random, Term, Terms};
use crate::problem::tables::{Decimal, SEPARATORS, Sheet, TableReader, identifier};
use crate::problem::{Error, File, Settings, Source};
use crate::syntax::{Operators, Remark, Span, nearest, written};

/// Unless `table_rows` is set, at most this many rows are learned from; fewer if they would give
/// more cells or more examples than these. Of a class that is rare, at least so many rows are kept.
const MOST_ROWS: usize = 10_000;
const MOST_CELLS: usize = 500_000;
const MOST_EXAMPLES: usize = 80_000;
const LEAST_OF_A_CLASS: usize = 50;
/// With more classes than this, and under two rows for each, the column is a measure or a name.
const MOST_SPARSE_CLASSES: usize = 20;
/// The rows that TOIL sees, since a clause with a constant in its head is found by refinement.
const TOIL_SAMPLE: i64 = 10;
/// The steps that the search may take for each row, or for each cell and class if that is more; at
/// least and at most.
const STEPS_FOR_A_ROW: usize = 5_000;
const STEPS_FOR_A_CELL: usize = 30;
const STEPS: std::ops::RangeInclusive<usize> = 3_000_000..=25_000_000;

/// How a table was read, for reading new rows in the same way.
#[derive(Clone, PartialEq, Debug)]
pub(crate) struct Schema {
    /// The header of the column of labels, and its relation.
    pub(crate) header: String,
    pub(crate) relation: String,
    columns: Vec<Column>,
    /// Each label as its cell has it.
    classes: Vec<String>,
}

impl Schema {
    /// A label as a term: a whole number, or else an atom.
    pub(crate) fn class(terms: &Terms, label: &str) -> Term {
        number(label, Some(Decimal::Point))
            .and_then(as_whole)
            .map_or_else(|| terms.atom(label), |value| terms.int(value))
    }

    /// A class as the table writes it.
    pub(crate) fn label(&self, terms: &Terms, class: Term) -> String {
        let own = self.classes.iter().find(|label| Schema::class(terms, label) == class);
        own.cloned().unwrap_or_else(|| {
            crate::syntax::Writer::new(terms, &Operators::standard(terms))
                .unquoted()
                .write(class, 999)
        })
    }
}

/// The place of the column that `wanted` names: as it is written, or else in any case and spacing.
fn position_of(header: &[String], wanted: &str) -> Option<usize> {
    let is_alike =
        |name: &String| !identifier(wanted).is_empty() && identifier(name) == identifier(wanted);
    header.iter().position(|name| name == wanted).or_else(|| header.iter().position(is_alike))
}

/// The column that `--target` names. A header may have a comma, which splits that option's value.
pub(super) fn target_column(sheet: &Sheet, targets: &[String]) -> Option<usize> {
    let header = &sheet.rows.first()?.cells;
    let column = position_of(header, targets.join(",").trim()).filter(|_| !targets.is_empty())?;
    // In triples with no header, the first row may name the relation to learn.
    let is_relation = header.len() == 3
        && column == 1
        && sheet.rows[1..].iter().any(|row| row.cells[1] == header[1] && row.cells != *header);
    (!is_relation).then_some(column)
}

/// Drops a first row that only names groups of columns: it has gaps, and the target is named in the
/// full row below.
pub(super) fn drop_group_names(sheet: &mut Sheet, targets: &[String]) {
    let [first, second, ..] = &sheet.rows[..] else { return };
    let has_gap = |cells: &[String]| cells.iter().any(String::is_empty);
    let names_target = |cells: &[String]| position_of(cells, targets.join(",").trim()).is_some();
    if has_gap(&first.cells)
        && !names_target(&first.cells)
        && !has_gap(&second.cells)
        && names_target(&second.cells)
    {
        sheet.rows.remove(0);
    }
}

/// The error for a table whose header lacks the target.
pub(super) fn no_such_column(header: &[String], targets: &[String]) -> Error {
    let (wanted, all) = (targets.join(","), listed(header.iter().cloned()));
    if wanted.is_empty() {
        return Error::new("`--target` must say which column to learn")
            .help(format!("there are {all}"));
    }
    let likeness = |name: &String| strsim::jaro_winkler(&identifier(name), &identifier(&wanted));
    let mut near: Vec<&String> = header
        .iter()
        .filter(|name| likeness(name) > 0.8 || nearest(&wanted, [name.as_str()]).is_some())
        .collect();
    near.sort_by(|a, b| likeness(b).total_cmp(&likeness(a)));
    let near: Vec<String> = near.into_iter().take(3).map(|name| format!("`{name}`")).collect();
    let help = if near.is_empty() {
        format!("there are {all}")
    } else {
        format!("did you mean {}?", near.join(" or "))
    };
    Error::new(format!("there is no column `{wanted}`")).help(help)
}

/// Takes the header and its repeats out of a sheet, and empties the cells that say that they have
/// no value.
fn take_header(sheet: &mut Sheet) -> Vec<String> {
    let header = sheet.rows.first().map(|row| row.cells.clone()).unwrap_or_default();
    sheet.rows.retain(|row| row.cells != header);
    sheet
        .rows
        .iter_mut()
        .flat_map(|row| &mut row.cells)
        .filter(|cell| is_missing(cell))
        .for_each(String::clear);
    header
}

pub(super) fn read_sheet(source: &Source) -> Result<Sheet, Remark> {
    Sheet::read(&source.text, SEPARATORS)
}

pub(super) fn convert(
    source: &Source,
    mut sheet: Sheet,
    target: usize,
    out: &mut Conversion,
) -> Result<(), Error> {
    let (terms, settings) = (Terms::default(), out.choices.applied_to(Settings::default())?);
    let (top, header) = (sheet.rows[0].span, take_header(&mut sheet));
    drop_unlabelled(source, &mut sheet, target, out);
    let classes = classes(&terms, &sheet, target, &header[target])
        .map_err(|message| Error::at(source, vec![Remark::new(top, message)]))?;
    let ids: Vec<Option<Identifier>> = (0..header.len())
        .map(|column| as_identifier(&sheet, column, &header[column]).filter(|_| column != target))
        .collect();
    for column in (0..header.len()).filter(|&column| ids[column] == Some(Identifier::Guessed)) {
        let message =
            format!("the column `{}` looks like an id, and is not learned from", header[column]);
        out.warn(source, Remark::new(top, message));
    }
    sample(source, &mut sheet, target, classes.len(), &settings, out);
    let row_names = row_names(&terms, &sheet, ids.iter().position(Option::is_some));

    let mut names = Names::default();
    let mut schema = Schema {
        header: header[target].clone(),
        relation: names.fresh(&terms, &header[target]),
        columns: Vec::new(),
        classes,
    };
    write_examples(&terms, source, &sheet, (&schema, target), &row_names, out);
    let mut reader = TableReader {
        terms: &terms,
        settings: &settings,
        cancel: out.cancel,
        notes: &mut out.notes,
    };
    let marks = reader.read_numbers(source, &mut sheet);
    for place in (0..header.len()).filter(|&place| place != target && ids[place].is_none()) {
        out.cancel.check()?;
        let cells: Vec<&str> = sheet
            .rows
            .iter()
            .map(|row| &*row.cells[place])
            .filter(|cell| !cell.is_empty())
            .collect();
        let column = Column::new(&terms, &header[place], &cells, marks[place], &mut names);
        let values =
            sheet.rows.iter().map(|row| column.value(&terms, &row.cells[place], marks[place]));
        out.write(
            File::Background,
            &column_text(&terms, &column, row_names.iter().map(String::as_str).zip(values)),
            source,
            top,
        );
        schema.columns.push(column);
    }
    if schema.columns.iter().all(|column| column.relations().next().is_none()) {
        out.warn(source, Remark::new(top, "no other column has anything to learn from"));
        out.write(File::Background, NO_BODY_PREDICATES, source, top);
    }
    let steps = (sheet.rows.len()
        * STEPS_FOR_A_ROW.max(STEPS_FOR_A_CELL * header.len() * schema.classes.len()))
    .clamp(*STEPS.start(), *STEPS.end());
    out.set("reduction", "mdl", source, top);
    out.set("recursion", false, source, top);
    for (key, value) in
        [("max_invented", 0), ("sample", TOIL_SAMPLE), ("search_steps", steps as i64)]
    {
        out.set(key, value, source, top);
    }
    out.schema = Some(Arc::new(schema));
    Ok(())
}

fn drop_unlabelled(source: &Source, sheet: &mut Sheet, target: usize, out: &mut Conversion) {
    let dropped: Vec<Span> =
        sheet.rows.extract_if(.., |row| row.cells[target].is_empty()).map(|row| row.span).collect();
    if let [first, others @ ..] = &dropped[..] {
        let more = if others.is_empty() {
            String::new()
        } else {
            format!(", nor have {} more", others.len())
        };
        out.warn(
            source,
            Remark::new(*first, format!("this row has no label{more}"))
                .help("such a row is not learned from"),
        );
    }
}

/// One label for each class, in the order that they appear; or why the column is not one of
/// classes.
fn classes(
    terms: &Terms,
    sheet: &Sheet,
    target: usize,
    header: &str,
) -> Result<Vec<String>, String> {
    let (mut labels, mut seen) = (FxHashSet::default(), FxHashSet::default());
    let cells = sheet.rows.iter().map(|row| &row.cells[target]).filter(|cell| labels.insert(*cell));
    let classes: Vec<String> =
        cells.filter(|cell| seen.insert(Schema::class(terms, cell))).cloned().collect();
    match classes.len() {
        0 => Err(format!("no row has a value for `{header}`")),
        1 => Err(format!("every row has the same `{header}`, so there is nothing to tell apart")),
        count if count > MOST_SPARSE_CLASSES && 2 * count > sheet.rows.len() => Err(format!(
            "`{header}` has {count} values in {} rows, and toil learns classes; put them in bands",
            sheet.rows.len()
        )),
        _ => Ok(classes),
    }
}

/// Keeps a random share of the rows if they are many, in their order.
fn sample(
    source: &Source,
    sheet: &mut Sheet,
    target: usize,
    classes: usize,
    settings: &Settings,
    out: &mut Conversion,
) {
    let usual =
        MOST_ROWS.min(MOST_CELLS / sheet.width().max(1)).min(MOST_EXAMPLES / classes).max(1);
    let (all, most) =
        (sheet.rows.len(), settings.table_rows.0.map_or(usual, |rows| rows.0 as usize));
    if all <= most {
        return;
    }
    let mut by_class = std::collections::BTreeMap::<&str, Vec<usize>>::new();
    sheet
        .rows
        .iter()
        .enumerate()
        .for_each(|(place, row)| by_class.entry(&row.cells[target]).or_default().push(place));
    let mut random = Random::new(settings.seed);
    let share = |places: &Vec<usize>| {
        random.sample(
            places,
            (places.len() * most / all).max(LEAST_OF_A_CLASS.min(most / classes + 1)),
        )
    };
    let kept: FxHashSet<usize> = by_class.values().flat_map(share).collect();
    let mut places = 0..;
    sheet.rows.retain(|_| places.next().is_some_and(|place| kept.contains(&place)));
    let remark = Remark::new(
        Span::default(),
        format!("rules are learned from {} of the {all} rows, drawn at random", kept.len()),
    );
    out.warn(
        source,
        remark.help("the figures are of those rows; the setting table_rows takes more"),
    );
}

/// Each row as Prolog: its id if the table has distinct ones, or else its number.
fn row_names(terms: &Terms, sheet: &Sheet, id: Option<usize>) -> Vec<String> {
    let (operators, mut seen) = (Operators::standard(terms), FxHashSet::default());
    let id = id.filter(|&id| {
        sheet.rows.iter().all(|row| !row.cells[id].is_empty() && seen.insert(&row.cells[id]))
    });
    let name = |(row, number): (&crate::problem::tables::Row, usize)| match id {
        Some(id) => written(terms, &operators, terms.atom(&row.cells[id])),
        None => format!("row{number}"),
    };
    sheet.rows.iter().zip(1..).map(name).collect()
}

/// The examples of one class lie together, which keeps its bits together.
fn write_examples(
    terms: &Terms,
    source: &Source,
    sheet: &Sheet,
    (schema, target): (&Schema, usize),
    rows: &[String],
    out: &mut Conversion,
) {
    let operators = Operators::standard(terms);
    let (relation, mut text) =
        (written(terms, &operators, terms.atom(&schema.relation)), String::new());
    let own: Vec<Term> =
        sheet.rows.iter().map(|row| Schema::class(terms, &row.cells[target])).collect();
    for class in schema.classes.iter().map(|label| Schema::class(terms, label)) {
        let shown = written(terms, &operators, class);
        for (row, &own) in rows.iter().zip(&own) {
            let _ = writeln!(
                text,
                "{}({relation}({row}, {shown})).",
                if own == class { "pos" } else { "neg" }
            );
        }
    }
    out.write(File::Examples, &text, source, Span::default());
    out.write(
        File::Background,
        &format!("head_pred({relation}(+row, #(class))).\n"),
        source,
        Span::default(),
    );
}

/// A column's modes and facts. Each relation has a type of its own, so that no two columns are
/// compared.
fn column_text<'c>(
    terms: &Terms,
    column: &Column,
    values: impl Iterator<Item = (&'c str, Option<(&'c str, Term)>)>,
) -> String {
    let operators = Operators::standard(terms);
    let shown = |name: &str| written(terms, &operators, terms.atom(name));
    let mut texts = FxHashMap::<&str, (String, String)>::default();
    for relation in column.relations() {
        let (name, kind, mut modes) =
            (shown(relation), shown(&format!("{relation}_value")), String::from("\n"));
        let is_numeric = column.numbers.as_deref() == Some(relation);
        for (sign, is_allowed) in [("-", is_numeric), ("#", !is_numeric || column.has_codes)] {
            if is_allowed {
                let _ = writeln!(modes, "body_pred({name}(+row, {sign}({kind}))).");
            }
        }
        texts.insert(relation, (name, modes));
    }
    for (row, (relation, value)) in values.filter_map(|(row, value)| Some((row, value?))) {
        if let Some((name, text)) = texts.get_mut(relation) {
            let _ = writeln!(text, "{name}({row}, {}).", written(terms, &operators, value));
        }
    }
    column.relations().filter_map(|relation| texts.remove(relation)).map(|(_, text)| text).collect()
}
