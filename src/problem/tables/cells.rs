//! Splitting a line of a CSV or TSV file into cells, and writing one.

use std::ops::Range;

use crate::syntax::normalised;

/// Where each cell lies, with its quotes, in the row that begins at the byte `start`. The error is
/// for a quote that is never closed.
pub(in crate::problem) fn cell_ranges(
    text: &str,
    mut start: usize,
    separator: u8,
) -> Result<Vec<Range<usize>>, UnclosedQuote> {
    let (bytes, mut ranges) = (text.as_bytes(), Vec::new());
    loop {
        let from = quoted_end(bytes, start, separator)?.unwrap_or(start);
        let length = bytes[from..].iter().position(|&byte| byte == separator || byte == b'\n');
        let end = length.map_or(bytes.len(), |length| from + length);
        ranges.push(start..end);
        if bytes.get(end) != Some(&separator) {
            return Ok(ranges);
        }
        start = end + 1;
    }
}

pub(in crate::problem) struct UnclosedQuote;

/// The byte after the closing quote of the cell at `start`, if it is quoted. A quote that only
/// begins the cell's text, as in `"Weird Al" sings`, quotes nothing.
fn quoted_end(bytes: &[u8], start: usize, separator: u8) -> Result<Option<usize>, UnclosedQuote> {
    let after_spaces = |from: usize| {
        from + bytes[from..].iter().take_while(|&&byte| byte == b' ' && byte != separator).count()
    };
    let opening = after_spaces(start);
    if bytes.get(opening) != Some(&b'"') {
        return Ok(None);
    }
    let mut end = opening + 1;
    loop {
        match bytes[end..].iter().position(|&byte| byte == b'"') {
            Some(length) => end += length + 1,
            None if separator == b'\t' => return Ok(None),
            None => return Err(UnclosedQuote),
        }
        if bytes.get(end) != Some(&b'"') {
            break;
        }
        end += 1;
    }
    let ends_the_cell =
        bytes.get(after_spaces(end)).is_none_or(|&next| next == separator || next == b'\n');
    // Tab-separated files seldom quote, so two stray quotes must not swallow the rows between them.
    let inside = &bytes[opening..end];
    let swallows_rows = separator == b'\t' && inside.contains(&b'\n') && inside.contains(&b'\t');
    Ok((ends_the_cell && !swallows_rows).then_some(end))
}

/// A cell's text without the spaces, quotes and invisible characters around it.
pub(in crate::problem) fn cell(raw: &str) -> String {
    let is_padding =
        |c: char| c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}' | '\u{1a}' | '\0');
    let between_quotes = |text: &str| Some(text.strip_prefix('"')?.strip_suffix('"')?.to_owned());
    let text = normalised(raw);
    let text = text.trim_matches(is_padding);
    let unquoted = between_quotes(text).map(|inside| inside.replace("\"\"", "\""));
    let text = unquoted.as_deref().unwrap_or(text).trim_matches(is_padding);
    // A spreadsheet keeps the zeros of ="007".
    let formula = text.strip_prefix('=').and_then(between_quotes);
    formula.filter(|inside| !inside.contains('"')).unwrap_or_else(|| text.to_owned())
}

/// `value` as a cell, in quotes if it needs them.
pub(crate) fn quoted(value: &str, separator: u8) -> String {
    if value.contains([char::from(separator), '"', '\n', '\r', ',', ';', '\t']) {
        format!("\"{}\"", value.replace('"', "\"\""))
    } else {
        value.to_owned()
    }
}

/// `value` as a cell. One that a spreadsheet would run as a formula gets a `'` in front.
pub(crate) fn spreadsheet_cell(value: &str, separator: u8) -> String {
    let is_formula =
        value.starts_with(['=', '+', '-', '@', '\t', '\r']) && value.parse::<f64>().is_err();
    if is_formula { quoted(&format!("'{value}"), separator) } else { quoted(value, separator) }
}
