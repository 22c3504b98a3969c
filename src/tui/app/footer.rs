//! The lines below the panes: the status, and hints of the keys.

use ratatui::layout::Rect;

use crate::problem::{Diagnostic, KEYS, Severity};
use crate::tui::context::Context;
use crate::tui::intent::{Intent, Prompt};
use crate::tui::keys::actions::Action;
use crate::tui::shell::Shell;
use crate::tui::text::row::Row;
use crate::tui::text::theme::Role;
use crate::tui::widgets::canvas::Canvas;
use crate::tui::widgets::dialog::{Dialog, Purpose};

/// The most lines that the status takes.
const STATUS_LINES: usize = 3;

/// The lines of the status. They show the first of these that exists: the last message, the
/// selected setting's help, the diagnostic on the cursor's line, the first diagnostic, and why the
/// result is partial.
pub(super) fn status_rows(context: &Context, width: u16) -> Vec<Row> {
    let Context { shell, files, learner } = context;
    let selected = shell.dialogs.last().and_then(Dialog::selected_intent);
    let setting = KEYS
        .iter()
        .find(|key| selected == Some(Intent::Setting(key.name, 1)))
        .map(|key| Row::plain(key.help));
    let cursor =
        shell.focus.file().map(|file| (file, files.documents[file as usize].editor.cursor().0 + 1));
    let here = learner.all_diagnostics(files).find(|diagnostic| {
        let line = diagnostic.place.as_ref().and_then(|place| Some((place.file?, place.line)));
        line.is_some() && line == cursor
    });
    let diagnostic = || {
        Some(diagnostic_row(shell, here.or(learner.all_diagnostics(files).next())?, here.is_some()))
    };
    let stop = learner
        .results
        .as_ref()
        .and_then(|results| results.learned.stop)
        .filter(|_| learner.best.is_none());
    let stop =
        stop.map(|stop| Row::new(Role::Warning, format!("! The result is partial: {stop}.")));
    let row = shell.status.clone().or(setting).or_else(diagnostic).or(stop).unwrap_or_default();
    Row::plain(" ").then(row).wrapped(width.into(), 3).into_iter().take(STATUS_LINES).collect()
}

fn diagnostic_row(shell: &Shell, diagnostic: &Diagnostic, is_here: bool) -> Row {
    let (role, sign) = if diagnostic.severity == Severity::Error {
        (Role::Bad, "✗")
    } else {
        (Role::Warning, "!")
    };
    let place = diagnostic
        .place
        .as_ref()
        .map(|place| format!("{}:{}:{} ", place.file_name(), place.line, place.column))
        .unwrap_or_default();
    let row = Row::new(role, format!("{sign} {place}")).with(Role::Text, &diagnostic.message);
    match &diagnostic.help {
        _ if !is_here => {
            row.with(Role::Muted, format!("  ({} goes there)", shell.key(Action::NextDiagnostic)))
        }
        Some(help) => row.with(Role::Muted, format!("; {help}")),
        None => row,
    }
}

/// Draws the hints that fit: those of the open dialog, or else help, the pane's `actions`, and
/// quit.
pub(super) fn draw_hints(canvas: &mut Canvas, line: Rect, context: &Context, actions: &[Action]) {
    let (shell, has_problem) = (&context.shell, context.files.is_open());
    let hint_of =
        |action: Action| Some((shell.keymap.short_name(action, shell.focus)?, action.spec().hint));
    let mut hints: Vec<(String, &str)> = match shell.dialogs.last() {
        Some(dialog) => dialog_hints(dialog, has_problem)
            .iter()
            .map(|&(key, word)| (key.to_owned(), word))
            .collect(),
        None => {
            let general = [
                Action::NextPane,
                Action::Palette,
                Action::Save,
                Action::Learn,
                Action::Zoom,
                Action::Legend,
            ];
            let rest = general.iter().filter(|action| !actions.contains(action));
            [Action::Help].iter().chain(actions).chain(rest).copied().filter_map(hint_of).collect()
        }
    };
    let quit = hint_of(Action::Quit).filter(|_| shell.dialogs.is_empty() || !has_problem);
    let gap = if line.width < 130 { "  " } else { "   " };
    loop {
        let mut row = Row::plain(" ");
        for (key, word) in hints.iter().chain(&quit) {
            row = row.with(Role::Key, key).with(Role::Text, format!(" {word}{gap}"));
        }
        if row.width() <= usize::from(line.width) + gap.len() || hints.pop().is_none() {
            return canvas.row(line, &row.wrapped(line.width.into(), 0).swap_remove(0));
        }
    }
}

