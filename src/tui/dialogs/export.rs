//! Saving a result to a file of the user's choice.

use std::path::{Path, PathBuf};

use crate::inspect::Export;
use crate::problem::{Foreign, Format, write_file};
use crate::tui::context::Context;
use crate::tui::files::Files;
use crate::tui::intent::{Intent, Prompt};
use crate::tui::shell::Shell;
use crate::tui::text::row::Row;
use crate::tui::widgets::dialog::Dialog;

/// Asks for the name of a file to hold `text`, which is `what`.
pub(crate) fn ask_to_export(shell: &mut Shell, text: String, what: &str, name: &str) {
    shell.open(Dialog::prompt(Prompt::SaveAs(text), format!("Save {what} as"), name));
}

pub(crate) fn begin_export(context: &mut Context, export: Export) {
    let Some(results) = context.require_results() else { return };
    let (what, name) = match export {
        Export::Prolog => ("the program and its background", "program.pl"),
        Export::Sql => ("the program in SQL", "program.sql"),
        Export::AnyBurl => ("the rules for AnyBURL", "rules.txt"),
        Export::Louise => ("the metarules for Louise", "louise_metarules.pl"),
        Export::Metagol => ("the metarules for Metagol", "metagol_metarules.pl"),
    };
    let text = export.text(&results.parsed.problem, &results.learned);
    if let Some(text) = context.shell.or_complain(text) {
        ask_to_export(&mut context.shell, text, what, name);
    }
}

/// Writes `text` to `path`, asking first if that replaces a file.
pub(crate) fn export_to(shell: &mut Shell, files: &Files, path: PathBuf, text: String) {
    let is_its_file = |foreign: Foreign| {
        path.canonicalize().is_ok_and(|path| foreign.files(&files.folder).contains(&path))
    };
    if files.sources.foreign.is_some_and(is_its_file) {
        shell.complain(format!("{} is part of the problem; choose another name", path.display()));
    } else if path.exists() {
        let rows = vec![Row::plain(format!("{} exists already.", path.display()))];
        let buttons = [("Cancel", Intent::Nothing), ("Replace", Intent::Write(path, text))];
        shell.open(Dialog::choice("Replace the file?", rows, buttons));
    } else {
        write_export(shell, &path, &text);
    }
}

pub(crate) fn write_export(shell: &mut Shell, path: &Path, text: &str) {
    if shell.or_complain(write_file(path, text, Format::default())).is_some() {
        shell.say(format!("Saved {}.", path.display()));
    }
}
