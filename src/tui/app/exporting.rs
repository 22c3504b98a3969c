//! Saving a result to a file of the user's choice.

use std::path::{Path, PathBuf};

use super::{App, Intent};
use crate::learn::Export;
use crate::problem::{Foreign, Format, write_file};
use crate::tui::dialog::{Dialog, Prompt};
use crate::tui::layout::Pane;
use crate::tui::row::Row;

impl App {
    pub(super) fn begin_export(&mut self) {
        let (what, name) =
            if self.focus == Pane::Learned { ("metarules", "learned.txt") } else { ("program", "program.pl") };
        match self.bench.results {
            Some(_) => self.dialogs.push(Dialog::prompt(
                Prompt::SaveAs(self.whole_pane()),
                format!("Save the {what} in the problem's folder as"),
                name,
            )),
            None => self.say("Nothing has been learned yet."),
        }
    }

    pub(super) fn begin_export_to(&mut self, export: Export, what: &str, name: &str) {
        match self.bench.results.as_ref().map(|results| export.text(&results.subject.problem, &results.learned)) {
            Some(text) => self.dialogs.push(Dialog::prompt(Prompt::SaveAs(text), format!("Save {what} as"), name)),
            None => self.say("Nothing has been learned yet."),
        }
    }

    /// Asks before it replaces a file.
    pub(super) fn export_to(&mut self, path: PathBuf, text: String) {
        let is_foreign =
            |foreign: Foreign| path.canonicalize().is_ok_and(|path| foreign.files(&self.bench.folder).contains(&path));
        if self.bench.beside.foreign.is_some_and(is_foreign) {
            return self.complain(format!("{} is part of the problem; choose another name", path.display()));
        } else if !path.exists() {
            return self.export(&path, &text);
        }
        let rows = vec![Row::plain(format!("{} exists already.", path.display()))];
        self.dialogs.push(Dialog::choice(
            "Replace the file?",
            rows,
            [("Cancel", Intent::Nothing), ("Replace", Intent::Write(path, text))],
        ));
    }

    pub(super) fn export(&mut self, path: &Path, text: &str) {
        if self.or_complain(write_file(path, text, Format::default())).is_some() {
            self.say(format!("Saved {}.", path.display()));
        }
    }
}
