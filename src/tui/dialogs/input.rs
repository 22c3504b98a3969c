//! Keys and clicks while a dialog is open. What they ask of the rest of the workbench becomes a
//! request.

use std::time::Duration;

use crossterm::event::KeyCode;
use ratatui::layout::Position;

use crate::tui::editor::Editor;
use crate::tui::files::saving::typed_path;
use crate::tui::intent::Substitution;
use crate::tui::intent::{Intent, Needle, Prompt};
use crate::tui::keys::Key;
use crate::tui::keys::actions::Action;
use crate::tui::keys::pane::Pane;
use crate::tui::shell::Shell;
use crate::tui::widgets::dialog::{Dialog, Purpose};
use crate::tui::widgets::list::Move;

/// How much longer a dialog that came unasked ignores keys, after each one.
const IGNORE_KEYS_AFTER_KEY: Duration = Duration::from_millis(250);

/// Handles a key in the topmost dialog.
pub(crate) fn press_in_dialog(shell: &mut Shell, key: Key, has_problem: bool) {
    let action = shell.keymap.action(Pane::Examples, key);
    let Some(dialog) = shell.dialogs.last_mut() else { return };
    if let Some(until) = dialog.ignores_keys_until.filter(|&until| shell.now < until) {
        // Each key extends the wait, so that no letter of the text presses a button.
        dialog.ignores_keys_until = Some(until.max(shell.now + IGNORE_KEYS_AFTER_KEY));
        return;
    }
    if let Some(intent) = special_key(dialog, key, action) {
        return shell.request(intent);
    }
    match (dialog.purpose.clone(), key.code, action) {
        (Purpose::Choose, _, Some(Action::Quit)) => {}
        (.., Some(Action::Quit)) => {
            shell.dialogs.pop_if(|dialog| dialog.purpose == Purpose::Opening);
            shell.request(Intent::Exit);
        }
        (Purpose::Start, _, Some(Action::Copy)) if !has_problem => shell.request(Intent::Exit),
        (Purpose::Read | Purpose::Inquiry, _, Some(Action::Copy)) => copy_entries(shell),
        (_, KeyCode::Esc, _) | (.., Some(Action::Help | Action::Legend | Action::Copy)) => {
            cancel(shell, has_problem)
        }
        (.., Some(Action::Paste)) => paste_in_dialog(shell, &shell.clipboard.clone()),
        (
            Purpose::Prompt(Prompt::OpenFolder | Prompt::NewFolder | Prompt::Import(_)),
            KeyCode::Tab,
            _,
        ) => dialog.input.iter_mut().for_each(complete_folder),
        (_, KeyCode::Enter, _) => accept_dialog(shell),
        _ => common_key(shell, key, has_problem),
    }
}

