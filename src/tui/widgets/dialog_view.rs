//! Dialogs, over the panes.

use ratatui::layout::Rect;

use crate::tui::text::row::Row;
use crate::tui::text::theme::Role;
use crate::tui::widgets::canvas::{Canvas, Selected, below};
use crate::tui::widgets::dialog::{Dialog, Purpose};
use crate::tui::widgets::text_view::draw_input;

/// The most entries that are measured to size a dialog.
const MEASURED_ENTRIES: usize = 200;

/// Draws the topmost dialog within `body`, and a prompt over it on `prompt_line`.
pub(crate) fn draw_dialogs(
    canvas: &mut Canvas,
    body: Rect,
    prompt_line: Rect,
    dialogs: &mut [Dialog],
    status: Option<&Row>,
    has_problem: bool,
) {
    let top_box = dialogs
        .iter()
        .rposition(|dialog| !matches!(dialog.purpose, Purpose::Prompt(_)))
        .unwrap_or(0);
    for dialog in &mut dialogs[top_box..] {
        let cursor = canvas.cursor.take();
        dialog.area = match dialog.purpose {
            Purpose::Prompt(_) => prompt_line,
            Purpose::Complete => at_cursor(cursor.unwrap_or(body.as_position()), dialog, body),
            Purpose::Start if !has_problem => body,
            _ => centred(dialog, body),
        };
        match (&dialog.purpose, &mut dialog.input) {
            (Purpose::Prompt(_), Some(editor)) => {
                draw_input(
                    canvas,
                    prompt_line,
                    &Row::new(Role::Key, format!(" {}: ", dialog.title)),
                    editor,
                );
                if let Some(status) = status {
                    canvas.label(Rect { y: prompt_line.y - 1, ..prompt_line }, status, true);
                }
            }
            _ => draw_box(canvas, dialog),
        }
        if dialog.purpose == Purpose::Complete {
            canvas.cursor = cursor;
        }
    }
}

/// The width of the dialog's widest entry, with its note.
fn widest(dialog: &Dialog) -> usize {
    dialog
        .entries
        .iter()
        .take(MEASURED_ENTRIES)
        .map(|entry| entry.row.width() + entry.note.width() + 2)
        .max()
        .unwrap_or(0)
}

fn button_row(dialog: &Dialog, index: usize) -> Row {
    let button = &dialog.buttons[index];
    let is_chosen = index == dialog.button && dialog.purpose == Purpose::Choose;
    let (open, close) = if is_chosen { ("[", "]") } else { (" ", " ") };
    Row::plain(open)
        .with(Role::Key, button.key.to_string())
        .with(Role::Text, format!(" {}{close}", button.label))
}

/// The place of a dialog in the middle of `body`, sized to its content.
fn centred(dialog: &Dialog, body: Rect) -> Rect {
    let buttons: usize =
        (0..dialog.buttons.len()).map(|index| button_row(dialog, index).width() + 1).sum();
    // A dialog whose entries come and go keeps its size.
    let least = if matches!(dialog.purpose, Purpose::Query | Purpose::Ask | Purpose::Tree) {
        90
    } else {
        48
    };
    let width = (widest(dialog).max(buttons).max(dialog.title.len() + 4).clamp(least, 116) as u16
        + 4)
    .min(body.width);
    let lines: usize = dialog
        .entries
        .iter()
        .take(MEASURED_ENTRIES)
        .map(|entry| {
            entry
                .row
                .wrapped(usize::from(width - 4).saturating_sub(entry.note.width()).max(1), 6)
                .len()
        })
        .sum();
    let extra =
        2 + 2 * usize::from(dialog.input.is_some()) + 2 * usize::from(!dialog.buttons.is_empty());
    let lines = match dialog.purpose {
        Purpose::Query => 18,
        Purpose::Ask | Purpose::Tree => lines.max(18),
        Purpose::Pick => lines.min(18),
        _ => lines,
    };
    let height = (lines + extra).min(body.height.into()) as u16;
    Rect {
        x: body.x + (body.width - width) / 2,
        y: body.y + (body.height - height) / 3,
        width,
        height,
    }
}

/// The place of the completions: under the cursor, or over it if there is no room.
fn at_cursor(cursor: ratatui::layout::Position, dialog: &Dialog, body: Rect) -> Rect {
    let (width, height) =
        (widest(dialog).min(40) as u16 + 4, dialog.entries.len().min(8) as u16 + 2);
    let y = if cursor.y + height < body.bottom() {
        cursor.y + 1
    } else {
        cursor.y.saturating_sub(height)
    };
    Rect { x: cursor.x.saturating_sub(2), y, width, height }.clamp(body)
}

/// Draws a dialog in its frame: the input line, the buttons and the entries.
fn draw_box(canvas: &mut Canvas, dialog: &mut Dialog) {
    canvas.clear(dialog.area);
    let is_working =
        dialog.task.is_some() && matches!(dialog.purpose, Purpose::Inquiry | Purpose::Ask);
    let title = Row::new(Role::Focus, &dialog.title)
        .with(Role::Muted, if is_working { ", working…" } else { "" });
    let inside = canvas.frame(dialog.area, &title, true);
    let mut inside = Rect { x: inside.x + 1, width: inside.width.saturating_sub(1), ..inside };
    let last_line = Rect { y: inside.bottom().saturating_sub(1), height: 1, ..inside };
    match (&dialog.purpose, &mut dialog.input) {
        (Purpose::Query, Some(editor)) => {
            draw_input(
                canvas,
                last_line,
                &Row::new(Role::Key, if dialog.task.is_some() { "(working) ?- " } else { "?- " }),
                editor,
            );
            inside.height = inside.height.saturating_sub(1);
        }
        (_, Some(editor)) => {
            draw_input(canvas, Rect { height: 1, ..inside }, &Row::new(Role::Key, "› "), editor);
            inside = below(inside, 2);
        }
        _ => {}
    }
    let mut x = last_line.x;
    dialog.button_areas.clear();
    for index in 0..dialog.buttons.len() {
        let row = button_row(dialog, index);
        let place = Rect { x, width: row.width() as u16, ..last_line }.intersection(last_line);
        canvas.row(place, &row);
        if index == dialog.button && dialog.purpose == Purpose::Choose {
            canvas.paint(place, Role::Selection);
        }
        dialog.button_areas.push(place);
        x = place.right() + 1;
    }
    inside.height = inside.height.saturating_sub(if dialog.buttons.is_empty() { 0 } else { 2 });
    if dialog.shown.is_empty() {
        let text = match dialog.purpose {
            Purpose::Query => "Type a goal, such as the target with a variable for an argument.",
            Purpose::Start => "Nothing matches. Enter opens it as a folder's path.",
            _ => "Nothing matches.",
        };
        canvas.paragraph(inside, &Row::new(Role::Muted, text));
    }
    let selected = if dialog.is_selectable() { Selected::Strong } else { Selected::Hidden };
    canvas.list(inside, dialog.shown.len(), &mut dialog.scroll, selected, |index| {
        dialog.entries[dialog.shown[index]].clone()
    });
}
