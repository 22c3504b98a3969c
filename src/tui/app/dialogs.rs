//! Keys and clicks while a dialog is open.

use crossterm::event::KeyCode;
use ratatui::layout::Position;

use super::files::typed_path;
use super::{App, Intent};
use crate::tui::actions::Action;
use crate::tui::dialog::{Dialog, Prompt, Purpose};
use crate::tui::editor::Editor;
use crate::tui::keys::Key;
use crate::tui::layout::Pane;
use crate::tui::list::Move;

impl App {
    pub(super) fn press_in_dialog(&mut self, key: Key) {
        let action = self.keymap.action(Pane::Examples, key);
        let Some(dialog) = self.dialogs.last_mut() else { return };
        if let Some(until) = dialog.deaf_until.filter(|&until| self.now < until) {
            // Typing on keeps it deaf, so that no letter of the text presses a button.
            dialog.deaf_until = Some(until.max(self.now + std::time::Duration::from_millis(250)));
            return;
        }
        let (letter, buttons) = (key.typed().filter(|_| dialog.input.is_none()), dialog.buttons.len());
        match (dialog.purpose.clone(), key.code, action) {
            (Purpose::Complete, ..) => self.press_in_completions(key),
            (Purpose::Choose, _, Some(Action::Quit)) => {}
            (.., Some(Action::Quit)) => {
                self.dialogs.pop_if(|dialog| dialog.purpose == Purpose::Opening);
                self.perform(Action::Quit);
            }
            (Purpose::Start, _, Some(Action::Copy)) if !self.bench.is_open() => self.perform(Action::Quit),
            (Purpose::Start, _, Some(Action::Help)) => self.show_help(),
            (Purpose::Read | Purpose::Inquiry, _, Some(Action::Copy)) => self.copy_dialog(),
            (_, KeyCode::Esc, _) | (.., Some(Action::Help | Action::Copy)) => self.cancel_dialog(),
            (.., Some(Action::Paste)) => self.paste_in_dialog(&self.clipboard.clone()),
            (Purpose::Prompt(Prompt::Find(_)), KeyCode::Down | KeyCode::Up, _)
            | (Purpose::Prompt(Prompt::Find(_)), _, Some(Action::Find)) => {
                let needle = dialog.typed().to_owned();
                self.find(&needle, None, key.code != KeyCode::Up);
            }
            (Purpose::Prompt(Prompt::OpenFolder | Prompt::NewFolder | Prompt::Import(_)), KeyCode::Tab, _) => {
                dialog.input.iter_mut().for_each(complete_folder)
            }
            (Purpose::Query, KeyCode::Up | KeyCode::Down, _) => self.recall_query(key.code == KeyCode::Up),
            (Purpose::Settings, _, Some(action @ (Action::Undo | Action::Redo))) => {
                self.revise_settings(action == Action::Undo)
            }
            (Purpose::Settings, KeyCode::Left | KeyCode::Right | KeyCode::Char(' '), _) => {
                if let Some(Intent::Setting(name)) = dialog.selected().and_then(|entry| entry.intent.clone()) {
                    self.change_setting(name, if key.code == KeyCode::Left { -1 } else { 1 });
                }
            }
            (Purpose::Inquiry, KeyCode::Char(sign @ ('n' | 'p')), _) => {
                if let Some(Intent::Unlabelled(atom)) = dialog.selected().and_then(|entry| entry.intent.clone()) {
                    self.carry_out(Intent::Label(atom, sign == 'p'));
                }
            }
            (Purpose::Inquiry, KeyCode::Char(digit @ '1'..='9'), _) => {
                let mut remedies = dialog
                    .entries
                    .iter()
                    .filter_map(|entry| entry.intent.clone())
                    .filter(|intent| matches!(intent, Intent::Remedy(_)));
                let remedy = remedies.nth(digit as usize - '1' as usize);
                self.carry_out(remedy.unwrap_or(Intent::Nothing));
            }
            (_, KeyCode::Enter, _) => self.accept_dialog(),
            (_, KeyCode::Right | KeyCode::Tab, _) if buttons > 0 && key.modifiers.is_empty() => {
                dialog.button = (dialog.button + 1) % buttons
            }
            (_, KeyCode::Left | KeyCode::Tab, _) if buttons > 0 => {
                dialog.button = (dialog.button + buttons - 1) % buttons
            }
            _ => match (
                dialog.buttons.iter().position(|button| Some(button.key) == letter.map(|c| c.to_ascii_lowercase())),
                movement(key, dialog),
            ) {
                (Some(button), _) => self.press_button(button),
                (_, Some(movement)) => self.move_in_dialog(movement),
                _ if letter == Some('q') => self.cancel_dialog(),
                _ if letter == Some('y') && matches!(dialog.purpose, Purpose::Read | Purpose::Inquiry) => {
                    self.copy_dialog()
                }
                _ => self.type_in_dialog(|input| _ = input.press(key)),
            },
        }
    }

