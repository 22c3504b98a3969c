//! A file that has changed on disk and in its editor. Whichever side is taken, the other is kept.

use std::path::Path;
use std::time::{Duration, Instant};

use super::Files;
use crate::problem::File;
use crate::tui::document::Side;
use crate::tui::intent::Intent;
use crate::tui::keys::actions::Action;
use crate::tui::shell::Shell;
use crate::tui::text::difference::{difference, has_clash};
use crate::tui::text::row::Row;
use crate::tui::text::theme::Role;
use crate::tui::widgets::dialog::{Dialog, Purpose};

/// The pause in typing after which a conflict is shown.
const TYPING_PAUSE: Duration = Duration::from_secs(1);
/// How long a dialog that comes unasked ignores keys.
const IGNORE_KEYS_FOR: Duration = Duration::from_millis(400);

impl Files {
    /// When to show the conflicts, if there are any. They wait for a pause in typing, so that the
    /// dialog takes no key that was meant for an editor.
    pub(crate) fn conflict_due(&self, shell: &Shell) -> Option<Instant> {
        (!self.conflicts.is_empty())
            .then(|| shell.last_key.map_or(shell.now, |key| key + TYPING_PAUSE))
    }

    /// Opens a dialog for each conflict that has not been shown and still holds.
    pub(crate) fn raise_conflicts(&mut self, shell: &mut Shell) {
        for file in std::mem::take(&mut self.conflicts) {
            if self.document(file).theirs.is_some() {
                self.show_conflict(shell, file);
                if let Some(dialog) = shell.dialogs.last_mut() {
                    dialog.ignores_keys_until = Some(shell.now + IGNORE_KEYS_FOR);
                }
            }
        }
    }

    pub(crate) fn show_conflict(&mut self, shell: &mut Shell, file: File) {
        self.conflicts.retain(|&other| other != file);
        let (title, document) =
            (format!("{} changed on disk, and here too", file.name()), self.document(file));
        let mut rows = vec![
            Row::new(Role::Bad, "- on disk")
                .with(Role::Text, "   ")
                .with(Role::Good, "+ here")
                .with(Role::Muted, "   The side you do not take is kept in a copy."),
        ];
        rows.extend(difference(document.theirs.as_deref().unwrap_or(""), &document.editor.text()));
        let take = |side| Intent::Resolve(file, side);
        shell.dialogs.retain(|dialog| dialog.title != title && dialog.purpose != Purpose::Complete);
        shell.open(Dialog::choice(
            title,
            rows,
            [
                ("Both, merged", take(Side::Both)),
                ("Mine", take(Side::Mine)),
                ("Disk", take(Side::Theirs)),
                ("Later", Intent::Nothing),
            ],
        ));
    }

    pub(crate) fn resolve(&mut self, shell: &mut Shell, file: File, side: Side) {
        if self.document(file).theirs.is_none() {
            return shell.say(format!("{} no longer differs from the disk.", file.name()));
        }
        let (folder, name) = (&self.folder, file.name());
        let stem =
            if folder.is_file() { folder.with_added_extension(name) } else { folder.join(name) };
        let resolved = self.document(file).resolve(side, &stem);
        match shell.or_complain(resolved) {
            Some(Some(copy)) => self.name_copy(shell, &copy),
            Some(None) => {
                let outcome = match has_clash(self.document(file).editor.lines()) {
                    true => "Some lines are there twice, between % <<< and % >>>.",
                    false => "Merged, and not saved yet.",
                };
                shell.say(format!("{outcome} {} takes it back.", shell.key(Action::Undo)))
            }
            None => {}
        }
        self.keep_unsaved();
    }

    /// Asks before saving over a file that cannot be read, since it may hold changes too.
    pub(crate) fn ask_to_replace(&mut self, shell: &mut Shell, file: File, cause: String) {
        let rows = vec![
            Row::new(Role::Bad, cause),
            Row::plain("It may have changes that the editor lacks."),
        ];
        let buttons =
            [("Cancel", Intent::Nothing), ("Replace it, and keep a copy", Intent::Replace(file))];
        shell.open(Dialog::choice(format!("{} is not saved", file.name()), rows, buttons));
    }

    pub(crate) fn replace_unreadable(&mut self, shell: &mut Shell, file: File) {
        let replaced = self.document(file).replace_unreadable();
        if let Some(copy) = shell.or_complain(replaced) {
            self.save_all(shell);
            self.name_copy(shell, &copy);
        }
    }

    fn name_copy(&mut self, shell: &mut Shell, copy: &Path) {
        shell.say(format!(
            "The other side is in {}.",
            copy.file_name().unwrap_or_default().display()
        ));
    }
}
