//! Keeping unsaved text in the recovery file, and offering what an earlier workbench left there.

use std::path::Path;

use super::Files;
use crate::problem::File;
use crate::tui::intent::Intent;
use crate::tui::keys::actions::Action;
use crate::tui::shell::Shell;
use crate::tui::text::difference::{difference, merge};
use crate::tui::text::row::Row;
use crate::tui::text::theme::Role;
use crate::tui::user::{Recovered, Unsaved};
use crate::tui::widgets::dialog::Dialog;

impl Files {
    /// Brings the recovery file up to date.
    pub(crate) fn keep_unsaved(&mut self) {
        let unsaved = self.documents.iter().filter(|document| document.is_unsaved());
        let files = unsaved
            .map(|document| Unsaved {
                file: document.file,
                text: document.text(),
                base: document.base.clone(),
            })
            .collect();
        self.store_unsaved(files);
    }

    /// Removes the recovery file.
    pub(crate) fn forget_unsaved(&mut self) {
        self.store_unsaved(Vec::new());
    }

    fn store_unsaved(&mut self, files: Vec<Unsaved>) {
        self.recover_at = None;
        if let Some(recovery) = &self.recovery {
            recovery.store(files);
        }
    }

    pub(crate) fn offer_recovery(&mut self, shell: &mut Shell, recovered: Recovered) {
        let mut rows =
            vec![Row::plain("A workbench on this problem ended with edits that were not saved.")];
        for unsaved in &recovered.files {
            rows.push(Row::new(Role::Title, unsaved.file.name()));
            rows.extend(difference(&self.document(unsaved.file).text(), &unsaved.text));
        }
        let buttons = [
            ("Restore", Intent::Restore(recovered.clone())),
            ("Discard", Intent::AskToForget(recovered)),
            ("Later", Intent::Nothing),
        ];
        shell.open(Dialog::choice("Restore unsaved text?", rows, buttons));
    }

    pub(crate) fn ask_to_forget(shell: &mut Shell, recovered: Recovered) {
        let rows = vec![Row::plain("There is no other copy of that text.")];
        let buttons = [
            ("Keep it", Intent::Offer(recovered.clone())),
            ("Yes, destroy it", Intent::Forget(recovered)),
        ];
        shell.open(Dialog::choice("Destroy the unsaved text?", rows, buttons));
    }

    /// Puts recovered text in the editors. The edits come back on top of the text they were made
    /// to, so a file that has changed since is a conflict.
    pub(crate) fn restore(&mut self, shell: &mut Shell, recovered: Recovered) {
        for Unsaved { file, text, base } in &recovered.files {
            let document = self.document(*file);
            // Text from another recovery file may be here already.
            if document.is_unsaved() {
                let merged = merge(base.as_deref().unwrap_or(""), &document.editor.text(), text);
                document.editor.set_text(&merged);
                continue;
            }
            document.editor.set_text(text);
            document.set_base(base.clone());
        }
        shell.say(format!("Restored. {} saves it.", shell.key(Action::Save)));
        self.refresh(shell);
        self.keep_unsaved();
        if let Some(recovery) = &self.recovery {
            recovery.take_over(recovered);
        }
    }

    /// Writes recovered text to a new folder among the user's own and opens that, since the text's
    /// problem has been moved or deleted.
    pub(crate) fn salvage(&mut self, shell: &mut Shell, gone: &Path, recovered: &Recovered) {
        let text = |file| {
            recovered
                .files
                .iter()
                .find(|unsaved| unsaved.file == file)
                .map_or("", |unsaved| &unsaved.text)
        };
        let name = format!("{}-recovered", gone.file_stem().unwrap_or_default().display());
        let created = shell.user.problem_with(&name, File::ALL.map(text));
        if let Some(folder) = shell.or_complain(created) {
            recovered.discard();
            shell.say(format!(
                "The files that were unsaved, and no others, are in {}.",
                folder.display()
            ));
            self.leave_for(shell, Intent::Open(folder));
        }
    }
}
