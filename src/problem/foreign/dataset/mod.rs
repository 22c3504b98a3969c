//! Tables of which one has a column of labels. Each row is a constant, each other column a relation of
//! it, and each foreign key a relation between rows. A row with its own label is a positive example, and
//! with any other label a negative.

mod cells;
mod classes;
mod columns;
mod dates;
mod facts;
mod joins;
mod keys;
mod names;
mod new_rows;
mod schema;
mod sqlite;
mod store;
mod workbook;

use std::path::Path;
use std::sync::Arc;

pub(crate) use self::cells::{DASHES, MISSING};
use self::classes::{Drawn, Labelled};
pub(crate) use self::columns::{Column, Kind as ColumnKind};
use self::columns::{Given, Role};
pub(crate) use self::dates::{DayOrder, Layout, MONTHS, PIVOT_YEAR};
use self::facts::FactWriter;
pub(crate) use self::joins::Join;
use self::joins::{Grounds, Links};
pub(crate) use self::new_rows::NewRows;
pub(crate) use self::schema::{ColumnReport, Schema, Table};
pub(in crate::problem) use self::sqlite::create as create_database;
pub(super) use self::store::{
    NamedTable, holds_tables, named, names_a_column, position_of, read_tables,
};
use super::Conversion;
use crate::engine::Cancel;
use crate::logic::Terms;
use crate::problem::tables::total_row;
use crate::problem::{Diagnostic, Error, File, Settings};
use crate::syntax::{Remark, Span};

/// The most rows that are learned from, unless `table_rows` is set.
const MOST_ROWS: usize = 10_000;
/// Fewer are taken if they and their related rows would have more cells than this.
const MOST_CELLS: usize = 500_000;
/// Fewer are taken if they would give more examples than this.
const MOST_EXAMPLES: usize = 80_000;
/// This many are taken however many related rows they have.
const LEAST_ROWS: usize = 1_000;
/// A clause may go from a row to its siblings if rows have at most this many, on average.
const MOST_SIBLINGS: usize = 20;
/// The `sample` setting for TOIL. It is small, since refinement is what finds a clause with a
/// constant in its head.
const TOIL_SAMPLE: i64 = 10;
/// The most steps of the search for each row, related rows included.
const STEPS_FOR_A_ROW: usize = 5_000;
/// The search's steps for each cell and class, used instead where that gives more.
const STEPS_FOR_A_CELL: usize = 30;
/// The bounds on the search's steps in all.
const STEPS: std::ops::RangeInclusive<usize> = 3_000_000..=36_000_000;

/// One column of one table.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) struct Place {
    pub(crate) table: usize,
    pub(crate) column: usize,
}

/// The columns of the tables at `path`, by the names that `--target` takes.
pub(super) fn column_names(path: &Path) -> Vec<String> {
    read_tables(path, "", &Cancel::default(), &mut Vec::new())
        .map(|tables| names::column_names(&tables))
        .unwrap_or_default()
}

/// The column that `--target` names. The targets are joined again, since that option splits a header
/// that has a comma.
pub(super) fn target_column(tables: &[NamedTable], targets: &[String]) -> Result<Place, Error> {
    names::find(tables, targets.join(",").trim())
}

