//! One table with a column of labels. Each row is a constant, and each other column a relation of
//! it. A row with its own label is a positive example, and with any other label a negative.

mod columns;
mod new_rows;

use std::fmt::Write;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use self::columns::{Column, IdColumn, RelationNames, as_id_column, as_whole, is_missing, number};
pub(crate) use self::new_rows::NewRows;
use super::script::NO_BODY_PREDICATES;
use super::{Conversion, name_list};
use crate::logic::{Random, Term, Terms};
use crate::problem::tables::{Decimal, SEPARATORS, Sheet, TableReader, identifier};
use crate::problem::{Error, File, Settings, Source};
use crate::syntax::{Operators, Remark, Span, nearest, written};

/// The most rows that are learned from, unless `table_rows` is set.
const MOST_ROWS: usize = 10_000;
/// Fewer rows are taken if they would have more cells than this.
const MOST_CELLS: usize = 500_000;
/// Fewer rows are taken if they would give more examples than this.
const MOST_EXAMPLES: usize = 80_000;
/// The rows of a rare class that a sample keeps, unless an equal share of the sample is fewer.
const LEAST_OF_A_CLASS: usize = 50;
/// With more classes than this, and under two rows for each, the column is a measure or a name.
const MOST_SPARSE_CLASSES: usize = 20;
/// The `sample` setting for TOIL. It is small, since refinement is what finds a clause with a
/// constant in its head.
const TOIL_SAMPLE: i64 = 10;
/// The search's steps for each row.
const STEPS_FOR_A_ROW: usize = 5_000;
/// The search's steps for each cell and class, used instead where that gives more.
const STEPS_FOR_A_CELL: usize = 30;
/// The bounds on the search's steps in all.
const STEPS: std::ops::RangeInclusive<usize> = 3_000_000..=25_000_000;
/// A header is suggested for a misspelt target if their Jaro-Winkler similarity is above this.
const SUGGESTION_SIMILARITY: f64 = 0.8;
const MOST_SUGGESTIONS: usize = 3;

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
        let label = self.classes.iter().find(|label| Schema::class(terms, label) == class);
        label.cloned().unwrap_or_else(|| {
            crate::syntax::Writer::new(terms, &Operators::standard(terms))
                .unquoted()
                .write(class, 999)
        })
    }
}

/// The index of the column that `wanted` names. An exact match is preferred to one that ignores
/// case and spacing.
fn position_of(header: &[String], wanted: &str) -> Option<usize> {
    let is_alike =
        |name: &String| !identifier(wanted).is_empty() && identifier(name) == identifier(wanted);
    header.iter().position(|name| name == wanted).or_else(|| header.iter().position(is_alike))
}

/// The index of the column that `--target` names. The `targets` are joined again, since that option
/// splits a header that has a comma.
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
    let (wanted, all) = (targets.join(","), name_list(header.iter().cloned()));
    if wanted.is_empty() {
        return Error::new("`--target` must say which column to learn")
            .help(format!("there are {all}"));
    }
    let similarity = |name: &String| strsim::jaro_winkler(&identifier(name), &identifier(&wanted));
    let mut near: Vec<&String> = header
        .iter()
        .filter(|name| {
            similarity(name) > SUGGESTION_SIMILARITY || nearest(&wanted, [name.as_str()]).is_some()
        })
        .collect();
    near.sort_by(|a, b| similarity(b).total_cmp(&similarity(a)));
    let near: Vec<String> =
        near.into_iter().take(MOST_SUGGESTIONS).map(|name| format!("`{name}`")).collect();
    let help = if near.is_empty() {
        format!("there are {all}")
    } else {
        format!("did you mean {}?", near.join(" or "))
    };
    Error::new(format!("there is no column `{wanted}`")).help(help)
}

/// Removes the header and its repeats from a sheet, and returns it. Also empties the cells that
/// mark a missing value, such as `NA`.
fn take_header(sheet: &mut Sheet) -> Vec<String> {
    let header = sheet.rows.first().map(|row| row.cells.clone()).unwrap_or_default();
    sheet.rows.retain(|row| row.cells != header);
    for cell in sheet.rows.iter_mut().flat_map(|row| &mut row.cells) {
        if is_missing(cell) {
            cell.clear();
        }
    }
    header
}

pub(super) fn read_sheet(source: &Source) -> Result<Sheet, Remark> {
    Sheet::read(&source.text, SEPARATORS)
}

