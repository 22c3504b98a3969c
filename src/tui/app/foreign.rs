//! Problems in other formats. The editors hold their conversion, and their own files are never written.

use std::path::PathBuf;

use super::{App, Intent};
use crate::problem::{self, File};
use crate::tui::dialog::{Dialog, Prompt};
use crate::tui::row::Row;

impl App {
    /// Stands in for saving. `then` is what the save was for.
    pub(super) fn offer_import(&mut self, then: Intent) {
        let (Some(foreign), name) = (self.bench.beside.foreign, self.bench.folder.file_name().unwrap_or_default())
        else {
            return;
        };
        let rows = vec![
            Row::plain(format!("{} is {}, which toil does not write.", name.display(), foreign.name())),
            Row::plain("Importing writes the editors' texts to a new folder, and goes on there."),
        ];
        self.dialogs.push(Dialog::choice(
            "Import the problem?",
            rows,
            [("Import…", Intent::AskForImport(then.into())), ("Cancel", Intent::Nothing)],
        ));
    }

    pub(super) fn ask_for_import(&mut self, then: Box<Intent>) {
        let path = &self.bench.folder;
        let stem = path.with_file_name(path.file_stem().unwrap_or_default());
        let numbered = (1..).map(|number| {
            PathBuf::from(format!(
                "{}-toil{}",
                stem.display(),
                if number > 1 { number.to_string() } else { String::new() }
            ))
        });
        let free = std::iter::once(stem.clone()).chain(numbered).find(|folder| !folder.exists()).unwrap_or_default();
        self.dialogs.push(Dialog::prompt(Prompt::Import(then), "Import to the folder", &free.to_string_lossy()));
    }

    pub(super) fn import(&mut self, folder: PathBuf, then: Intent) {
        let texts = File::ALL.map(|file| self.bench.document(file).text());
        if self.or_complain(problem::create(&folder, texts.each_ref().map(|text| &**text))).is_some() {
            let (focus, targets) = (self.focus, self.bench.beside.targets.clone());
            let done =
                if self.bench.lags_its_file() { "Imported, without the latest change on disk," } else { "Imported" };
            let opened = self.open_with(&folder, targets);
            if self.or_complain(opened).is_some() {
                self.set_focus(focus);
                self.say(format!("{done} to {}.", folder.display()));
                self.carry_out(then);
            }
        }
    }
}