/// Converts tables whose labels are in the column `target`, and records their [`Schema`].
pub(super) fn convert(
    mut tables: Vec<NamedTable>,
    target: Place,
    out: &mut Conversion,
) -> Result<(), Error> {
    let terms = Terms::default();
    let settings =
        out.choices.applied_to(Settings::from_toml(&out.texts[File::Settings as usize], drop))?;
    let (mut schema, mut labelled, links) = study(&terms, &mut tables, target, &settings, out)?;
    labelled.weigh(&settings.class_weights)?;
    let (drawn, reached) = sample(&schema, &links, &mut labelled, &settings);
    let table = &tables[target.table];
    if drawn.len() < labelled.count() {
        let message = format!(
            "rules are learned from {} of the {} rows, drawn at random",
            drawn.len(),
            labelled.count()
        );
        let help = "the figures are of those rows; the setting table_rows takes more";
        out.warn(&table.source, Remark::new(Span::default(), message).help(help));
    }
    let names = facts::row_names(&schema, &tables, &reached);
    schema.classes = labelled.classes;
    schema.rows = drawn
        .iter()
        .filter_map(|drawn| Some((names[target.table][drawn.row].clone()?, drawn.class)))
        .collect();
    let named = drawn.iter().filter(|drawn| names[target.table][drawn.row].is_some());
    schema.cells = named
        .map(|drawn| table.sheet.rows[drawn.row].cells.iter().map(ToString::to_string).collect())
        .collect();
    let writer = FactWriter::new(&terms, &schema, &names);
    writer.examples(table, &drawn, out);
    writer.background(&tables, &links, out);
    out.cancel.check()?;

    let rows = reached.iter().flatten().filter(|&&is_reached| is_reached).count();
    let steps = (rows * STEPS_FOR_A_ROW)
        .max(STEPS_FOR_A_CELL * cells(&schema, &reached) * schema.classes.len());
    let (source, span) = (&table.source, table.header_span);
    out.set("recursion", false, source, span);
    out.set("max_invented", 0, source, span);
    out.set("sample", TOIL_SAMPLE, source, span);
    schema.most_steps = steps.clamp(*STEPS.start(), *STEPS.end()) as u64;
    out.schema = Some(Arc::new(schema));
    Ok(())
}

/// Works out the joins, the kind of each column and the classes, and warns of each guess.
fn study(
    terms: &Terms,
    tables: &mut [NamedTable],
    target: Place,
    settings: &Settings,
    out: &mut Conversion,
) -> Result<(Schema, Labelled, Vec<Links>), Error> {
    let (given, mut joins) = names::corrections(tables, &settings.columns)?;
    let role = |place: Place, name, refers| Role {
        name,
        given: given.get(&place).copied(),
        is_label: place == target,
        refers,
        is_in_target_table: place.table == target.table,
    };
    let name = |tables: &[NamedTable], place: Place| {
        let (table, is_alone) = (&tables[place.table], tables.len() == 1);
        if is_alone {
            table.header[place.column].clone()
        } else {
            format!("{}.{}", table.name, table.header[place.column])
        }
    };
    // A column of measures is refused before any other work.
    let labels = Column::new(
        &mut tables[target.table],
        target.column,
        role(target, "", false),
        &mut Vec::new(),
    );
    let labelled = Labelled::read(
        terms,
        &tables[target.table],
        target.column,
        &labels,
        given.contains_key(&target),
        &mut out.notes,
    )?;

    let is_open = |place: Place| given.get(&place).is_none_or(|&kind| kind == Given::Key);
    for join in joins::declared(tables) {
        let places = || join.columns.iter().map(|&column| Place { table: join.from, column });
        if places().all(|place| {
            is_open(place)
                && !joins.iter().any(|set| set.grounds == Grounds::Setting && set.starts_at(place))
        }) {
            joins.push(join);
        }
    }
    if tables.len() > 1 {
        joins::infer(tables, &mut joins, is_open, target);
    }
    // A join on the labels would give them away.
    joins.retain(|join| !join.starts_at(target) && !join.ends_at(target));
    let links: Vec<Links> = joins
        .iter()
        .map(|join| join.links(&tables[join.from].sheet, &tables[join.to].sheet))
        .collect();
    let is_small =
        tables.iter().map(|table| table.sheet.rows.len() * table.header.len()).sum::<usize>()
            <= MOST_CELLS;
    let is_narrow: Vec<bool> = joins
        .iter()
        .zip(&links)
        .map(|(join, links)| {
            is_small && links.pairs.len() <= MOST_SIBLINGS * tables[join.to].sheet.rows.len()
        })
        .collect();
    let reached = joins::direct(&mut joins, tables.len(), target.table, |join| is_narrow[join]);

    let mut schema = Schema {
        tables: Vec::new(),
        joins,
        target,
        relation: String::new(),
        classes: Vec::new(),
        rows: Vec::new(),
        cells: Vec::new(),
        most_steps: 0,
    };
    let names: Vec<Vec<String>> = (0..tables.len())
        .map(|table| {
            (0..tables[table].header.len())
                .map(|column| name(tables, Place { table, column }))
                .collect()
        })
        .collect();
    for (number, table) in tables.iter_mut().enumerate() {
        let at = |column| Place { table: number, column };
        let key = keys::key_of(table, |column| at(column) != target && is_open(at(column)));
        let (mut columns, mut remarks) = (Vec::new(), Vec::from_iter(total_row(&table.sheet)));
        for (column, name) in names[number].iter().enumerate() {
            out.cancel.check()?;
            let refers = schema
                .joins
                .iter()
                .any(|join| join.columns.len() == 1 && join.starts_at(at(column)));
            let mut role = role(at(column), name, refers);
            if key == [column] && schema.joins.iter().any(|join| join.ends_at(at(column))) {
                role.given.get_or_insert(Given::Key);
            }
            columns.push(Column::new(table, column, role, &mut remarks));
        }
        if !reached[number] {
            let remark = table.remark(format!(
                "no join leads to the table `{}`, so it is not learned from",
                table.name
            ));
            remarks = vec![remark.help(
                "--set 'columns=TABLE.COLUMN=TABLE.COLUMN' says that one column refers to another",
            )];
        }
        out.notes.extend(remarks.into_iter().map(|remark| table.warning(remark)));
        schema.tables.push(Table {
            name: table.name.clone(),
            columns,
            key,
            rows: table.sheet.rows.len(),
            is_reached: reached[number],
            row_type: String::new(),
        });
    }
    for (join, links) in schema.joins.iter_mut().zip(&links).filter(|(join, _)| join.is_used()) {
        join.needs_folding = links.needs_folding;
        let (table, [own, other]) = (
            &tables[join.from],
            [&names[join.from][join.columns[0]], &names[join.to][join.referred[0]]],
        );
        if join.grounds == Grounds::Values {
            let remark = table
                .remark(format!("`{own}` is taken to refer to `{other}`, by its values alone"));
            out.notes.push(table.warning(
                remark.help(format!("--set 'columns={own}=number', or category, says otherwise")),
            ));
        }
        out.notes.extend(dangling(table, links, own, &tables[join.to].name));
    }
    schema.name_relations(terms);
    schema.share_types();
    Ok((schema, labelled, links))
}