/// What a key asks for, if it has a meaning of its own in this kind of dialog.
fn special_key(dialog: &Dialog, key: Key, action: Option<Action>) -> Option<Intent> {
    let find = |is_forward| {
        Intent::Find(Needle { text: dialog.typed().to_owned(), start: None, is_forward })
    };
    Some(match (&dialog.purpose, key.code, action) {
        (Purpose::Start, _, Some(Action::Help)) => Intent::Act(Action::Help),
        (Purpose::Prompt(Prompt::Find(_)), KeyCode::Up, _) => find(false),
        (Purpose::Prompt(Prompt::Find(_)), code, _)
            if code == KeyCode::Down || action == Some(Action::Find) =>
        {
            find(true)
        }
        (Purpose::Prompt(Prompt::Replacement(old)), code, _) => {
            let substitute = |is_everywhere| {
                Intent::Substitute(Substitution {
                    old: old.clone(),
                    new: dialog.typed().to_owned(),
                    is_everywhere,
                })
            };
            match (code, action) {
                (KeyCode::Enter, _) => substitute(false),
                (_, Some(Action::SelectAll)) => substitute(true),
                (KeyCode::Up | KeyCode::Down, _) => Intent::Find(Needle {
                    text: old.clone(),
                    start: None,
                    is_forward: code == KeyCode::Down,
                }),
                _ => return None,
            }
        }
        (Purpose::Ask, _, Some(Action::Undo)) => Intent::TakeBackAnswer,
        (Purpose::Ask, ..) => match (key.typed(), key.code) {
            (Some('y'), _) => Intent::Answer(Some(true)),
            (Some('n'), _) => Intent::Answer(Some(false)),
            (Some('s'), _) => Intent::Answer(None),
            (_, KeyCode::Enter) => Intent::Nothing,
            _ => return None,
        },
        (Purpose::Tree, _, Some(action @ (Action::Undo | Action::Redo))) => Intent::Act(action),
        (Purpose::Tree, KeyCode::Enter | KeyCode::Left | KeyCode::Right, _) => {
            dialog.selected_intent().unwrap_or(Intent::Nothing)
        }
        (Purpose::Tree, KeyCode::Char(' '), _) => match dialog.selected_intent() {
            Some(Intent::Branch(text)) => Intent::DropBranch(text),
            _ => Intent::Nothing,
        },
        (Purpose::Query, KeyCode::Up | KeyCode::Down, _) => {
            Intent::RecallGoal(key.code == KeyCode::Up)
        }
        (Purpose::Settings, _, Some(Action::Undo | Action::Redo)) => {
            Intent::ReviseSettings(action == Some(Action::Undo))
        }
        (Purpose::Settings, KeyCode::Left | KeyCode::Right | KeyCode::Char(' '), _) => {
            match dialog.selected_intent() {
                Some(Intent::Setting(name, _)) => {
                    Intent::Setting(name, if key.code == KeyCode::Left { -1 } else { 1 })
                }
                _ => Intent::Nothing,
            }
        }
        (Purpose::Inquiry, _, Some(Action::Undo)) => Intent::UndoLabel,
        (Purpose::Inquiry, KeyCode::Char(sign @ ('n' | 'p')), _) if key.typed().is_some() => {
            match dialog.selected_intent() {
                Some(Intent::Unlabelled(atom)) => Intent::Label(atom, sign == 'p'),
                _ => Intent::Nothing,
            }
        }
        (Purpose::Inquiry, KeyCode::Char(digit @ '1'..='9'), _) => {
            let intents = dialog.entries.iter().filter_map(|entry| entry.intent.clone());
            let mut remedies =
                intents.filter(|intent| matches!(intent, Intent::Remedy(_) | Intent::Adopt(_)));
            remedies.nth(digit as usize - '1' as usize).unwrap_or(Intent::Nothing)
        }
        _ => return None,
    })
}

/// The keys that choose or press a button, move through the entries, or type.
fn common_key(shell: &mut Shell, key: Key, has_problem: bool) {
    let Some(dialog) = shell.dialogs.last_mut() else { return };
    let letter = key.typed().filter(|_| dialog.input.is_none());
    let buttons = dialog.buttons.len();
    let pressed = dialog
        .buttons
        .iter()
        .position(|button| Some(button.key) == letter.map(|c| c.to_ascii_lowercase()));
    if buttons > 0 && matches!(key.code, KeyCode::Right | KeyCode::Tab) && key.modifiers.is_empty()
    {
        dialog.button = (dialog.button + 1) % buttons;
    } else if buttons > 0 && matches!(key.code, KeyCode::Left | KeyCode::Tab) {
        dialog.button = (dialog.button + buttons - 1) % buttons;
    } else if let Some(button) = pressed {
        press_button(shell, button);
    } else if let Some(movement) = movement(key, dialog) {
        move_in_dialog(shell, movement);
    } else if letter == Some('q') {
        cancel(shell, has_problem);
    } else if letter == Some('y') && matches!(dialog.purpose, Purpose::Read | Purpose::Inquiry) {
        copy_entries(shell);
    } else {
        edit_input(shell, |input| _ = input.press(key));
    }
}

pub(crate) fn paste_in_dialog(shell: &mut Shell, text: &str) {
    edit_input(shell, |input| input.insert(text.replace(['\r', '\n'], " ").trim_end()));
}

/// Edits the dialog's input line, and then searches or narrows the entries by its new text.
fn edit_input(shell: &mut Shell, change: impl FnOnce(&mut Editor)) {
    let Some(dialog) = shell.dialogs.last_mut() else { return };
    let before = dialog.typed().to_owned();
    if let Some(input) = &mut dialog.input {
        change(input);
    }
    let text = dialog.typed().to_owned();
    match dialog.purpose {
        _ if text == before => {}
        Purpose::Prompt(Prompt::Find(start)) => {
            shell.request(Intent::Find(Needle { text, start: Some(start), is_forward: true }))
        }
        Purpose::Pick | Purpose::Start | Purpose::Theme => {
            dialog.narrow();
            move_in_dialog(shell, Move::To(0));
        }
        _ => {}
    }
}

pub(crate) fn move_in_dialog(shell: &mut Shell, movement: Move) {
    let Some(dialog) = shell.dialogs.last_mut() else { return };
    dialog.go(movement);
    if let Some(Intent::Theme(name)) = dialog.selected_intent() {
        shell.request(Intent::PreviewTheme(name));
    }
}