fn dialog_hints(dialog: &Dialog, has_problem: bool) -> &'static [(&'static str, &'static str)] {
    let can_stop = dialog.task.is_some() && dialog.is_live;
    match (&dialog.purpose, dialog.selected_intent()) {
        (Purpose::Start, _) if !has_problem => {
            &[("↑↓", "choose"), ("Enter", "open"), ("type", "to search, or a folder's path")]
        }
        (Purpose::Start | Purpose::Pick | Purpose::Theme, _) => {
            &[("↑↓", "choose"), ("Enter", "take"), ("type", "to search"), ("Esc", "close")]
        }
        (Purpose::Inquiry, _) if can_stop => &[("↑↓", "scroll"), ("Esc", "stop")],
        (Purpose::Inquiry, Some(Intent::Unlabelled(_))) => &[
            ("↑↓", "choose"),
            ("p", "positive"),
            ("n", "negative"),
            ("Enter", "proof"),
            ("^Z", "undo"),
            ("Esc", "close"),
        ],
        (Purpose::Ask, _) => &[
            ("y", "yes"),
            ("n", "no"),
            ("s", "skip"),
            ("^Z", "take back"),
            ("↑↓", "scroll"),
            ("Esc", "done"),
        ],
        (Purpose::Tree, _) => &[
            ("↑↓", "choose"),
            ("Enter", "open or close"),
            ("Space", "drop or restore"),
            ("^Z", "undo"),
            ("Esc", "close"),
        ],
        (Purpose::Inquiry, Some(Intent::Adopt(_))) => &[
            ("↑↓", "choose"),
            ("Enter", "adopt"),
            ("1-9", "adopt that one"),
            ("y", "copy"),
            ("Esc", "close"),
        ],
        (Purpose::Inquiry, Some(Intent::OpenTable(..))) => &[
            ("↑↓", "choose"),
            ("Enter", "learn a program for it"),
            ("y", "copy"),
            ("Esc", "close"),
        ],
        (Purpose::Prompt(Prompt::Replacement(_)), _) => {
            &[("Enter", "replace"), ("↓", "skip"), ("^A", "replace all"), ("Esc", "done")]
        }
        (Purpose::Inquiry, Some(Intent::Remedy(_) | Intent::Give(_))) => {
            &[("↑↓", "choose"), ("Enter", "apply"), ("y", "copy"), ("Esc", "close")]
        }
        (Purpose::Read | Purpose::Inquiry, Some(_)) => {
            &[("↑↓", "choose"), ("Enter", "details"), ("y", "copy"), ("Esc", "close")]
        }
        (Purpose::Read | Purpose::Inquiry, None) => {
            &[("↑↓", "scroll"), ("y", "copy"), ("Esc", "close")]
        }
        (Purpose::Opening, _) => &[("Esc", "stop")],
        (Purpose::Choose, _) => {
            &[("←→", "choose"), ("Enter", "take"), ("↑↓", "scroll"), ("Esc", "not now")]
        }
        (Purpose::Settings, _) => &[
            ("↑↓", "choose"),
            ("Enter", "change"),
            ("←→", "other values"),
            ("^Z", "undo"),
            ("Esc", "close"),
        ],
        (Purpose::Query, _) if can_stop => &[("Esc", "stop")],
        (Purpose::Query, _) => {
            &[("Enter", "ask"), ("↑↓", "earlier goals"), ("PageUp", "scroll"), ("Esc", "close")]
        }
        (Purpose::Complete, _) => &[("↑↓", "choose"), ("Tab", "take"), ("Esc", "close")],
        (Purpose::Prompt(Prompt::Find(_)), _) => {
            &[("↓", "next"), ("↑", "previous"), ("Enter", "done"), ("Esc", "close")]
        }
        (Purpose::Prompt(Prompt::OpenFolder | Prompt::NewFolder), _) => {
            &[("Tab", "complete"), ("Enter", "done"), ("Esc", "cancel")]
        }
        (Purpose::Prompt(_), _) => &[("Enter", "done"), ("Esc", "cancel")],
    }
}
