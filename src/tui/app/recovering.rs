//! Keeping unsaved text in the recovery file, and offering what an earlier workbench left there.

use std::path::Path;

use super::{App, Intent};
use crate::problem::File;
use crate::tui::actions::Action;
use crate::tui::dialog::Dialog;
use crate::tui::difference::difference;
use crate::tui::row::Row;
use crate::tui::theme::Role;
use crate::tui::user::{Recovered, Unsaved};

impl App {
    /// Brings the recovery file up to date.
    pub(super) fn keep_unsaved(&mut self) {
        let unsaved = self.bench.documents.iter().filter(|document| document.is_unsaved());
        let files = unsaved
            .map(|document| Unsaved { file: document.file, text: document.text(), base: document.base.clone() })
            .collect();
        self.store_unsaved(files);
    }

    pub(super) fn forget_unsaved(&mut self) {
        self.store_unsaved(Vec::new());
    }

    fn store_unsaved(&mut self, files: Vec<Unsaved>) {
        self.bench.recover_at = None;
        if let Some((_, recovery)) = &self.bench.services {
            recovery.store(files);
        }
    }

    pub(super) fn offer_recovery(&mut self, recovered: Recovered) {
        let mut rows = vec![Row::plain("A workbench on this problem ended with edits that were not saved.")];
        for unsaved in &recovered.files {
            rows.push(Row::new(Role::Title, unsaved.file.name()));
            rows.extend(difference(&self.bench.document(unsaved.file).text(), &unsaved.text));
        }
        let buttons = [
            ("Restore", Intent::Restore(recovered.clone())),
            ("Discard", Intent::Forget(recovered)),
            ("Later", Intent::Nothing),
        ];
        self.dialogs.push(Dialog::choice("Restore unsaved text?", rows, buttons));
    }

    /// The edits come back on top of the text they were made to, so a file that has changed since is a conflict.
    pub(super) fn restore(&mut self, recovered: Recovered) {
        for Unsaved { file, text, base } in &recovered.files {
            let document = self.bench.document(*file);
            document.editor.set_text(text);
            document.set_base(base.clone());
        }
        self.say(format!("Restored. {} saves it.", self.keymap.name(Action::Save)));
        self.refresh_files();
        self.keep_unsaved();
        if let Some((_, recovery)) = &self.bench.services {
            recovery.take_over(recovered);
        }
    }

    /// The text's problem has been moved or deleted, so it gets a folder among the user's own.
    pub(super) fn salvage(&mut self, gone: &Path, recovered: &Recovered) {
        let text =
            |file| recovered.files.iter().find(|unsaved| unsaved.file == file).map_or("", |unsaved| &unsaved.text);
        let name = format!("{}-recovered", gone.file_stem().unwrap_or_default().display());
        let created = self.user.problem_with(&name, File::ALL.map(text));
        if let Some(folder) = self.or_complain(created) {
            recovered.discard();
            self.say(format!("The files that were unsaved, and no others, are in {}.", folder.display()));
            self.leave_for(Intent::Open(folder));
        }
    }
}
