//! An editor's visible lines.

use std::ops::Range;

use ratatui::layout::{Position, Rect};
use ratatui::style::Style;

use crate::tui::editor::{Editor, glyphs, width_before};
use crate::tui::text::row::Row;
use crate::tui::text::theme::Role;
use crate::tui::widgets::canvas::Canvas;

/// Lines kept in view above and below the cursor.
const MARGIN: usize = 2;

/// Characters of a line, and the role that they have on top of their syntax.
pub(crate) type Overlay = (Range<usize>, Role);

/// Draws a line to type in, after its label.
pub(crate) fn draw_input(canvas: &mut Canvas, line: Rect, label: &Row, editor: &mut Editor) {
    let taken = (label.width() as u16).min(line.width * 2 / 3);
    canvas.clear(line);
    canvas.row(Rect { width: taken, ..line }, label);
    follow_cursor(editor, Rect { x: line.x + taken, width: line.width - taken, ..line });
    text_line(canvas, editor, 0, line.y, Vec::new(), false);
    canvas.cursor = cursor_of(editor);
}

/// Scrolls so that the cursor is in view, with the text drawn in `area`.
pub(crate) fn follow_cursor(editor: &mut Editor, area: Rect) {
    let (row, height, width) =
        (editor.cursor().0, usize::from(area.height), usize::from(area.width));
    let (x, length) = (width_before(editor.line(), editor.cursor().1), editor.lines().len());
    let (view, margin) = (&mut editor.view, MARGIN.min(height.saturating_sub(1) / 2));
    view.area = area;
    if !view.is_detached {
        view.top = view
            .top
            .min(row.saturating_sub(margin))
            .max((row + margin + 1).min(length).saturating_sub(height.max(1)));
        view.left = if x + 1 < width {
            0
        } else {
            view.left.min(x.saturating_sub(MARGIN)).max((x + 2).saturating_sub(width).min(x))
        };
    }
    view.top = view.top.min(length.saturating_sub(height.max(1)));
}

/// The cursor's place on the screen, if it is in view.
pub(crate) fn cursor_of(editor: &Editor) -> Option<Position> {
    let (view, (row, column)) = (&editor.view, editor.cursor());
    let offset = |at: usize, first: usize, length: u16| {
        u16::try_from(at.checked_sub(first)?).ok().filter(|&offset| offset < length)
    };
    let x = offset(width_before(editor.line(), column), view.left, view.area.width)?;
    Some(Position::new(view.area.x + x, view.area.y + offset(row, view.top, view.area.height)?))
}

/// Draws line `row` of the editor on screen line `y`, with its overlays and the selection.
pub(crate) fn text_line(
    canvas: &mut Canvas,
    editor: &mut Editor,
    row: usize,
    y: u16,
    mut overlays: Vec<Overlay>,
    is_code: bool,
) {
    if let Some(Range { start, end }) =
        editor.selection().filter(|selection| (selection.start.0..=selection.end.0).contains(&row))
    {
        let from = if start.0 == row { start.1 } else { 0 };
        let to = if end.0 == row { end.1 } else { usize::MAX };
        overlays.push((from..to, Role::Selection));
    }
    let roles = if is_code { editor.roles(row) } else { Vec::new() };
    let (line, area, left) = (&editor.lines()[row], editor.view.area, editor.view.left);
    let right = left + usize::from(area.width);
    // A space after a short line shows a selection or a mark that reaches its end.
    let padded = (line.len() < 4096).then(|| format!("{line} "));
    for glyph in glyphs(padded.as_deref().unwrap_or(line)).skip_while(|glyph| glyph.x < left) {
        if glyph.x + glyph.width > right {
            if glyph.byte < line.len() && area.width > 0 {
                canvas.row(
                    Rect { x: area.right() - 1, y, width: 1, height: 1 },
                    &Row::new(Role::Muted, "…"),
                );
            }
            break;
        }
        let place =
            Rect { x: area.x + (glyph.x - left) as u16, y, width: glyph.width as u16, height: 1 };
        let role = roles
            .get(roles.partition_point(|(range, _)| range.end <= glyph.byte))
            .map(|&(_, role)| role)
            .filter(|&role| role != Role::Text);
        canvas.buffer.set_string(
            place.x,
            y,
            &glyph.shown,
            role.map_or(Style::new(), |role| canvas.theme.style(role)),
        );
        for (columns, role) in &overlays {
            if columns.contains(&glyph.columns.start) {
                canvas.paint(place, *role);
            }
        }
    }
}