fn copy_entries(shell: &mut Shell) {
    let Some(dialog) = shell.dialogs.last() else { return };
    shell.copy(dialog.entries.iter().map(|entry| entry.row.text() + "\n").collect());
}

/// Handles Esc, which first stops a job that has something to show, and then closes the dialog.
fn cancel(shell: &mut Shell, has_problem: bool) {
    let Some(dialog) = shell.dialogs.last() else { return };
    let running = dialog.task.as_ref().filter(|task| dialog.is_live && task.cancel.check().is_ok());
    match (&dialog.purpose, running) {
        (Purpose::Start, _) if !has_problem => {
            return edit_input(shell, |input| input.set_text(""));
        }
        (_, Some(task)) => return task.cancel.cancel(),
        (Purpose::Theme, _) => shell.request(Intent::PreviewTheme(shell.config.theme.clone())),
        _ => {}
    }
    shell.dialogs.pop();
}

fn press_button(shell: &mut Shell, index: usize) {
    if let Some(button) =
        shell.dialogs.pop().and_then(|dialog| dialog.buttons.into_iter().nth(index))
    {
        shell.request(button.intent);
    }
}

/// Handles Enter: presses the chosen button, submits the typed text or takes the selected entry.
pub(crate) fn accept_dialog(shell: &mut Shell) {
    let Some(dialog) = shell.dialogs.last_mut() else { return };
    let (typed, button) = (dialog.typed().to_owned(), dialog.button);
    match (dialog.purpose.clone(), dialog.selected_intent()) {
        (Purpose::Choose, _) => press_button(shell, button),
        (Purpose::Query, _) if typed.trim().is_empty() => {}
        (Purpose::Query, _) => {
            dialog.input = Some(Editor::new(""));
            shell.request(Intent::Ask(typed));
        }
        // If nothing was searched for since the prompt opened, Enter means the next match of its
        // text.
        (Purpose::Prompt(Prompt::Find(_)), _) => {
            if shell.dialogs.pop().is_some_and(|prompt| !prompt.has_searched) {
                shell.request(Intent::Find(Needle { text: typed, start: None, is_forward: true }));
            }
        }
        (Purpose::Prompt(prompt), _) => {
            shell.dialogs.pop();
            shell.request(Intent::Submit(prompt, typed));
        }
        (Purpose::Start, None) => shell.request(Intent::Submit(Prompt::OpenFolder, typed)),
        (Purpose::Start | Purpose::Settings | Purpose::Read | Purpose::Inquiry, Some(intent)) => {
            shell.request(intent)
        }
        (Purpose::Opening, _) | (Purpose::Theme, None) => {}
        (_, intent) => {
            shell.dialogs.pop();
            shell.requests.extend(intent);
        }
    }
}

pub(crate) fn click_in_dialog(
    shell: &mut Shell,
    position: Position,
    is_double: bool,
    has_problem: bool,
) {
    let Some(dialog) = shell.dialogs.last() else { return };
    let button = dialog.button_areas.iter().position(|area| area.contains(position));
    match (button, dialog.scroll.entry_at(position.y), &dialog.purpose) {
        (Some(button), ..) => press_button(shell, button),
        (.., Purpose::Choose | Purpose::Opening) => {}
        _ if !dialog.area.contains(position) => cancel(shell, has_problem),
        (_, Some(entry), purpose) => {
            let accepts =
                is_double || matches!(purpose, Purpose::Pick | Purpose::Start | Purpose::Complete);
            move_in_dialog(shell, Move::To(entry));
            if accepts {
                accept_dialog(shell);
            }
        }
        _ => {}
    }
}

/// The movement that a key makes in a dialog. Letters move only where there is no input line.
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
    let (parent, start) =
        typed.split_at(typed.rfind(std::path::is_separator).map_or(0, |at| at + 1));
    let entries = std::fs::read_dir(typed_path(if parent.is_empty() { "." } else { parent }))
        .into_iter()
        .flatten()
        .flatten();
    let name = |entry: std::fs::DirEntry| {
        let (name, is_folder) = (entry.file_name().into_string().ok()?, entry.path().is_dir());
        if is_folder {
            Some(name + std::path::MAIN_SEPARATOR_STR)
        } else {
            name.ends_with(".pl").then_some(name)
        }
    };
    let names = entries.filter_map(name);
    let common = |a: String, b: String| {
        a.chars().zip(b.chars()).take_while(|(a, b)| a == b).map(|(c, _)| c).collect()
    };
    if let Some(name) = names
        .filter(|name| name.starts_with(start) && !name.contains(char::is_control))
        .reduce(common)
    {
        input.select_all();
        input.insert(&format!("{parent}{name}"));
    }
}
