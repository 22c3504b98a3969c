//! From the text of a CSV or TSV file to rows of cells, all of one width.

use crate::syntax::{Remark, Span, normalised};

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
}

impl Sheet {
    /// Splits a text into rows, leaving out any title above the table, and empty rows and columns.
    /// The separator is the one that a first line such as `sep=;` declares, or else is guessed from
    /// `separators`, the likeliest first.
    pub(in crate::problem) fn read(text: &str, separators: &[u8]) -> Result<Sheet, Remark> {
        let (separator, start) = match text.trim_start_matches('"').as_bytes() {
            [b's', b'e', b'p', b'=', declared, ..] if declared.is_ascii() => {
                (*declared, text.find('\n').unwrap_or(text.len()))
            }
            _ => (guess_separator(text, separators), 0),
        };
        let mut rows: Vec<Row> = rows(text, start, separator).collect();
        if let Some(last) =
            rows.last().filter(|last| last.cells.iter().any(|cell| cell.contains('\n')))
            && text[last.span.start()..].matches('"').count() % 2 == 1
        {
            return Err(Remark::new(last.span, "a quote in this row is never closed"));
        }
        let width = usual_width(&rows).0;
        let is_title = |row: &Row, next: &Row| {
            let has_blank_line_after =
                || text[row.span.end()..next.span.start()].matches('\n').count() > 1;
            let has_one_cell = row.cells[1..].iter().all(String::is_empty);
            has_one_cell && (width > 1 || row.cells[0].contains(' ') && has_blank_line_after())
                || row.cells[0].starts_with("# ")
        };
        let titles = rows.windows(2).take_while(|pair| is_title(&pair[0], &pair[1])).count();
        rows.drain(..titles);
        if let Some(row) =
            rows.iter().find(|row| row.cells.iter().skip(width).any(|cell| !cell.is_empty()))
        {
            let message = format!("this row has {} cells, and most have {width}", row.cells.len());
            return Err(Remark::new(row.span, message)
                .help(format!("put a cell that holds {:?} in quotes", char::from(separator))));
        }
        for row in &mut rows {
            row.cells.resize(width, String::new());
        }
        // With more than two rows, a column counts as empty even if the first row names it.
        let header_rows = usize::from(rows.len() > 2);
        for column in (0..width).rev() {
            if rows.iter().skip(header_rows).all(|row| row.cells[column].is_empty()) {
                for row in &mut rows {
                    row.cells.remove(column);
                }
            }
        }
        Ok(Sheet { rows, separator })
    }

    pub(in crate::problem) fn width(&self) -> usize {
        self.rows.first().map_or(0, |row| row.cells.len())
    }
}

/// The non-empty rows of `text` from the byte `start` on.
fn rows(text: &str, start: usize, separator: u8) -> impl Iterator<Item = Row> {
    let reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(separator)
        .from_reader(&text.as_bytes()[start..]);
    let row = move |record: csv::StringRecord| {
        let rest = text.get(start + record.position()?.byte() as usize..)?.trim_start_matches('\n');
        let start = text.len() - rest.len();
        let mut cells: Vec<String> = record.iter().map(cell).collect();
        cells.retain(|cell| separator != b' ' || !cell.is_empty());
        let span = Span::new(start, start + rest.find('\n').unwrap_or(rest.len()));
        cells.iter().any(|cell| !cell.is_empty()).then_some(Row { cells, span })
    };
    reader.into_records().flatten().filter_map(row)
}

/// A cell's text without the spaces, quotes and invisible characters around it.
pub(in crate::problem) fn cell(raw: &str) -> String {
    let text = normalised(raw);
    let text = text.trim_matches(|c: char| {
        c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}' | '\u{1a}' | '\0')
    });
    // Quotes after a space, and the ="007" that keeps a spreadsheet from dropping zeros.
    let inside =
        text.trim_start_matches('=').strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    inside.filter(|inside| !inside.contains('"')).unwrap_or(text).to_owned()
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
        let (width, count) =
            usual_width(&rows(text, 0, separator).take(SAMPLE_ROWS).collect::<Vec<Row>>());
        (width > 1).then_some(count)
    };
    separators.iter().copied().rev().max_by_key(regularity).unwrap_or(b',')
}
