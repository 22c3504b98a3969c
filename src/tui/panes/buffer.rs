//! The Buffer pane: the log's selected attempt in full. The keys that pace the search are the
//! log's.

use ratatui::layout::Rect;

use crate::tui::context::Context;
use crate::tui::dialogs::attempt::{LABEL_WIDTH, attempt_rows};
use crate::tui::intent::Intent;
use crate::tui::keys::actions::Action;
use crate::tui::keys::pane::Pane;
use crate::tui::panes::component::{Click, Component, draw_frame};
use crate::tui::text::row::{Row, grouped};
use crate::tui::widgets::canvas::{Canvas, Selected};
use crate::tui::widgets::list::{Move, Scroll};

#[derive(Default)]
pub(crate) struct BufferPane {
    scroll: Scroll,
}

impl Component for BufferPane {
    fn draw(&mut self, canvas: &mut Canvas, area: Rect, context: &mut Context) {
        let log = &context.learner.log;
        let number = log
            .selected()
            .map_or(String::new(), |attempt| format!("attempt {}", grouped(attempt.number)));
        let inside = draw_frame(canvas, area, &context.shell, Pane::Buffer, Row::plain(number));
        let (Some(parsed), Some(attempt)) = (&log.parsed, log.selected()) else { return };
        let rows = attempt_rows(parsed, attempt, inside.width.into());
        let lines: Vec<Row> =
            rows.iter().flat_map(|row| row.wrapped(inside.width.into(), LABEL_WIDTH)).collect();
        canvas.list(inside, lines.len(), &mut self.scroll, Selected::Hidden, |index| {
            lines[index].clone().into()
        });
    }

    /// Scrolls without a bound, since only drawing knows the number of rows. It clamps the offset.
    fn act(&mut self, action: Action, _: &mut Context) {
        if let Some(movement) = Move::of(action) {
            self.scroll.go(movement, usize::MAX);
        }
    }

    fn hints(&self, _: &Context) -> Vec<Action> {
        vec![
            Action::Pause,
            Action::Step,
            Action::StepBack,
            Action::NextNew,
            Action::Slow,
            Action::FullSpeed,
        ]
    }

    fn click(&mut self, click: Click, context: &mut Context) {
        if click.is_double {
            context.shell.request(Intent::Act(Action::Inspect));
        }
    }

    fn scroll(&mut self, rows: isize, _: &mut Context) {
        self.scroll.go(Move::By(rows), usize::MAX);
    }
}