/// The warning for the rows of `table` whose `column` refers to no row of the table `other`.
fn dangling(table: &NamedTable, links: &Links, column: &str, other: &str) -> Option<Diagnostic> {
    let rows: Vec<Span> = links.dangling.iter().map(|&row| table.sheet.rows[row].span).collect();
    store::about_rows(&rows, &format!("has a `{column}` that is not in `{other}`"))
        .map(|remark| table.warning(remark))
}

/// The labelled rows to learn from, and which rows of each table they lead to.
fn sample(
    schema: &Schema,
    links: &[Links],
    labelled: &mut Labelled,
    settings: &Settings,
) -> (Vec<Drawn>, Vec<Vec<bool>>) {
    let width = schema.tables[schema.target.table].columns.len();
    let usual =
        MOST_ROWS.min(MOST_CELLS / width).min(MOST_EXAMPLES / labelled.classes.len()).max(1);
    let mut draw = |most: usize| {
        let drawn = labelled.sample(most, settings.seed);
        let reached = facts::reached_rows(schema, links, &drawn);
        (drawn, reached)
    };
    let (drawn, reached) = draw(settings.table_rows.0.map_or(usual, |rows| rows.0 as usize));
    let affordable = (drawn.len() * MOST_CELLS / cells(schema, &reached).max(1)).max(LEAST_ROWS);
    if settings.table_rows.0.is_none() && affordable < usual.min(drawn.len()) {
        draw(affordable)
    } else {
        (drawn, reached)
    }
}

/// The number of cells in the rows that are reached.
fn cells(schema: &Schema, reached: &[Vec<bool>]) -> usize {
    let in_table = |(table, rows): (&Table, &Vec<bool>)| {
        table.columns.len() * rows.iter().filter(|&&is_reached| is_reached).count()
    };
    schema.tables.iter().zip(reached).map(in_table).sum()
}
