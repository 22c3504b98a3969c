//! Tables to predict or test on: their rows as facts, and the table of labels with its predictions filled in.

use std::path::Path;

use super::cells::Notation;
use super::columns::{Column, Kind};
use super::schema::{Schema, Table};
use super::store::{NamedTable, named, position_of, read_tables};
use super::{Place, dangling};
use crate::engine::Cancel;
use crate::logic::{Term, Terms, keep_distinct};
use crate::problem::names::name_list;
use crate::problem::tables::{cell_ranges, spreadsheet_cell, total_row};
use crate::problem::{Diagnostic, Error, Format, Source, is_table, read_file};
use crate::syntax::{Remark, Span};

/// New tables, with the same columns as those that were learned from.
pub(crate) struct NewRows {
    path: String,
    /// The format in which to write the table back.
    pub(crate) format: Format,
    /// The counterpart of each of the schema's tables, if there is one.
    tables: Vec<Option<Counterpart>>,
    /// The rows that each of the schema's joins links.
    links: Vec<Vec<(usize, usize)>>,
    target: usize,
    pub(crate) warnings: Vec<Diagnostic>,
}

/// A new table whose cells have been put in the order of the schema's columns. Its header and its text
/// are as they were.
struct Counterpart {
    table: NamedTable,
    /// How it writes each of the schema's columns, if it has it.
    notations: Vec<Option<Notation>>,
}

impl NewRows {
    pub(crate) fn read(schema: &Schema, path: &Path, cancel: &Cancel) -> Result<NewRows, Error> {
        let mut warnings = Vec::new();
        let found = read_tables(path, "", cancel, &mut warnings)?;
        let is_text = path.is_file() && (is_table(path) || !super::holds_tables(path));
        let format = if is_text && warnings.is_empty() {
            read_file(path)?.map(|(_, format)| format)
        } else {
            None
        };
        let rows = NewRows::matched(schema, path, found, warnings, cancel)?;
        Ok(NewRows { format: format.unwrap_or_default(), ..rows })
    }

    /// New rows in tables of CSV that are in memory.
    pub(crate) fn of_tables(
        schema: &Schema,
        tables: &[Source],
        cancel: &Cancel,
    ) -> Result<NewRows, Error> {
        let mut warnings = Vec::new();
        let found = named(tables, &mut warnings)?;
        NewRows::matched(schema, Path::new("the new data"), found, warnings, cancel)
    }

    /// Matches the tables that were `found` at `path` with those of the schema.
    fn matched(
        schema: &Schema,
        path: &Path,
        found: Vec<NamedTable>,
        mut warnings: Vec<Diagnostic>,
        cancel: &Cancel,
    ) -> Result<NewRows, Error> {
        let mut found: Vec<Option<NamedTable>> = found.into_iter().map(Some).collect();
        let names: Vec<String> = found.iter().flatten().map(|table| table.name.clone()).collect();
        let mut places: Vec<Option<usize>> =
            schema.tables.iter().map(|table| position_of(&names, &table.name)).collect();
        // The table to fill may have any name, and is then the one with the most of the right columns.
        let target = schema.target.table;
        let likeness = |&at: &usize| {
            let has = |column: &&Column| {
                found[at]
                    .as_ref()
                    .is_some_and(|table| position_of(&table.header, &column.header).is_some())
            };
            schema.tables[target].columns.iter().filter(has).count()
        };
        let unclaimed =
            (0..found.len()).rev().filter(|&at| !places.contains(&Some(at))).max_by_key(likeness);
        let no_table = || {
            Error::new(format!("{} has no table `{}`", path.display(), schema.tables[target].name))
        };
        places[target] = Some(places[target].or(unclaimed).ok_or_else(no_table)?);
        let mut tables = Vec::new();
        for (known, place) in schema.tables.iter().zip(places) {
            cancel.check()?;
            let table = place.filter(|_| known.is_reached).and_then(|at| found[at].take());
            tables.push(table.map(|table| Counterpart::new(table, known, &mut warnings)));
        }
        let mut links = Vec::new();
        for join in &schema.joins {
            let (Some(from), Some(to), true) =
                (&tables[join.from], &tables[join.to], join.is_used())
            else {
                links.push(Vec::new());
                continue;
            };
            let found = join.links(&from.table.sheet, &to.table.sheet);
            let column = schema.name(Place { table: join.from, column: join.columns[0] });
            warnings.extend(dangling(&from.table, &found, &column, &to.table.name));
            links.push(found.pairs);
        }
        if let Some(Counterpart { table, .. }) = &mut tables[target]
            && !table.source.text.contains(char::from(table.sheet.separator))
        {
            table.sheet.separator =
                if path.extension().is_some_and(|ending| ending == "tsv") { b'\t' } else { b',' };
        }
        Ok(NewRows {
            path: path.display().to_string(),
            format: Format::default(),
            tables,
            links,
            target,
            warnings,
        })
    }

