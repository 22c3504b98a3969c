//! Problems in other formats. The editors hold their conversion, and their own files are never written.

use std::path::PathBuf;

use super::Files;
use crate::tui::intent::Intent;
use crate::tui::intent::Prompt;
use crate::tui::shell::Shell;
use crate::tui::text::row::Row;
use crate::tui::widgets::dialog::Dialog;

impl Files {
    /// Stands in for saving. `then` is what the save was for.
    pub(crate) fn offer_import(&mut self, shell: &mut Shell, then: Intent) {
        let (Some(foreign), name) = (self.sources.foreign, self.folder.file_name().unwrap_or_default()) else {
            return;
        };
        let rows = vec![
            Row::plain(format!("{} is {}, which toil does not write.", name.display(), foreign.name())),
            Row::plain("Importing writes the editors' texts to a new folder, and goes on there."),
        ];
        shell.open(Dialog::choice(
            "Import the problem?",
            rows,
            [("Import…", Intent::AskForImport(then.into())), ("Cancel", Intent::Nothing)],
        ));
    }

    pub(crate) fn ask_for_import(&mut self, shell: &mut Shell, then: Box<Intent>) {
        let path = &self.folder;
        let stem = path.with_file_name(path.file_stem().unwrap_or_default());
        let numbered = (1..).map(|number| {
            PathBuf::from(format!(
                "{}-toil{}",
                stem.display(),
                if number > 1 { number.to_string() } else { String::new() }
            ))
        });
        let free = std::iter::once(stem.clone()).chain(numbered).find(|folder| !folder.exists()).unwrap_or_default();
        shell.open(Dialog::prompt(Prompt::Import(then), "Import to the folder", &free.to_string_lossy()));
    }
}
