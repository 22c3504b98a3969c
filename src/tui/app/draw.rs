//! Drawing the screen: the header, each pane in its place, the footer, and the dialogs over them.

use ratatui::Frame;
use ratatui::layout::Rect;

use super::App;
use super::footer::{draw_hints, status_rows};
use super::header::{draw_header, draw_tabs};
use super::layout::SMALLEST;
use crate::tui::keys::actions::Action;
use crate::tui::keys::pane::Pane;
use crate::tui::shell::Shell;
use crate::tui::text::row::Row;
use crate::tui::widgets::canvas::Canvas;
use crate::tui::widgets::dialog::Purpose;
use crate::tui::widgets::dialog_view::draw_dialogs;

impl App {
    pub(crate) fn draw(&mut self, frame: &mut Frame) {
        let (screen, theme) = (frame.area(), self.context.shell.theme.clone());
        let mut canvas = Canvas { buffer: frame.buffer_mut(), theme: &theme, cursor: None };
        canvas.clear(screen);
        if screen.width < SMALLEST.0 || screen.height < SMALLEST.1 {
            canvas.paragraph(screen, &Row::plain(too_small(&self.context.shell)));
        } else {
            self.draw_workbench(&mut canvas, screen);
        }
        if self.context.shell.config.ascii {
            canvas.keep_to_ascii();
        }
        if let Some(cursor) = canvas.cursor {
            frame.set_cursor_position(cursor);
        }
    }

    fn draw_workbench(&mut self, canvas: &mut Canvas, screen: Rect) {
        let App { context, panes, layout, .. } = self;
        let line = |y: u16| Rect { y, height: 1, ..screen };
        let (is_open, focus) = (context.files.is_open(), context.shell.focus);
        let has_tabs = is_open && layout.needs_tabs(screen);
        let top = 1 + u16::from(has_tabs);
        let status = status_rows(context, screen.width);
        let body = Rect { y: top, height: screen.height - top - 1 - status.len() as u16, ..screen };
        draw_header(canvas, line(0), context);
        layout.tabs = if has_tabs { draw_tabs(canvas, line(1), context) } else { Vec::new() };
        if is_open {
            layout.arrange(screen, body, focus.place());
            for &(pane, area) in &layout.panes {
                panes.get(context.pane_in_place_of(pane)).draw(canvas, area, context);
            }
        }
        for (row, y) in status.iter().zip(body.bottom()..) {
            canvas.row(line(y), row);
        }
        let mut actions = panes.get(focus).hints(context);
        if !layout.shows(Pane::Log) {
            actions.insert(actions.len().min(3), Action::Log);
        }
        draw_hints(canvas, line(screen.height - 1), context, &actions);
        let shell = &mut context.shell;
        draw_dialogs(
            canvas,
            body,
            line(screen.height - 2),
            &mut shell.dialogs,
            shell.status.as_ref(),
            is_open,
        );
    }
}

/// What a screen that is too small shows. A question can still be answered there.
fn too_small(shell: &Shell) -> String {
    let Some(dialog) = shell.dialogs.last().filter(|dialog| dialog.purpose == Purpose::Choose)
    else {
        return format!("Too small: toil needs {}x{}.", SMALLEST.0, SMALLEST.1);
    };
    let choices: Vec<String> =
        dialog.buttons.iter().map(|button| format!("{}: {}", button.key, button.label)).collect();
    format!("{} {}.", dialog.title, choices.join(", "))
}