    /// The table to fill in.
    fn table(&self) -> Option<&NamedTable> {
        self.tables[self.target].as_ref().map(|counterpart| &counterpart.table)
    }

    /// The term for each row to fill in.
    pub(crate) fn names(&self, terms: &Terms) -> Vec<Term> {
        (0..self.table().map_or(0, |table| table.sheet.rows.len()))
            .map(|row| row_name(terms, self.target, row))
            .collect()
    }

    /// The facts of each relation that is `needed`. It is an error if its table or its column is absent.
    pub(crate) fn facts(
        &self,
        terms: &Terms,
        schema: &Schema,
        needed: impl Fn(&str) -> bool,
    ) -> Result<Vec<Term>, Error> {
        let mut facts = Vec::new();
        for place in schema.places() {
            let column = schema.column(place);
            if !column.attributes().any(|attribute| needed(&attribute.relation)) {
                continue;
            }
            let (table, notation) = self.required(schema, place)?;
            for (number, row) in table.sheet.rows.iter().enumerate() {
                if let Some((attribute, value)) =
                    column.fact(terms, &row.cells[place.column], &notation)
                {
                    facts.push(terms.compound(
                        terms.atom(&attribute.relation),
                        &[row_name(terms, place.table, number), value],
                    ));
                }
            }
        }
        for (join, links) in
            schema.joins.iter().zip(&self.links).filter(|(join, _)| needed(&join.relation))
        {
            for (table, columns) in [(join.from, &join.columns), (join.to, &join.referred)] {
                for &column in columns {
                    self.required(schema, Place { table, column })?;
                }
            }
            let relation = terms.atom(&join.relation);
            facts.extend(links.iter().map(|&(row, other)| {
                terms.compound(
                    relation,
                    &[row_name(terms, join.from, row), row_name(terms, join.to, other)],
                )
            }));
        }
        Ok(facts)
    }

    fn required(&self, schema: &Schema, place: Place) -> Result<(&NamedTable, Notation), Error> {
        let Some(Counterpart { table, notations }) = &self.tables[place.table] else {
            return Err(Error::new(format!(
                "the rules need a table `{}`, which {} lacks",
                schema.tables[place.table].name, self.path
            )));
        };
        let lacking = || {
            table.error(table.remark(format!(
                "the rules need a column `{}`, which this header lacks",
                schema.column(place).header
            )))
        };
        Ok((table, notations[place.column].ok_or_else(lacking)?))
    }

    /// The class that each row is labelled with, if any.
    pub(crate) fn classes(&self, terms: &Terms, schema: &Schema) -> Vec<Option<Term>> {
        let column = schema.column(schema.target);
        let class = |cell: &str| {
            (!column.is_missing(cell))
                .then(|| Schema::class(terms, column.spelling(cell).unwrap_or(cell)))
        };
        self.table()
            .iter()
            .flat_map(|table| &table.sheet.rows)
            .map(|row| class(&row.cells[schema.target.column]))
            .collect()
    }

    /// Whether the table to fill in has a column of this name.
    pub(crate) fn has_column(&self, name: &str) -> bool {
        self.table().is_some_and(|table| position_of(&table.header, name).is_some())
    }