/// Converts a table whose labels are in the column `target`, and records its [`Schema`].
pub(super) fn convert(
    source: &Source,
    mut sheet: Sheet,
    target: usize,
    out: &mut Conversion,
) -> Result<(), Error> {
    let (terms, settings) = (Terms::default(), out.choices.applied_to(Settings::default())?);
    let header_span = sheet.rows[0].span;
    let header = take_header(&mut sheet);
    drop_unlabelled(source, &mut sheet, target, out);
    let classes = classes(&terms, &sheet, target, &header[target])
        .map_err(|message| Error::at(source, vec![Remark::new(header_span, message)]))?;
    let ids: Vec<Option<IdColumn>> = (0..header.len())
        .map(|column| as_id_column(&sheet, column, &header[column]).filter(|_| column != target))
        .collect();
    for column in (0..header.len()).filter(|&column| ids[column] == Some(IdColumn::Guessed)) {
        let message =
            format!("the column `{}` looks like an id, and is not learned from", header[column]);
        out.warn(source, Remark::new(header_span, message));
    }
    sample(source, &mut sheet, target, classes.len(), &settings, out);
    let row_names = row_names(&terms, &sheet, ids.iter().position(Option::is_some));

    let mut names = RelationNames::default();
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
            header_span,
        );
        schema.columns.push(column);
    }
    if schema.columns.iter().all(|column| column.relations().next().is_none()) {
        out.warn(source, Remark::new(header_span, "no other column has anything to learn from"));
        out.write(File::Background, NO_BODY_PREDICATES, source, header_span);
    }
    let steps_per_row = STEPS_FOR_A_ROW.max(STEPS_FOR_A_CELL * header.len() * schema.classes.len());
    let steps = (sheet.rows.len() * steps_per_row).clamp(*STEPS.start(), *STEPS.end());
    out.set("reduction", "mdl", source, header_span);
    out.set("recursion", false, source, header_span);
    out.set("max_invented", 0, source, header_span);
    out.set("sample", TOIL_SAMPLE, source, header_span);
    out.set("search_steps", steps as i64, source, header_span);
    out.schema = Some(Arc::new(schema));
    Ok(())
}

/// Removes the rows that have no label, with one warning for all.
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

/// One label for each class, in the order that they appear. Labels such as `3` and `3.0` are one
/// class. The error says why the column cannot be learned as classes.
fn classes(
    terms: &Terms,
    sheet: &Sheet,
    target: usize,
    header: &str,
) -> Result<Vec<String>, String> {
    let (mut labels, mut seen) = (FxHashSet::default(), FxHashSet::default());
    let mut classes = Vec::new();
    for row in &sheet.rows {
        let label = &row.cells[target];
        if labels.insert(label) && seen.insert(Schema::class(terms, label)) {
            classes.push(label.clone());
        }
    }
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

/// Cuts a table with too many rows down to a random sample, stratified by label. The rows keep
/// their order.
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
    let all = sheet.rows.len();
    let most = settings.table_rows.0.map_or(usual, |rows| rows.0 as usize);
    if all <= most {
        return;
    }
    let mut by_class = std::collections::BTreeMap::<&str, Vec<usize>>::new();
    for (index, row) in sheet.rows.iter().enumerate() {
        by_class.entry(&row.cells[target]).or_default().push(index);
    }
    let mut random = Random::new(settings.seed);
    let least = LEAST_OF_A_CLASS.min(most / classes + 1);
    let mut kept = FxHashSet::default();
    for indexes in by_class.values() {
        let share = (indexes.len() * most / all).max(least);
        kept.extend(random.sample(indexes, share));
    }
    let mut index = 0;
    sheet.rows.retain(|_| {
        let is_kept = kept.contains(&index);
        index += 1;
        is_kept
    });
    let remark = Remark::new(
        Span::default(),
        format!("rules are learned from {} of the {all} rows, drawn at random", kept.len()),
    );
    out.warn(
        source,
        remark.help("the figures are of those rows; the setting table_rows takes more"),
    );
}

/// The constant for each row, as Prolog text: its cell in the column `id` if those are all filled
/// and distinct, and otherwise `row1`, `row2` and so on.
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

/// Writes an example for each row and class, and the target's mode. The examples of one class are
/// adjacent, which keeps them together in a coverage bitset.
fn write_examples(
    terms: &Terms,
    source: &Source,
    sheet: &Sheet,
    (schema, target): (&Schema, usize),
    rows: &[String],
    out: &mut Conversion,
) {
    let operators = Operators::standard(terms);
    let relation = written(terms, &operators, terms.atom(&schema.relation));
    let mut text = String::new();
    let row_classes: Vec<Term> =
        sheet.rows.iter().map(|row| Schema::class(terms, &row.cells[target])).collect();
    for class in schema.classes.iter().map(|label| Schema::class(terms, label)) {
        let shown = written(terms, &operators, class);
        for (row, &row_class) in rows.iter().zip(&row_classes) {
            let _ = writeln!(
                text,
                "{}({relation}({row}, {shown})).",
                if row_class == class { "pos" } else { "neg" }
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

/// A column's modes and facts as Prolog. `values` pairs each row's name with the result of
/// [`Column::value`]. Each relation has a type of its own, so that no two columns are compared.
fn column_text<'c>(
    terms: &Terms,
    column: &Column,
    values: impl Iterator<Item = (&'c str, Option<(&'c str, Term)>)>,
) -> String {
    let operators = Operators::standard(terms);
    let shown = |name: &str| written(terms, &operators, terms.atom(name));
    let mut texts = FxHashMap::<&str, (String, String)>::default();
    for relation in column.relations() {
        let name = shown(relation);
        let kind = shown(&format!("{relation}_value"));
        let mut modes = String::from("\n");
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