    pub(super) fn paste_in_dialog(&mut self, text: &str) {
        self.type_in_dialog(|input| input.insert(text.replace(['\r', '\n'], " ").trim_end()));
    }

    fn type_in_dialog(&mut self, change: impl FnOnce(&mut Editor)) {
        let Some(dialog) = self.dialogs.last_mut() else { return };
        let before = dialog.typed().to_owned();
        if let Some(input) = &mut dialog.input {
            change(input);
        }
        let typed = dialog.typed().to_owned();
        match dialog.purpose {
            _ if typed == before => {}
            Purpose::Prompt(Prompt::Find(start)) if !matches!(self.focus, Pane::Log | Pane::Buffer) => {
                self.find(&typed, Some(start), true)
            }
            Purpose::Pick | Purpose::Start | Purpose::Theme => {
                dialog.narrow();
                self.move_in_dialog(Move::To(0));
            }
            _ => {}
        }
    }

    pub(super) fn move_in_dialog(&mut self, movement: Move) {
        let Some(dialog) = self.dialogs.last_mut() else { return };
        dialog.go(movement);
        if let Some(Intent::Theme(name)) = dialog.selected().and_then(|entry| entry.intent.clone()) {
            self.preview_theme(&name);
        }
    }

    fn copy_dialog(&mut self) {
        let text = self
            .dialogs
            .last()
            .iter()
            .flat_map(|dialog| &dialog.entries)
            .map(|entry| entry.row.text() + "\n")
            .collect();
        self.copy(text);
    }

    fn cancel_dialog(&mut self) {
        match self.dialogs.last().map(|dialog| dialog.purpose.clone()) {
            Some(Purpose::Start) if !self.bench.is_open() => return self.type_in_dialog(|input| input.set_text("")),
            Some(Purpose::Query) if self.is_answering() => {
                return self.bench.queries.pending.iter().for_each(|task| task.cancel.cancel());
            }
            Some(Purpose::Inquiry) if self.stop_live_inquiry() => return,
            Some(Purpose::Theme) => _ = self.preview_theme(&self.config.theme.clone()),
            _ => {}
        }
        self.dialogs.pop();
    }

    fn press_button(&mut self, index: usize) {
        let pressed = self.dialogs.pop().and_then(|dialog| dialog.buttons.into_iter().nth(index));
        if let Some(button) = pressed {
            self.carry_out(button.intent);
        }
    }

    fn accept_dialog(&mut self) {
        let Some(dialog) = self.dialogs.last_mut() else { return };
        let (typed, intent) = (dialog.typed().to_owned(), dialog.selected().and_then(|entry| entry.intent.clone()));
        match (dialog.purpose.clone(), intent) {
            (Purpose::Choose, _) => {
                let button = dialog.button;
                self.press_button(button);
            }
            (Purpose::Query, _) if typed.trim().is_empty() => {}
            (Purpose::Query, _) => {
                dialog.input = Some(Editor::new(""));
                self.ask(typed);
            }
            (Purpose::Prompt(prompt), _) => {
                self.dialogs.pop();
                self.submit(prompt, &typed);
            }
            (Purpose::Start, None) if !typed.trim().is_empty() => self.leave_for(Intent::Open(typed_path(&typed))),
            (Purpose::Start | Purpose::Settings | Purpose::Read | Purpose::Inquiry, Some(intent)) => {
                self.carry_out(intent)
            }
            (Purpose::Start, None) | (Purpose::Opening, _) => {}
            (_, intent) => {
                self.dialogs.pop();
                self.carry_out(intent.unwrap_or(Intent::Nothing));
            }
        }
    }

    fn submit(&mut self, prompt: Prompt, typed: &str) {
        match prompt {
            Prompt::Find(_) if matches!(self.focus, Pane::Log | Pane::Buffer) => self.filter_by_text(typed),
            // If nothing was searched for since the prompt opened, Enter means the next match of its text.
            Prompt::Find(_) if !self.has_searched => self.find(typed, None, true),
            Prompt::Find(_) => {}
            Prompt::Setting(name) => self.set_setting(name, typed),
            _ if typed.trim().is_empty() => {}
            Prompt::Line => self.go_to_line(typed),
            Prompt::OpenFolder => self.leave_for(Intent::Open(typed_path(typed))),
            Prompt::Target(path) => self.open_or_ask(&path, vec![typed.trim().to_owned()]),
            Prompt::NewFolder => self.create_problem(typed_path(typed)),
            Prompt::Import(then) => self.import(typed_path(typed), *then),
            Prompt::SaveAs(text) => self.export_to(self.bench.home().join(typed_path(typed)), text),
        }
    }

