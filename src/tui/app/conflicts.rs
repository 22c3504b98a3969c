//! A file that has changed on disk and in its editor. Whichever side is taken, the other is kept.

use std::path::Path;
use std::time::{Duration, Instant};

use super::{App, Intent};
use crate::problem::File;
use crate::tui::actions::Action;
use crate::tui::dialog::{Dialog, Purpose};
use crate::tui::difference::{difference, has_clash};
use crate::tui::document::Side;
use crate::tui::row::Row;
use crate::tui::theme::Role;

const PAUSE: Duration = Duration::from_secs(1);
/// How long a dialog that comes unasked ignores keys.
const DEAF: Duration = Duration::from_millis(400);

impl App {
    /// A conflict waits for a pause in typing, so that it takes no key that was meant for an editor.
    pub(super) fn conflict_due(&self) -> Option<Instant> {
        (!self.bench.conflicts.is_empty()).then(|| self.last_key.map_or(self.now, |key| key + PAUSE))
    }

    pub(super) fn raise_conflicts(&mut self) {
        for file in std::mem::take(&mut self.bench.conflicts) {
            if self.bench.document(file).theirs.is_some() {
                self.show_conflict(file);
                if let Some(dialog) = self.dialogs.last_mut() {
                    dialog.deaf_until = Some(self.now + DEAF);
                }
            }
        }
    }

    pub(super) fn show_conflict(&mut self, file: File) {
        self.bench.conflicts.retain(|&other| other != file);
        let (title, document) = (format!("{} changed on disk, and here too", file.name()), self.bench.document(file));
        let mut rows = vec![
            Row::new(Role::Bad, "- on disk")
                .with(Role::Text, "   ")
                .with(Role::Good, "+ here")
                .with(Role::Muted, "   The side you do not take is kept in a copy."),
        ];
        rows.extend(difference(document.theirs.as_deref().unwrap_or(""), &document.editor.text()));
        let take = |side| Intent::Resolve(file, side);
        self.dialogs.retain(|dialog| dialog.title != title && dialog.purpose != Purpose::Complete);
        self.dialogs.push(Dialog::choice(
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

    pub(super) fn resolve(&mut self, file: File, side: Side) {
        let (folder, name) = (&self.bench.folder, file.name());
        let stem = if folder.is_file() { folder.with_added_extension(name) } else { folder.join(name) };
        let resolved = self.bench.document(file).resolve(side, &stem);
        match self.or_complain(resolved) {
            Some(Some(copy)) => self.name_copy(&copy),
            Some(None) => {
                let outcome = match has_clash(self.bench.document(file).editor.lines()) {
                    true => "Some lines are there twice, between % <<< and % >>>.",
                    false => "Merged, and not saved yet.",
                };
                self.say(format!("{outcome} {} takes it back.", self.keymap.name(Action::Undo)))
            }
            None => {}
        }
        self.keep_unsaved();
    }

    /// A file that cannot be read may hold changes too, and they cannot be shown.
    pub(super) fn ask_to_replace(&mut self, file: File, cause: String) {
        let rows = vec![Row::new(Role::Bad, cause), Row::plain("It may have changes that the editor lacks.")];
        let buttons = [("Cancel", Intent::Nothing), ("Replace it, and keep a copy", Intent::Replace(file))];
        self.dialogs.push(Dialog::choice(format!("{} is not saved", file.name()), rows, buttons));
    }

    pub(super) fn replace_unreadable(&mut self, file: File) {
        let replaced = self.bench.document(file).replace_unreadable();
        if let Some(copy) = self.or_complain(replaced) {
            self.save_all();
            self.name_copy(&copy);
        }
    }

    fn name_copy(&mut self, copy: &Path) {
        self.say(format!("The other side is in {}.", copy.file_name().unwrap_or_default().display()));
    }
}
