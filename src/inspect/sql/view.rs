//! A table as the rules see it: its cells read in SQL as toil reads them. Only what SQLite and PostgreSQL
//! both have is used, and a column may be of any type, text included.

use std::collections::BTreeSet;

use super::text::{Names, name, string, strings};
use crate::logic::Precision;
use crate::problem::Decimal;
use crate::problem::dataset::{
    Column, ColumnKind, DASHES, DayOrder, Layout, MISSING, MONTHS, PIVOT_YEAR, Table,
};

const DIGITS: &str = "0123456789";

/// One way to read a column.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reading {
    /// As it is stored, so that a join can use an index.
    Key,
    FoldedKey,
    /// As a number or a moment, or else NULL.
    Values,
    /// As a folded word, or else NULL.
    Words,
}

/// The readings of one table that a query needs.
pub(super) struct View<'s> {
    table: &'s Table,
    pub(super) name: String,
    /// Each with its column and its name.
    readings: Vec<(usize, Reading, String)>,
    names: Names,
}

impl<'s> View<'s> {
    pub(super) fn new(table: &'s Table, name: String) -> View<'s> {
        View { table, name, readings: Vec::new(), names: Names::default() }
    }

    /// The name under which the view has a reading of a column.
    pub(super) fn field(&mut self, column: usize, reading: Reading) -> String {
        if let Some((.., name)) =
            self.readings.iter().find(|known| (known.0, known.1) == (column, reading))
        {
            return name.clone();
        }
        let name = self.names.fresh(&self.table.columns[column].header);
        self.readings.push((column, reading, name.clone()));
        name
    }

    /// The view as a common table expression. An inner query turns each cell into trimmed text.
    pub(super) fn definition(mut self) -> String {
        let (mut inner, mut outer) = (Vec::new(), Vec::new());
        for (at, reading, field) in std::mem::take(&mut self.readings) {
            let column = &self.table.columns[at];
            let stored = format!("s.{}", name(&column.header));
            let trimmed = format!("TRIM(CAST({stored} AS TEXT))");
            let text = if column.is_exact { trimmed } else { format!("LOWER({trimmed})") };
            let is_number = matches!(column.kind, ColumnKind::Number | ColumnKind::Code);
            let cell = format!("t.{field}");
            let (first, second) = match reading {
                Reading::Key => (stored, cell),
                Reading::FoldedKey => (format!("NULLIF({text}, '')"), without_zeros(&cell)),
                Reading::Values if is_number => {
                    (plain_number(column, &text), number(column, &cell))
                }
                Reading::Values => (text, moment(column, &cell)),
                Reading::Words => (text, word(column, &cell)),
            };
            inner.push(format!("{first} AS {field}"));
            outer.push(format!("{second} AS {field}"));
        }
        let table = name(&self.table.name);
        if outer.is_empty() {
            return format!("{} AS NOT MATERIALIZED (SELECT 1 AS one FROM {table})", self.name);
        }
        format!(
            "{} AS NOT MATERIALIZED (\n  SELECT\n    {}\n  FROM (\n    SELECT\n      {}\n    FROM {table} AS s\n  ) AS t\n)",
            self.name,
            outer.join(",\n    "),
            inner.join(",\n      ")
        )
    }
}

/// The condition that a word of `column` is `word`. SQLite lowers only the letters of ASCII, so a word
/// with others is listed in each case.
pub(super) fn is_word(column: &Column, cell: &str, word: &str) -> String {
    if word.is_ascii() || column.is_exact {
        return format!("{cell} = {}", string(&column.fold(word)));
    }
    let lower = word.to_lowercase();
    let capitalised =
        lower.chars().take(1).flat_map(char::to_uppercase).chain(lower.chars().skip(1)).collect();
    let spellings = BTreeSet::from([word.to_owned(), word.to_uppercase(), capitalised, lower]);
    let lowered: Vec<String> =
        spellings.iter().map(|spelling| format!("LOWER({})", string(spelling))).collect();
    format!("{cell} IN ({})", lowered.join(", "))
}

fn without_zeros(cell: &str) -> String {
    format!(
        "CASE WHEN LTRIM({cell}, '{DIGITS}') IN ('', '.0') THEN COALESCE(NULLIF(LTRIM(REPLACE({cell}, '.0', ''), '0'), ''), '0') ELSE {cell} END"
    )
}

fn word(column: &Column, cell: &str) -> String {
    if column.is_exact {
        return format!("NULLIF({cell}, '')");
    }
    let test = match column.kind {
        ColumnKind::Category => format!("{cell} NOT IN {}", strings(MISSING)),
        kind => {
            let value = if let ColumnKind::Moment(_) = kind {
                moment(column, cell)
            } else {
                number(column, &plain_number(column, cell))
            };
            format!(
                "{cell} NOT IN {} AND {value} IS NULL",
                strings(MISSING.into_iter().chain(DASHES))
            )
        }
    };
    let has_digits =
        column.vocabulary.keys().any(|word| word.bytes().all(|byte| byte.is_ascii_digit()));
    format!(
        "CASE WHEN {test} THEN {} END",
        if has_digits { without_zeros(cell) } else { cell.into() }
    )
}

/// A number's text without its signs and its marks for thousands, and with a decimal point.
fn plain_number(column: &Column, text: &str) -> String {
    let has_comma = column.notation.mark == Some(Decimal::Comma);
    let replacement = |&stray: &char| match stray {
        '(' | '−' => Some((stray, "-")),
        ',' if has_comma => Some((stray, ".")),
        ',' if column.notation.mark.is_none() => None,
        _ => Some((stray, "")),
    };
    let replacements = has_comma
        .then_some(('.', ""))
        .into_iter()
        .chain(column.strays.iter().filter_map(replacement));
    replacements.fold(text.to_owned(), |text, (from, to)| {
        format!("REPLACE({text}, {}, '{to}')", string(&from.to_string()))
    })
}

/// The first branch of a `CASE` that keeps a column's known words from being read as its values, if
/// they could be.
fn unless_a_word(column: &Column, cell: &str) -> String {
    let words: BTreeSet<&str> = column
        .vocabulary
        .keys()
        .map(String::as_str)
        .filter(|word| word.contains(|c: char| c.is_ascii_digit()))
        .collect();
    if words.is_empty() {
        String::new()
    } else {
        format!(" WHEN {cell} IN {} THEN NULL", strings(words))
    }
}

fn number(column: &Column, cell: &str) -> String {
    format!(
        "CASE{} WHEN LTRIM({cell}, '{DIGITS}+-.e') = '' AND LTRIM({cell}, '+-.e') <> '' THEN CAST({cell} AS DOUBLE PRECISION) END",
        unless_a_word(column, cell)
    )
}

/// A moment in ISO 8601's spelling, from that or from any spelling that the column had.
fn moment(column: &Column, cell: &str) -> String {
    let ColumnKind::Moment(precision) = column.kind else { return "NULL".into() };
    let iso: &[&str] = match precision {
        Precision::Time => &["12:00:00"],
        _ => &["2000-01-01", "2000-01-01T12:00", "2000-01-01T12:00:00", "2000-01-01T12:00:00Z"],
    };
    let mut layouts: BTreeSet<Layout> =
        iso.iter().filter_map(|text| Layout::of(text, DayOrder::DayFirst)).collect();
    layouts.extend(column.layouts.iter().cloned());
    let mut branches = unless_a_word(column, cell);
    if precision == Precision::Date {
        layouts.retain(|layout| !layout.pattern.starts_with("____-__-__"));
        branches += &format!(" WHEN {cell} LIKE '____-__-__%' THEN SUBSTR({cell}, 1, 10)");
    }
    for layout in
        layouts.iter().filter(|layout| layout.fields[0].is_none() == (precision == Precision::Time))
    {
        branches += &format!(
            "\n      WHEN {cell} LIKE {} THEN {}",
            string(&layout.pattern),
            in_iso_order(layout, precision, cell)
        );
    }
    format!("CASE{branches} END")
}

fn in_iso_order(layout: &Layout, precision: Precision, cell: &str) -> String {
    let part = |start: usize, length: usize| format!("SUBSTR({cell}, {}, {length})", start + 1);
    let two_digits = |field: usize, absent: &str| match layout.fields[field] {
        Some((start, 1)) => format!("'0' || {}", part(start, 1)),
        Some((start, length)) => part(start, length),
        None => string(absent),
    };
    let year = match layout.fields[0] {
        Some((start, 2)) => {
            format!("CASE WHEN {0} < '{PIVOT_YEAR}' THEN '20' ELSE '19' END || {0}", part(start, 2))
        }
        _ => two_digits(0, ""),
    };
    let month = match layout.fields[1] {
        Some((start, _)) if layout.has_month_name => {
            let branches: String = (1..)
                .zip(MONTHS)
                .map(|(number, name)| format!(" WHEN '{}' THEN '{number:02}'", &name[..3]))
                .collect();
            format!("CASE {}{branches} END", part(start, 3))
        }
        _ => two_digits(1, "01"),
    };
    let hour = match layout.fields[6] {
        Some((start, _)) => format!(
            "SUBSTR(CAST(100 + CAST({} AS INTEGER) % 12 + CASE {} WHEN 'p' THEN 12 ELSE 0 END AS TEXT), 2)",
            two_digits(3, "00"),
            part(start, 1)
        ),
        None => two_digits(3, "00"),
    };
    let date = format!("{year} || '-' || {month} || '-' || {}", two_digits(2, "01"));
    let time =
        format!("{hour} || ':' || {} || ':' || {}", two_digits(4, "00"), two_digits(5, "00"));
    match precision {
        Precision::Date => date,
        Precision::Time => time,
        Precision::DateAndTime => format!("{date} || ' ' || {time}"),
    }
}
