//! From the text of a CSV or TSV file to rows of cells, all of one width.

use super::cells::{cell, cell_ranges};
use super::numbers::Decimal;
use crate::syntax::{Remark, Span};

/// The number of rows that the separator is guessed from.
const SAMPLE_ROWS: usize = 200;

pub(in crate::problem) struct Row {
    pub(in crate::problem) cells: Vec<String>,
    /// The row's first line in the file.
    pub(in crate::problem) span: Span,
}

/// The rows of a table as text, all of one width. Any header is still among them.
pub(in crate::problem) struct Sheet {
    pub(in crate::problem) rows: Vec<Row>,
    pub(in crate::problem) separator: u8,
    /// The lines above the table, which are left out.
    pub(in crate::problem) titles: Vec<Span>,
    /// Whether the first row had no cell for the first column, which is how R writes the names of
    /// rows. It has been given an empty one.
    pub(in crate::problem) has_short_header: bool,
}

impl Sheet {
    /// Like [`Sheet::read_whole`], but without the columns that are empty.
    pub(in crate::problem) fn read(text: &str, separators: &[u8]) -> Result<Sheet, Remark> {
        let mut sheet = Sheet::read_whole(text, separators)?;
        // With more than two rows, a column counts as empty even if the first row names it.
        let header_rows = usize::from(sheet.rows.len() > 2);
        for column in (0..sheet.width()).rev() {
            if sheet.rows.iter().skip(header_rows).all(|row| row.cells[column].is_empty()) {
                for row in &mut sheet.rows {
                    row.cells.remove(column);
                }
            }
        }
        Ok(sheet)
    }

    /// Splits a text into rows, leaving out empty rows and any title above the table. The separator
    /// is the one that a first line such as `sep=;` declares, or else is guessed from `separators`,
    /// the likeliest first.
    pub(in crate::problem) fn read_whole(text: &str, separators: &[u8]) -> Result<Sheet, Remark> {
        let (separator, start) = match text.trim_start_matches('"').as_bytes() {
            [b's', b'e', b'p', b'=', declared, ..]
                if declared.is_ascii_punctuation() || b"\t ".contains(declared) =>
            {
                (*declared, text.find('\n').unwrap_or(text.len()))
            }
            _ => (guess_separator(text, separators), 0),
        };
        let mut rows: Vec<Row> = rows(text, start, separator).collect::<Result<_, _>>()?;
        let width = usual_width(&rows).0;
        let titles = rows.drain(..count_titles(text, &rows, width)).map(|row| row.span).collect();
        if let Some(row) =
            rows.iter().find(|row| row.cells.iter().skip(width).any(|cell| !cell.is_empty()))
        {
            let message = format!("this row has {} cells, and most have {width}", row.cells.len());
            return Err(Remark::new(row.span, message)
                .help(format!("put a cell that holds {:?} in quotes", char::from(separator))));
        }
        let has_short_header = is_header_short(&rows, width);
        if has_short_header {
            rows[0].cells.insert(0, String::new());
        }
        for row in &mut rows {
            row.cells.resize(width, String::new());
        }
        Ok(Sheet { rows, separator, titles, has_short_header })
    }

    pub(in crate::problem) fn width(&self) -> usize {
        self.rows.first().map_or(0, |row| row.cells.len())
    }

    /// The cells of one column that are not empty, each with its row's place in the file.
    pub(in crate::problem) fn column(
        &self,
        column: usize,
    ) -> impl Iterator<Item = (&str, Span)> + Clone {
        let cells = self.rows.iter().map(move |row| (&*row.cells[column], row.span));
        cells.filter(|(cell, _)| !cell.is_empty())
    }
}

/// The number of rows at the top that are titles or comments.
fn count_titles(text: &str, rows: &[Row], width: usize) -> usize {
    let has_one_cell = |row: &Row| row.cells[1..].iter().all(String::is_empty);
    let has_one_column = width == 1 || rows.iter().all(has_one_cell);
    let has_number = |row: &Row| row.cells.iter().any(|cell| Decimal::Point.read(cell).is_some());
    let is_title = |&at: &usize| {
        let (row, next) = (&rows[at], &rows[at + 1]);
        let has_blank_line_after =
            || text[row.span.end()..next.span.start()].matches('\n').count() > 1;
        // A row such as `# of legs,colour` is the header, unless one follows it.
        let has_header_after = || !has_number(next) && rows.get(at + 2).is_some_and(has_number);
        let is_comment = row.cells[0].starts_with("# ")
            && (has_one_column || row.cells.len() != width || has_header_after());
        is_comment
            || has_one_cell(row)
                && (!has_one_column || row.cells[0].contains(' ') && has_blank_line_after())
    };
    (0..rows.len().saturating_sub(1)).take_while(is_title).count()
}

/// Whether the first row alone is one cell short, above a first column that names each row.
fn is_header_short(rows: &[Row], width: usize) -> bool {
    let [header, rest @ ..] = rows else { return false };
    let mut names = rustc_hash::FxHashSet::default();
    header.cells.len() + 1 == width
        && rest.iter().all(|row| row.cells.len() == width && names.insert(&row.cells[0]))
        && rest.iter().any(|row| !row.cells[width - 1].is_empty())
}

/// The non-empty rows of `text` from the byte `start` on.
fn rows(text: &str, mut start: usize, separator: u8) -> impl Iterator<Item = Result<Row, Remark>> {
    let next = move || {
        let rest = text.get(start..).filter(|rest| !rest.is_empty())?;
        let span = Span::new(start, start + rest.find('\n').unwrap_or(rest.len()));
        let Ok(ranges) = cell_ranges(text, start, separator) else {
            start = text.len();
            return Some(Err(Remark::new(span, "a quote in this row is never closed")));
        };
        start = ranges.last()?.end + 1;
        let mut cells: Vec<String> = ranges.into_iter().map(|range| cell(&text[range])).collect();
        cells.retain(|cell| separator != b' ' || !cell.is_empty());
        Some(Ok(Row { cells, span }))
    };
    std::iter::from_fn(next)
        .filter(|row| !row.as_ref().is_ok_and(|row| row.cells.iter().all(String::is_empty)))
}

/// The commonest number of cells in a row, and how many rows have it. A tie goes to the wider.
fn usual_width(rows: &[Row]) -> (usize, usize) {
    let mut counts = std::collections::BTreeMap::<usize, usize>::new();
    for row in rows {
        *counts.entry(row.cells.len()).or_default() += 1;
    }
    counts.into_iter().max_by_key(|&(_, count)| count).unwrap_or((0, 0))
}

/// The separator that splits the most rows into the same number of cells, the first on a tie. If
/// none splits them, the table has one column.
fn guess_separator(text: &str, separators: &[u8]) -> u8 {
    let regularity = |&separator: &u8| {
        let (width, count) = usual_width(
            &rows(text, 0, separator).flatten().take(SAMPLE_ROWS).collect::<Vec<Row>>(),
        );
        (width > 1).then_some(count)
    };
    separators.iter().copied().rev().max_by_key(regularity).unwrap_or(b',')
}
