//! Saving and leaving, and what happens when the disk changes. Nothing here may lose text.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::{App, Effect, Intent};
use crate::problem::{Error, File, Foreign, Format, Sources, read_file, write_file, write_own};
use crate::tui::actions::Action;
use crate::tui::dialog::{Dialog, Purpose};
use crate::tui::document::{Document, News, Side, difference};

use crate::tui::row::Row;
use crate::tui::theme::Role;
use crate::tui::user::{Recovered, Unsaved};

const PAUSE: Duration = Duration::from_secs(1);
/// How long a dialog that comes unasked ignores keys.
const DEAF: Duration = Duration::from_millis(400);

impl App {
    fn unsaved_names(&self) -> Vec<&'static str> {
        self.bench
            .documents
            .iter()
            .filter(|document| document.is_unsaved())
            .map(|document| document.file.name())
            .collect()
    }

    /// Exits or opens another problem, asking first if there are unsaved edits.
    pub(super) fn leave_for(&mut self, next: Intent) {
        let names = self.unsaved_names();
        if names.is_empty() {
            return self.go_on_to(next);
        }
        let rows = vec![Row::plain(format!("There are unsaved edits in {}.", in_words(&names)))];
        let keep = match self.bench.beside.foreign {
            Some(_) => ("Import…", Intent::AskForImport(next.clone().into())),
            None => ("Save", Intent::SaveThen(next.clone().into())),
        };
        let buttons = [keep, ("Discard them", Intent::DiscardThen(next.into())), ("Cancel", Intent::Nothing)];
        self.dialogs.push(Dialog::choice("Save before leaving?", rows, buttons));
    }

    pub(super) fn go_on_to(&mut self, next: Intent) {
        if let Intent::Open(folder) = next {
            self.open_or_ask(&folder, self.user.targets_of(&folder));
        } else {
            self.forget_unsaved();
            self.effects.push_back(Effect::Quit(None));
        }
    }

    /// True if nothing is unsaved afterwards.
    pub(super) fn save_all(&mut self) -> bool {
        if self.bench.beside.foreign.is_some() {
            self.offer_import(Intent::Nothing);
            return false;
        }
        // A change on disk that no event has reported yet must not be overwritten.
        self.refresh_files();
        let (names, is_gone) = (self.unsaved_names(), !self.bench.folder.exists());
        let mut tables = self.bench.beside.tables.iter().filter(|_| is_gone);
        let restored = tables.try_for_each(|table| write_own(&table.path, &table.text));
        let mut all_saved = self.or_complain(restored).is_some();
        for file in File::ALL {
            all_saved &= !self.bench.document(file).is_unsaved() || self.save(file);
        }
        if all_saved {
            self.say(if names.is_empty() {
                "Everything is saved.".into()
            } else {
                format!("Saved {}.", in_words(&names))
            });
        }
        self.keep_unsaved();
        all_saved
    }

    pub(super) fn save(&mut self, file: File) -> bool {
        let document = self.bench.document(file);
        if document.theirs.is_some() {
            self.show_conflict(file);
            return false;
        }
        let Err(error) = document.save() else { return true };
        let (title, rows) = (
            format!("{} is not saved", file.name()),
            vec![Row::new(Role::Bad, error.summary()), Row::plain("The text is still in the editor.")],
        );
        let dialog = match document.format.encode(&document.editor.text()) {
            Ok(_) => Dialog::choice(title, rows, [("OK", Intent::Nothing)]),
            Err(_) => Dialog::choice(
                title,
                rows,
                [("Save it as UTF-8", Intent::SaveAsUtf8(file)), ("Cancel", Intent::Nothing)],
            ),
        };
        self.dialogs.push(dialog);
        false
    }

    pub(super) fn save_as_utf8(&mut self, file: File) {
        self.refresh_files();
        let document = self.bench.document(file);
        document.format = document.format.in_utf8();
        if self.save(file) {
            self.save_all();
        }
    }

    pub(super) fn edit_outside(&mut self, file: File) {
        if self.bench.beside.foreign.is_some() {
            return self.offer_import(Intent::Nothing);
        }
        self.refresh_files();
        if !self.bench.document(file).is_unsaved() || self.save(file) {
            self.keep_unsaved();
            let document = self.bench.document(file);
            let effect = Effect::Edit(document.path.clone(), document.editor.cursor().0 + 1);
            self.effects.push_back(effect);
        }
    }

    pub(super) fn follow_disk(&mut self) {
        if let Some(opening) = &mut self.opening {
            opening.is_outdated = true;
        }
        match self.bench.beside.foreign {
            Some(_) => self.bench.conversion = Some(self.convert(self.bench.folder.clone(), self.choices())),
            None => self.refresh_files(),
        }
    }

    pub(super) fn take_beside(&mut self, beside: Sources) {
        if beside.foreign == self.bench.beside.foreign && beside != self.bench.beside {
            self.bench.beside = beside;
            self.note_edit();
        }
    }

    /// Compares the editors with the disk, or with the last conversion.
    pub(super) fn refresh_files(&mut self) {
        if !self.bench.is_open() {
            return;
        }
        // Removing one table, or the settings, is an edit. Removing the whole folder is a loss.
        let is_gone = !self.bench.folder.exists();
        if self.bench.beside.foreign.is_none() && !is_gone {
            self.take_beside(Sources::beside(&self.bench.folder, &self.choices()));
        }
        for file in File::ALL {
            let found = read(&self.bench.folder, &self.bench.beside, file);
            let news = found.map(|found| self.bench.document(file).refresh(found));
            match self.or_complain(news) {
                None | Some(News::None) => {}
                Some(News::Reloaded) if self.bench.beside.foreign.is_some() => {
                    self.say("The problem changed on disk, and was read again.")
                }
                Some(News::Reloaded) => self.say(format!("{} changed on disk, and was read again.", file.name())),
                Some(News::Deleted) if file == File::Settings && !is_gone => {
                    *self.bench.document(file) = Document::new(&self.bench.folder, file, None);
                    self.note_edit();
                }
                Some(News::Deleted) => {
                    self.complain(format!(
                        "{} is gone from the disk; {} writes it again",
                        if is_gone { "the folder" } else { file.name() },
                        self.keymap.name(Action::Save)
                    ));
                    self.keep_unsaved();
                }
                Some(News::Conflict) => {
                    self.complain(format!("{} changed on disk while it has edits here", file.name()));
                    self.bench.conflicts.push(file);
                }
            }
        }
        self.update_settings_form();
    }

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

    fn show_conflict(&mut self, file: File) {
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
            Some(Some(copy)) => {
                self.say(format!("The other side is in {}.", copy.file_name().unwrap_or_default().display()))
            }
            Some(None) => {
                self.say(format!("Merged, and not saved yet. {} takes it back.", self.keymap.name(Action::Undo)))
            }
            None => {}
        }
        self.keep_unsaved();
    }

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

fn in_words(names: &[&str]) -> String {
    match names {
        [earlier @ .., last] if !earlier.is_empty() => format!("{} and {last}", earlier.join(", ")),
        _ => names.concat(),
    }
}

/// A file's text: on disk, or as it was converted.
pub(super) fn read(folder: &Path, beside: &Sources, file: File) -> Result<Option<(String, Format)>, Error> {
    match beside.foreign {
        Some(_) => Ok(Some((beside.text(file).to_owned(), Format::default()))),
        None => read_file(&folder.join(file.name())),
    }
}

/// A path as it is typed, where `~` is the home folder.
pub(super) fn typed_path(typed: &str) -> PathBuf {
    let under_home = Path::new(typed.trim()).strip_prefix("~").ok().zip(std::env::home_dir());
    under_home.map_or_else(|| typed.trim().into(), |(rest, home)| home.join(rest))
}
