//! Keys, pastes and the mouse, to whatever has the focus.

use std::time::{Duration, Instant};

use crossterm::event::{Event, KeyEventKind, KeyModifiers, MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::Position;

use super::App;
use crate::tui::actions::Action;
use crate::tui::dialog::Purpose;
use crate::tui::editor::column_at;
use crate::tui::keys::Key;
use crate::tui::layout::{Divider, Pane};
use crate::tui::list::Move;

const DOUBLE_CLICK: Duration = Duration::from_millis(400);
const WHEEL_ROWS: isize = 3;

/// What the mouse is in the middle of.
#[derive(Default)]
pub(super) struct Pointer {
    divider: Option<Divider>,
    is_selecting: bool,
    last_click: Option<(Position, Instant)>,
}

impl App {
    pub(super) fn input(&mut self, event: Event) {
        match event {
            Event::Key(key) if key.kind != KeyEventKind::Release => {
                (self.status, self.last_key) = (None, Some(self.now));
                if self.dialogs.is_empty() { self.press(key.into()) } else { self.press_in_dialog(key.into()) }
            }
            Event::Paste(text) => {
                self.dialogs.pop_if(|dialog| dialog.purpose == Purpose::Complete);
                if self.dialogs.is_empty() {
                    self.edit(|editor| editor.insert(&text))
                } else {
                    self.paste_in_dialog(&text)
                }
            }
            Event::Mouse(mouse) => self.point(mouse),
            _ => {}
        }
    }

    pub(super) fn press(&mut self, key: Key) {
        match (self.keymap.action(self.focus, key), self.focus.file()) {
            (Some(action), _) => self.perform(action),
            (None, Some(file)) => _ = self.bench.document(file).editor.press(key),
            (None, None) => {}
        }
    }

    fn point(&mut self, MouseEvent { kind, column, row, modifiers }: MouseEvent) {
        let position = Position::new(column, row);
        match kind {
            MouseEventKind::ScrollDown => self.wheel(position, WHEEL_ROWS),
            MouseEventKind::ScrollUp => self.wheel(position, -WHEEL_ROWS),
            MouseEventKind::Down(MouseButton::Left) => {
                let is_double =
                    self.pointer.last_click.is_some_and(|(at, when)| at == position && self.now - when < DOUBLE_CLICK);
                self.pointer =
                    Pointer { last_click: (!is_double).then_some((position, self.now)), ..Pointer::default() };
                self.status = None;
                if self.dialogs.is_empty() {
                    self.click(position, is_double, modifiers.contains(KeyModifiers::SHIFT));
                } else {
                    self.click_in_dialog(position, is_double);
                }
            }
            MouseEventKind::Drag(MouseButton::Left) => match self.pointer.divider {
                Some(divider) => self.layout.drag(divider, position),
                None if self.pointer.is_selecting => self.put_cursor(position, true),
                None => {}
            },
            _ => {}
        }
    }

    fn click(&mut self, position: Position, is_double: bool, selecting: bool) {
        let Some(pane) = self.layout.pane_at(position) else { return };
        self.pointer.divider = self.layout.divider_at(position);
        let inside = |&(_, area): &(Pane, ratatui::layout::Rect)| {
            area.inner(ratatui::layout::Margin::new(1, 1)).contains(position)
        };
        if self.pointer.divider.is_none() {
            self.set_focus(pane);
        }
        if !self.layout.panes.iter().any(inside) {
            return;
        }
        if pane.file().is_some() {
            self.pointer.is_selecting = true;
            self.put_cursor(position, selecting);
            if is_double {
                self.edit(|editor| editor.select(editor.word()));
            }
            return;
        }
        if let Some(index) = self.scroll_of(pane).entry_at(position.y) {
            self.move_in(pane, Move::To(index));
            if is_double {
                self.perform(Action::Inspect);
            }
        }
    }

    /// A position above or below the text scrolls to it.
    fn put_cursor(&mut self, position: Position, selecting: bool) {
        self.edit(|editor| {
            let view = &editor.view;
            let row =
                (view.top + usize::from(position.y)).saturating_sub(view.area.y.into()).min(editor.lines().len() - 1);
            let x = (view.left + usize::from(position.x)).saturating_sub(view.area.x.into());
            editor.go_to((row, column_at(&editor.lines()[row], x)), selecting);
        });
    }

    fn wheel(&mut self, position: Position, rows: isize) {
        if !self.dialogs.is_empty() {
            return self.move_in_dialog(Move::By(rows));
        }
        let Some(pane) = self.layout.pane_at(position) else { return };
        let Some(file) = pane.file() else { return self.move_in(pane, Move::By(rows)) };
        let editor = &mut self.bench.document(file).editor;
        (editor.view.top, editor.view.is_detached) =
            (editor.view.top.saturating_add_signed(rows).min(editor.lines().len() - 1), true);
    }
}
