//! From the text of a CSV or TSV file to rows of cells, all of one width.

use crate::syntax::{Remark, Span, tidied};

/// Rows that the separator is guessed from.
const SAMPLE: usize = 200;

pub(in crate::problem) struct Row {
    pub(in crate::problem) cells: Vec<String>,
    /// Its first line.
    pub(in crate::problem) span: Span,
}

pub(in crate::problem) struct Sheet {
    pub(in crate::problem) rows: Vec<Row>,
    pub(in crate::problem) separator: u8,
}

impl Sheet {
    /// Leaves out a title, and rows and columns that are empty. `separators` are the candidates,
    /// the likeliest first.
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
            let stands_apart = || text[row.span.end()..next.span.start()].matches('\n').count() > 1;
            let is_alone = row.cells[1..].iter().all(String::is_empty);
            is_alone && (width > 1 || row.cells[0].contains(' ') && stands_apart())
                || row.cells[0].starts_with("# ")
        };
        rows.drain(..rows.windows(2).take_while(|pair| is_title(&pair[0], &pair[1])).count());
        if let Some(row) =
            rows.iter().find(|row| row.cells.iter().skip(width).any(|cell| !cell.is_empty()))
        {
            let message = format!("this row has {} cells, and most have {width}", row.cells.len());
            return Err(Remark::new(row.span, message)
                .help(format!("put a cell that holds {:?} in quotes", char::from(separator))));
        }
        rows.iter_mut().for_each(|row| row.cells.resize(width, String::new()));
        for column in (0..width).rev() {
            if rows.iter().skip(usize::from(rows.len() > 2)).all(|row| row.cells[column].is_empty())
            {
                rows.iter_mut().for_each(|row| drop(row.cells.remove(column)));
            }
        }
        Ok(Sheet { rows, separator })
    }

    pub(in crate::problem) fn width(&self) -> usize {
        self.rows.first().map_or(0, |row| row.cells.len())
    }
}

/// The rows from the byte `start` on that are not empty.
fn rows(text: &str, start: usize, separator: u8) -> impl Iterator<Item = Row> {
    let reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(separator)
        .from_reader(&text.as_bytes()[start..]);
    let row = move |record: csv::StringRecord| {
        let rest = text.get(start + record.position()?.byte() as usize..)?.trim_start_matches('\n');
        let (start, mut cells) =
            (text.len() - rest.len(), record.iter().map(cell).collect::<Vec<String>>());
        cells.retain(|cell| separator != b' ' || !cell.is_empty());
        let span = Span::new(start, start + rest.find('\n').unwrap_or(rest.len()));
        cells.iter().any(|cell| !cell.is_empty()).then_some(Row { cells, span })
    };
    reader.into_records().flatten().filter_map(row)
}

/// A cell without the spaces, quotes and marks that stand round it.
pub(in crate::problem) fn cell(raw: &str) -> String {
    let text = tidied(raw);
    let text = text.trim_matches(|c: char| {
        c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}' | '\u{1a}' | '\0')
    });
    // Quotes after a space, and the ="007" that keeps a spreadsheet from dropping zeros.
    let inside =
        text.trim_start_matches('=').strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    inside.filter(|inside| !inside.contains('"')).unwrap_or(text).to_owned()
}

/// The commonest number of cells, the larger of two, and the rows that have it.
fn usual_width(rows: &[Row]) -> (usize, usize) {
    let mut counts = std::collections::BTreeMap::<usize, usize>::new();
    rows.iter().for_each(|row| *counts.entry(row.cells.len()).or_default() += 1);
    counts.into_iter().max_by_key(|&(_, count)| count).unwrap_or((0, 0))
}

/// The one that splits the most rows alike. If none splits them, the table has one column.
fn guess_separator(text: &str, separators: &[u8]) -> u8 {
    let regularity = |&separator: &u8| {
        let (width, count) =
            usual_width(&rows(text, 0, separator).take(SAMPLE).collect::<Vec<Row>>());
        (width > 1).then_some(count)
    };
    separators.iter().copied().rev().max_by_key(regularity).unwrap_or(b',')
}
