//! An editor's visible lines.

use std::ops::Range;

use ratatui::layout::{Position, Rect};
use ratatui::style::Style;

use super::canvas::{Canvas, bottom_edge};
use super::frame_of;
use crate::problem::{File, Severity};
use crate::tui::app::App;
use crate::tui::dialog::{Prompt, Purpose};
use crate::tui::editor::{Editor, glyphs, occurrences, width_before};
use crate::tui::layout::Pane;
use crate::tui::row::Row;
use crate::tui::theme::Role;

/// Lines kept in view above and below the cursor.
const MARGIN: usize = 2;

/// Characters of a line, and the role that they have on top of their syntax.
type Overlay = (Range<usize>, Role);

pub(super) fn pane(canvas: &mut Canvas, area: Rect, app: &mut App, pane: Pane, file: File) {
    let document = &app.bench.documents[file as usize];
    let state = match (document.theirs.is_some(), document.is_unsaved()) {
        (true, _) => Row::new(Role::Bad, "● differs from the disk"),
        (_, true) => Row::new(Role::Warning, "● unsaved"),
        _ => Row::default(),
    };
    let (inside, has_focus) = (frame_of(canvas, area, app, pane, state), app.focus == pane);
    let needle = app
        .dialogs
        .last()
        .filter(|dialog| has_focus && matches!(dialog.purpose, Purpose::Prompt(Prompt::Find(_))))
        .map(|dialog| dialog.typed());
    let (bench, editor) = (&mut app.bench, file as usize);
    let (editor, results) =
        (&mut bench.documents[editor].editor, bench.results.as_ref().filter(|_| file == File::Examples));
    let digits = editor.lines().len().to_string().len().max(2);
    let gutter = (digits as u16 + 3).min(inside.width);
    follow_cursor(editor, Rect { x: inside.x + gutter, width: inside.width - gutter, ..inside });
    let brackets = has_focus.then(|| editor.bracket_pair()).flatten();

    let rows = editor.view.top..editor.lines().len().min(editor.view.top + usize::from(inside.height));
    for (row, place) in rows.clone().zip(inside.rows()) {
        let (mut overlays, line) = (Vec::new(), &editor.lines()[row]);
        let mut sign = results
            .and_then(|results| results.of_line(&editor.lines()[row..]))
            .map_or_else(|| Row::plain(" "), |(mark, _)| mark.sign());
        for diagnostic in bench.diagnostics.iter().rev() {
            if let Some(at) = diagnostic.place.as_ref().filter(|at| (at.file, at.line) == (Some(file), row + 1)) {
                let is_error = diagnostic.severity == Severity::Error;
                overlays.push((
                    at.column - 1..at.column - 1 + at.width.max(1),
                    if is_error { Role::ErrorMark } else { Role::WarningMark },
                ));
                sign = if is_error { Row::new(Role::Bad, "E") } else { Row::new(Role::Warning, "W") };
            }
        }
        overlays.extend(brackets.iter().flatten().filter(|at| at.0 == row).map(|at| (at.1..at.1 + 1, Role::Bracket)));
        overlays.extend(
            needle.iter().flat_map(|needle| occurrences(line, needle)).take(200).map(|found| (found, Role::Found)),
        );
        let number = if has_focus && row == editor.cursor().0 { Role::Title } else { Role::Muted };
        canvas.row(place, &Row::new(number, format!("{:>digits$} ", row + 1)).then(sign));
        text_line(canvas, editor, row, place.y, overlays, true);
    }
    canvas.scrollbar(inside, rows, editor.lines().len());
    if file == File::Metarules && editor.holds("") {
        canvas
            .paragraph(editor.view.area, &Row::new(Role::Comment, "With nothing here, P :- ... is used: any clause."));
    }
    if has_focus {
        let (row, column) = editor.cursor();
        canvas.label(bottom_edge(area), &Row::new(Role::Muted, format!("{}:{}", row + 1, column + 1)), true);
        canvas.cursor = cursor_of(editor);
    }
}

/// A line to type in, after its label.
pub(super) fn input(canvas: &mut Canvas, line: Rect, label: &Row, editor: &mut Editor) {
    let taken = (label.width() as u16).min(line.width * 2 / 3);
    canvas.clear(line);
    canvas.row(Rect { width: taken, ..line }, label);
    follow_cursor(editor, Rect { x: line.x + taken, width: line.width - taken, ..line });
    text_line(canvas, editor, 0, line.y, Vec::new(), false);
    canvas.cursor = cursor_of(editor);
}

fn follow_cursor(editor: &mut Editor, area: Rect) {
    let (row, height, width) = (editor.cursor().0, usize::from(area.height), usize::from(area.width));
    let (x, length) = (width_before(editor.line(), editor.cursor().1), editor.lines().len());
    let (view, margin) = (&mut editor.view, MARGIN.min(height.saturating_sub(1) / 2));
    view.area = area;
    if !view.is_detached {
        view.top =
            view.top.min(row.saturating_sub(margin)).max((row + margin + 1).min(length).saturating_sub(height.max(1)));
        view.left = if x + 1 < width {
            0
        } else {
            view.left.min(x.saturating_sub(MARGIN)).max((x + 2).saturating_sub(width).min(x))
        };
    }
    view.top = view.top.min(length.saturating_sub(height.max(1)));
}

fn cursor_of(editor: &Editor) -> Option<Position> {
    let (view, (row, column)) = (&editor.view, editor.cursor());
    let offset = |at: usize, first: usize, length: u16| {
        u16::try_from(at.checked_sub(first)?).ok().filter(|&offset| offset < length)
    };
    let x = offset(width_before(editor.line(), column), view.left, view.area.width)?;
    Some(Position::new(view.area.x + x, view.area.y + offset(row, view.top, view.area.height)?))
}

fn text_line(canvas: &mut Canvas, editor: &mut Editor, row: usize, y: u16, mut overlays: Vec<Overlay>, is_code: bool) {
    if let Some(Range { start, end }) =
        editor.selection().filter(|selection| (selection.start.0..=selection.end.0).contains(&row))
    {
        overlays.push((
            if start.0 == row { start.1 } else { 0 }..if end.0 == row { end.1 } else { usize::MAX },
            Role::Selection,
        ));
    }
    let roles = if is_code { editor.roles(row) } else { Vec::new() };
    let (line, area, left) = (&editor.lines()[row], editor.view.area, editor.view.left);
    let right = left + usize::from(area.width);
    // A space after a short line shows a selection or a mark that reaches its end.
    let padded = (line.len() < 4096).then(|| format!("{line} "));
    for glyph in glyphs(padded.as_deref().unwrap_or(line)).skip_while(|glyph| glyph.x < left) {
        if glyph.x + glyph.width > right {
            if glyph.byte < line.len() && area.width > 0 {
                canvas.row(Rect { x: area.right() - 1, y, width: 1, height: 1 }, &Row::new(Role::Muted, "…"));
            }
            break;
        }
        let place = Rect { x: area.x + (glyph.x - left) as u16, y, width: glyph.width as u16, height: 1 };
        let role = roles
            .get(roles.partition_point(|(range, _)| range.end <= glyph.byte))
            .map(|&(_, role)| role)
            .filter(|&role| role != Role::Text);
        canvas.buffer.set_string(place.x, y, &glyph.shown, role.map_or(Style::new(), |role| canvas.theme.style(role)));
        overlays
            .iter()
            .filter(|(columns, _)| columns.contains(&glyph.columns.start))
            .for_each(|&(_, role)| canvas.paint(place, role));
    }
}
