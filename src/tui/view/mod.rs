//! Drawing. It changes nothing but what remembers the screen: scroll offsets and the places of things.

mod bars;
mod canvas;
mod dialog;
mod editor;
mod log;
mod results;

use ratatui::Frame;
use ratatui::layout::Rect;

use self::canvas::Canvas;
pub(super) use self::log::buffer_rows;
use super::app::App;
use super::dialog::Purpose;
use super::layout::{Pane, SMALLEST};
use super::row::Row;
use super::theme::Role;

pub(super) fn draw(frame: &mut Frame, app: &mut App) {
    let (screen, theme) = (frame.area(), app.theme.clone());
    let mut canvas = Canvas { buffer: frame.buffer_mut(), theme: &theme, cursor: None };
    canvas.clear(screen);
    if screen.width < SMALLEST.0 || screen.height < SMALLEST.1 {
        let asking = app.dialogs.last().filter(|dialog| dialog.purpose == Purpose::Choose).map(|dialog| {
            let choices: Vec<String> =
                dialog.buttons.iter().map(|button| format!("{}: {}", button.key, button.label)).collect();
            format!("{} {}.", dialog.title, choices.join(", "))
        });
        let text = asking.unwrap_or_else(|| format!("Too small: toil needs {}x{}.", SMALLEST.0, SMALLEST.1));
        canvas.paragraph(screen, &Row::plain(text));
    } else {
        workbench(&mut canvas, screen, app);
    }
    if app.config.ascii {
        canvas.keep_to_ascii();
    }
    if let Some(cursor) = canvas.cursor {
        frame.set_cursor_position(cursor);
    }
}

fn workbench(canvas: &mut Canvas, screen: Rect, app: &mut App) {
    let line = |y: u16| Rect { y, height: 1, ..screen };
    let top = if app.layout.needs_tabs(screen) && app.bench.is_open() { 2 } else { 1 };
    let status = bars::status(app, screen.width);
    let body = Rect { y: top, height: screen.height - top - 1 - status.len() as u16, ..screen };
    bars::header(canvas, line(0), app);
    app.layout.tabs.clear();
    if app.bench.is_open() {
        app.layout.arrange(screen, body, app.focus);
        if top == 2 {
            bars::tabs(canvas, line(1), app);
        }
        for (pane, area) in app.layout.panes.clone() {
            match (pane, pane.file()) {
                (_, Some(file)) => editor::pane(canvas, area, app, pane, file),
                (Pane::Log, _) => log::pane(canvas, area, app),
                (Pane::Buffer, _) => log::buffer(canvas, area, app),
                (Pane::Learned, _) => results::learned(canvas, area, app),
                _ => results::hypothesis(canvas, area, app),
            }
        }
    }
    status.iter().zip(body.bottom()..).for_each(|(row, y)| canvas.row(line(y), row));
    bars::hints(canvas, line(screen.height - 1), app);
    dialog::all(canvas, body, line(screen.height - 2), app);
}

/// Draws a pane's border and title, and gives the room inside.
fn frame_of(canvas: &mut Canvas, area: Rect, app: &App, pane: Pane, subtitle: Row) -> Rect {
    let has_focus = app.focus == pane;
    let title = Row::new(if has_focus { Role::Focus } else { Role::Title }, pane.title());
    let title = if subtitle.width() == 0 { title } else { title.with(Role::Border, " ── ").then(subtitle) };
    canvas.frame(area, &title, has_focus)
}
