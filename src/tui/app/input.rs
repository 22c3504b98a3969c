//! Keys, pastes and the mouse, to whatever has the focus.

use std::time::{Duration, Instant};

use crossterm::event::{
    Event, KeyCode, KeyEventKind, KeyModifiers, MouseButton, MouseEvent, MouseEventKind,
};
use ratatui::layout::{Margin, Position};

use super::App;
use super::layout::Divider;
use crate::tui::context::Context;
use crate::tui::dialogs::input::{
    accept_dialog, click_in_dialog, move_in_dialog, paste_in_dialog, press_in_dialog,
};
use crate::tui::keys::Key;
use crate::tui::panes::component::Click;
use crate::tui::widgets::dialog::Purpose;
use crate::tui::widgets::list::Move;

const DOUBLE_CLICK: Duration = Duration::from_millis(400);
const WHEEL_ROWS: isize = 3;

/// The state of the mouse between events.
#[derive(Default)]
pub(super) struct Pointer {
    /// The divider that is being dragged.
    divider: Option<Divider>,
    is_selecting: bool,
    last_click: Option<(Position, Instant)>,
}

impl App {
    pub(super) fn input(&mut self, event: Event) {
        let Context { shell, files, .. } = &mut self.context;
        match event {
            Event::Key(key) if key.kind != KeyEventKind::Release => {
                (shell.status, shell.last_key) = (None, Some(shell.now));
                match shell.dialogs.last().map(|dialog| &dialog.purpose) {
                    None => self.press(key.into()),
                    Some(Purpose::Complete) => self.press_in_completions(key.into()),
                    Some(_) => press_in_dialog(shell, key.into(), files.is_open()),
                }
            }
            Event::Paste(text) => {
                shell.dialogs.pop_if(|dialog| dialog.purpose == Purpose::Complete);
                match shell.focus.file() {
                    Some(file) if shell.dialogs.is_empty() => {
                        files.document(file).editor.insert(&text)
                    }
                    _ => paste_in_dialog(shell, &text),
                }
            }
            Event::Mouse(mouse) => self.handle_mouse(mouse),
            _ => {}
        }
    }

    fn press(&mut self, key: Key) {
        let Context { shell, files, .. } = &mut self.context;
        match (shell.keymap.action(shell.focus, key), shell.focus.file()) {
            (Some(action), _) => self.perform(action),
            (None, Some(file)) => _ = files.document(file).editor.press(key),
            (None, None) => {}
        }
    }

    /// Handles a key while completions are listed. Typing goes on in the editor, and narrows the
    /// list.
    fn press_in_completions(&mut self, key: Key) {
        let shell = &mut self.context.shell;
        match key.code {
            KeyCode::Down => move_in_dialog(shell, Move::By(1)),
            KeyCode::Up => move_in_dialog(shell, Move::By(-1)),
            KeyCode::Tab | KeyCode::Enter => accept_dialog(shell),
            KeyCode::Esc => _ = shell.dialogs.pop(),
            _ => {
                shell.dialogs.pop();
                self.press(key);
                let goes_on = key.typed().is_some() || key.code == KeyCode::Backspace;
                if let Some(editor) =
                    self.panes.editor(self.context.shell.focus).filter(|_| goes_on)
                {
                    editor.go_on_completing(&mut self.context);
                }
            }
        }
    }

    fn handle_mouse(&mut self, MouseEvent { kind, column, row, modifiers }: MouseEvent) {
        let Context { shell, files, .. } = &mut self.context;
        let position = Position::new(column, row);
        match kind {
            MouseEventKind::ScrollDown => self.wheel(position, WHEEL_ROWS),
            MouseEventKind::ScrollUp => self.wheel(position, -WHEEL_ROWS),
            MouseEventKind::Down(MouseButton::Left) => {
                let is_double = self
                    .pointer
                    .last_click
                    .is_some_and(|(at, when)| at == position && shell.now - when < DOUBLE_CLICK);
                self.pointer = Pointer {
                    last_click: (!is_double).then_some((position, shell.now)),
                    ..Pointer::default()
                };
                shell.status = None;
                if shell.dialogs.is_empty() {
                    self.click(Click {
                        position,
                        is_double,
                        is_selecting: modifiers.contains(KeyModifiers::SHIFT),
                    });
                } else {
                    click_in_dialog(shell, position, is_double, files.is_open());
                }
            }
            MouseEventKind::Drag(MouseButton::Left) => match self.pointer.divider {
                Some(divider) => self.layout.drag(divider, position),
                None if self.pointer.is_selecting => self.panes.get(shell.focus).click(
                    Click { position, is_double: false, is_selecting: true },
                    &mut self.context,
                ),
                None => {}
            },
            MouseEventKind::Up(MouseButton::Left) if self.pointer.divider.take().is_some() => {
                self.store_sizes()
            }
            _ => {}
        }
    }

    fn click(&mut self, click: Click) {
        let Some(pane) = self.layout.pane_at(click.position) else { return };
        let pane = self.context.pane_in_place_of(pane);
        self.pointer.divider = self.layout.divider_at(click.position);
        if self.pointer.divider.is_none() {
            self.context.shell.focus = pane;
        }
        if self
            .layout
            .panes
            .iter()
            .any(|(_, area)| area.inner(Margin::new(1, 1)).contains(click.position))
        {
            self.pointer.is_selecting = pane.file().is_some();
            self.panes.get(pane).click(click, &mut self.context);
        }
    }

    fn wheel(&mut self, position: Position, rows: isize) {
        if !self.context.shell.dialogs.is_empty() {
            move_in_dialog(&mut self.context.shell, Move::By(rows));
        } else if let Some(pane) = self.layout.pane_at(position) {
            self.panes.get(self.context.pane_in_place_of(pane)).scroll(rows, &mut self.context);
        }
    }
}