    fn recall_query(&mut self, earlier: bool) {
        let (asked, Some(dialog)) = (&self.bench.queries.asked, self.dialogs.last_mut()) else { return };
        let current = asked.iter().position(|goal| goal == dialog.typed()).unwrap_or(asked.len());
        let mut input = Editor::new(
            asked.get(if earlier { current.saturating_sub(1) } else { current + 1 }).map_or("", String::as_str),
        );
        input.go_to((0, usize::MAX), false);
        dialog.input = Some(input);
    }

    /// Typing goes on in the editor, and narrows the list.
    fn press_in_completions(&mut self, key: Key) {
        match key.code {
            KeyCode::Down => self.move_in_dialog(Move::By(1)),
            KeyCode::Up => self.move_in_dialog(Move::By(-1)),
            KeyCode::Tab | KeyCode::Enter => self.accept_dialog(),
            KeyCode::Esc => self.cancel_dialog(),
            _ => {
                self.dialogs.pop();
                self.press(key);
                let prefix = self
                    .editor()
                    .map(|editor| editor.slice(&(editor.word().start..editor.cursor())))
                    .unwrap_or_default();
                let goes_on = (key.typed().is_some() || key.code == KeyCode::Backspace) && !prefix.is_empty();
                let names = if goes_on { self.names_starting(&prefix) } else { Vec::new() };
                self.dialogs.extend((!names.is_empty()).then(|| Dialog::new(Purpose::Complete, "", names)));
            }
        }
    }

    pub(super) fn click_in_dialog(&mut self, position: Position, is_double: bool) {
        let Some(dialog) = self.dialogs.last_mut() else { return };
        let (button, entry) =
            (dialog.button_areas.iter().position(|area| area.contains(position)), dialog.scroll.entry_at(position.y));
        match (button, entry, &dialog.purpose) {
            (Some(button), ..) => self.press_button(button),
            (.., Purpose::Choose | Purpose::Opening) => {}
            _ if !dialog.area.contains(position) => self.cancel_dialog(),
            (_, Some(entry), purpose) => {
                let accepts = is_double || matches!(purpose, Purpose::Pick | Purpose::Start | Purpose::Complete);
                self.move_in_dialog(Move::To(entry));
                if accepts {
                    self.accept_dialog();
                }
            }
            _ => {}
        }
    }
}

fn movement(key: Key, dialog: &Dialog) -> Option<Move> {
    match (key.code, dialog.input.is_some()) {
        (KeyCode::Down, _) | (KeyCode::Char('j'), false) => Some(Move::By(1)),
        (KeyCode::Up, _) | (KeyCode::Char('k'), false) => Some(Move::By(-1)),
        (KeyCode::PageDown, _) | (KeyCode::Char(' '), false) => Some(Move::Pages(1)),
        (KeyCode::PageUp, _) => Some(Move::Pages(-1)),
        (KeyCode::Home | KeyCode::Char('g'), false) => Some(Move::To(0)),
        (KeyCode::End | KeyCode::Char('G'), false) => Some(Move::LAST),
        _ => None,
    }
}

/// Extends a typed path as far as all the folders and Prolog files it may mean agree.
fn complete_folder(input: &mut Editor) {
    let typed = input.line().to_owned();
    let (parent, start) = typed.split_at(typed.rfind(std::path::is_separator).map_or(0, |at| at + 1));
    let entries =
        std::fs::read_dir(typed_path(if parent.is_empty() { "." } else { parent })).into_iter().flatten().flatten();
    let name = |entry: std::fs::DirEntry| {
        let (name, is_folder) = (entry.file_name().into_string().ok()?, entry.path().is_dir());
        if is_folder { Some(name + std::path::MAIN_SEPARATOR_STR) } else { name.ends_with(".pl").then_some(name) }
    };
    let names = entries.filter_map(name);
    let common = |a: String, b: String| a.chars().zip(b.chars()).take_while(|(a, b)| a == b).map(|(c, _)| c).collect();
    if let Some(name) = names.filter(|name| name.starts_with(start) && !name.contains(char::is_control)).reduce(common)
    {
        input.select_all();
        input.insert(&format!("{parent}{name}"));
    }
}
