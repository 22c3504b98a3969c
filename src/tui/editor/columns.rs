//! From characters to screen columns and back: tabs, wide characters and combining marks.

use std::borrow::Cow;

use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use crate::syntax::printable;

const TAB_STOP: usize = 4;

/// What a reader sees as one character.
pub(crate) struct Glyph<'a> {
    pub(crate) shown: Cow<'a, str>,
    /// Its offset in the line.
    pub(crate) byte: usize,
    /// Its characters in the line.
    pub(crate) columns: std::ops::Range<usize>,
    /// Its screen column.
    pub(crate) x: usize,
    pub(crate) width: usize,
}

/// The glyphs of a line. Each is visible, so that no character can hide in a file.
pub(crate) fn glyphs(line: &str) -> impl Iterator<Item = Glyph<'_>> {
    let (mut column, mut x) = (0, 0);
    line.grapheme_indices(true).map(move |(byte, text)| {
        let shown = match printable(text) {
            _ if text == "\t" => "    "[x % TAB_STOP..].into(),
            shown if shown.width() == 0 => "\u{fffd}".into(),
            shown => shown,
        };
        let glyph = Glyph {
            byte,
            columns: column..column + text.chars().count(),
            x,
            width: shown.width(),
            shown,
        };
        (column, x) = (glyph.columns.end, x + glyph.width);
        glyph
    })
}

/// Whether each byte of the line takes one screen column.
fn is_simple(line: &str) -> bool {
    line.is_ascii() && !line.contains('\t')
}

/// The screen column of a character.
pub(crate) fn width_before(line: &str, column: usize) -> usize {
    if is_simple(line) {
        column
    } else {
        glyphs(line).take_while(|glyph| glyph.columns.start < column).map(|glyph| glyph.width).sum()
    }
}

/// The character at a screen column, or the end of the line.
pub(crate) fn column_at(line: &str, x: usize) -> usize {
    if is_simple(line) {
        x.min(line.len())
    } else {
        glyphs(line)
            .take_while(|glyph| glyph.x + glyph.width <= x)
            .last()
            .map_or(0, |glyph| glyph.columns.end)
    }
}
