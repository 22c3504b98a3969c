//! Problems in other formats. The editors hold their conversion, and their own files are never
//! written.

use std::path::PathBuf;

use super::Files;
use crate::logic::{first_free, numbered};
use crate::tui::intent::{Intent, Prompt};
use crate::tui::shell::Shell;
use crate::tui::text::row::Row;
use crate::tui::widgets::dialog::Dialog;

impl Files {
    /// Offers to import the problem, in place of saving it. `then` is what the save was for.
    pub(crate) fn offer_import(&mut self, shell: &mut Shell, then: Intent) {
        let (Some(foreign), name) =
            (self.sources.foreign, self.folder.file_name().unwrap_or_default())
        else {
            return;
        };
        let rows = vec![
            Row::plain(format!(
                "{} is {}, which toil does not write.",
                name.display(),
                foreign.name()
            )),
            Row::plain("Importing writes the editors' texts to a new folder, and goes on there."),
        ];
        shell.open(Dialog::choice(
            "Import the problem?",
            rows,
            [("Import…", Intent::AskForImport(then.into())), ("Cancel", Intent::Nothing)],
        ));
    }

    /// Asks for the folder to import to, and suggests an unused one beside the problem.
    pub(crate) fn ask_for_import(&mut self, shell: &mut Shell, then: Box<Intent>) {
        let path = &self.folder;
        let stem = path.with_file_name(path.file_stem().unwrap_or_default());
        let named = |number| match number {
            1 => stem.clone(),
            _ => PathBuf::from(numbered(&format!("{}-toil", stem.display()), "", number - 1)),
        };
        let free = first_free(named, |folder| !folder.exists());
        shell.open(Dialog::prompt(
            Prompt::Import(then),
            "Import to the folder",
            &free.to_string_lossy(),
        ));
    }
}