    /// The table's text with `columns` filled in, each given as its header and a cell for each row.
    /// A column that the table lacks is added at the right. Every other byte stays.
    pub(crate) fn filled(&self, columns: &[(String, Vec<String>)]) -> String {
        let Some(NamedTable { source, header, header_span, sheet, .. }) = self.table() else {
            return String::new();
        };
        let (text, separator) = (&source.text, sheet.separator);
        let mut names = header.clone();
        let mut place = |name: &String| {
            position_of(&names, name).unwrap_or_else(|| {
                names.push(name.clone());
                names.len() - 1
            })
        };
        let places: Vec<usize> = columns.iter().map(|(name, _)| place(name)).collect();
        let (mut filled, mut copied) = (String::new(), 0);
        let mut rewrite = |span: Span, changes: &mut dyn Iterator<Item = (usize, &String)>| {
            let ranges = cell_ranges(text, span.start(), separator).unwrap_or_default();
            let mut cells: Vec<String> =
                ranges.iter().map(|range| text[range.clone()].to_owned()).collect();
            for (place, value) in changes {
                cells.resize(cells.len().max(place + 1), String::new());
                cells[place] = spreadsheet_cell(value, separator);
            }
            filled += &text[copied.min(span.start())..span.start()];
            filled += &cells.join(&char::from(separator).to_string());
            copied = ranges.last().map_or(span.end(), |last| last.end);
        };
        let added = names.iter().enumerate().skip(header.len());
        rewrite(
            *header_span,
            &mut added.map(|(place, name)| (place - usize::from(sheet.has_short_header), name)),
        );
        for (number, row) in sheet.rows.iter().enumerate() {
            rewrite(
                row.span,
                &mut places.iter().copied().zip(columns.iter().map(|(_, values)| &values[number])),
            );
        }
        filled + &text[copied..]
    }
}

impl Counterpart {
    fn new(mut table: NamedTable, known: &Table, warnings: &mut Vec<Diagnostic>) -> Counterpart {
        let total = total_row(&table.sheet);
        // Columns that share a name are matched with the schema's in order.
        let place = |(at, column): (usize, &Column)| {
            let earlier =
                known.columns[..at].iter().filter(|other| other.header == column.header).count();
            let mut same_name =
                (0..table.header.len()).filter(|&other| table.header[other] == column.header);
            same_name.nth(earlier).or_else(|| position_of(&table.header, &column.header))
        };
        let places: Vec<Option<usize>> = known.columns.iter().enumerate().map(place).collect();
        if !places.iter().copied().eq((0..table.header.len()).map(Some)) {
            for row in &mut table.sheet.rows {
                row.cells = places
                    .iter()
                    .map(|place| place.map(|at| row.cells[at].clone()).unwrap_or_default())
                    .collect();
            }
        }
        let (mut notations, mut remarks) = (Vec::new(), Vec::from_iter(total));
        for (at, column) in known.columns.iter().enumerate() {
            let notation = match column.kind {
                Kind::Number | Kind::Code => {
                    Notation::of_numbers(&mut table.sheet, at, Some(column.notation), &mut remarks)
                }
                Kind::Moment(_) => Notation::of_dates(
                    &table.sheet,
                    at,
                    &column.header,
                    Some(column.notation.order),
                    &mut remarks,
                ),
                _ => Notation::PLAIN,
            };
            remarks.extend(new_values(&table, at, column, &notation));
            notations.push(places[at].map(|_| notation));
        }
        warnings.extend(remarks.into_iter().map(|remark| table.warning(remark)));
        Counterpart { table, notations }
    }
}

/// Names the words in a column that the table which was learned from did not have.
fn new_values(
    table: &NamedTable,
    at: usize,
    column: &Column,
    notation: &Notation,
) -> Option<Remark> {
    let is_new = |cell: &str| {
        !column.is_missing(cell) && column.spelling(cell).is_none() && !column.knows(cell, notation)
    };
    let is_read = !matches!(column.kind, Kind::Key | Kind::LeftOut(_));
    let new = table.sheet.column(at).filter(|(cell, _)| is_read && is_new(cell));
    let (_, span) = new.clone().next()?;
    let mut words: Vec<&str> = new.map(|cell| cell.0).collect();
    keep_distinct(&mut words);
    let message = format!(
        "no row that was learned from has this `{}`: {}",
        column.header,
        name_list(words.iter().map(|word| format!("`{word}`")))
    );
    let help = match column.kind {
        Kind::Label => "no rule gives such a class",
        _ if column.words.is_some() || column.kind == Kind::Code => "it equals no value in a rule",
        _ => "it is read as missing",
    };
    Some(Remark::new(span, message).help(help))
}

/// The term for a new row: `new(Table, Row)`, which no row of the problem has.
fn row_name(terms: &Terms, table: usize, row: usize) -> Term {
    terms.compound(terms.atom("new"), &[terms.int(table as i64), terms.int(row as i64)])
}
