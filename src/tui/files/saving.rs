//! Saving and leaving. Nothing here may lose text.

use std::path::{Path, PathBuf};

use super::Files;
use crate::problem::{File, KEYS, Settings, write_utf8};
use crate::tui::intent::Intent;
use crate::tui::shell::{Effect, Shell};
use crate::tui::text::row::Row;
use crate::tui::text::theme::Role;
use crate::tui::widgets::dialog::Dialog;

impl Files {
    fn unsaved_names(&self) -> Vec<&'static str> {
        self.documents
            .iter()
            .filter(|document| document.is_unsaved())
            .map(|document| document.file.name())
            .collect()
    }

    /// Exits or opens another problem, asking first if there are unsaved edits.
    pub(crate) fn leave_for(&mut self, shell: &mut Shell, next: Intent) {
        let names = self.unsaved_names();
        let switches_column = matches!(&next, Intent::OpenTable(path, _) if *path == self.folder);
        if switches_column && names == [File::Settings.name()] {
            self.keep_settings_as_overrides();
            return shell.request(Intent::DiscardThen(next.into()));
        }
        if names.is_empty() {
            return shell.request(Intent::DiscardThen(next.into()));
        }
        let rows = vec![Row::plain(format!("There are unsaved edits in {}.", in_words(&names)))];
        let keep = match self.sources.foreign {
            Some(_) => ("Import…", Intent::AskForImport(next.clone().into())),
            None => ("Save", Intent::SaveThen(next.clone().into())),
        };
        let buttons =
            [keep, ("Discard them", Intent::DiscardThen(next.into())), ("Cancel", Intent::Nothing)];
        shell.open(Dialog::choice("Save before leaving?", rows, buttons));
    }

    /// Makes the edited settings of a table hold for its other columns too, as if `--set` gave
    /// them.
    fn keep_settings_as_overrides(&mut self) {
        let edited = Settings::from_toml(&self.text(File::Settings), |_| {});
        let converted = Settings::from_toml(self.sources.text(File::Settings), |_| {});
        for key in KEYS.iter().filter(|key| (key.get)(&edited) != (key.get)(&converted)) {
            self.choices.overrides.push((key.name.to_owned(), (key.get)(&edited)));
        }
    }

    /// Saves every unsaved file. True if nothing is unsaved afterwards.
    pub(crate) fn save_all(&mut self, shell: &mut Shell) -> bool {
        if self.sources.foreign.is_some() {
            self.offer_import(shell, Intent::Nothing);
            return false;
        }
        // A change on disk that no event has reported yet must not be overwritten.
        self.refresh(shell);
        let names = self.unsaved_names();
        let mut all_saved = true;
        for file in File::ALL {
            if self.document(file).is_unsaved() && !self.save(shell, file) {
                all_saved = false;
            }
        }
        if all_saved {
            shell.say(if names.is_empty() {
                "Everything is saved.".into()
            } else {
                format!("Saved {}.", in_words(&names))
            });
        }
        self.keep_unsaved();
        all_saved
    }

    /// Saves one file. If it cannot, it tells the user why and returns false.
    pub(crate) fn save(&mut self, shell: &mut Shell, file: File) -> bool {
        // If the folder is gone, its tables are written too. Otherwise they would count as removed
        // once the folder is back.
        if !self.folder.exists() {
            for table in self.sources.tables.iter() {
                if shell.or_complain(write_utf8(&table.path, &table.text)).is_none() {
                    return false;
                }
            }
        }
        let document = self.document(file);
        if document.theirs.is_some() {
            self.show_conflict(shell, file);
            return false;
        } else if let Some(cause) = document.unreadable.clone() {
            self.ask_to_replace(shell, file, cause);
            return false;
        }
        let Err(error) = document.save() else { return true };
        let title = format!("{} is not saved", file.name());
        let rows = vec![
            Row::new(Role::Bad, error.summary()),
            Row::plain("The text is still in the editor."),
        ];
        let dialog = match document.format.encode(&document.editor.text()) {
            Ok(_) => Dialog::choice(title, rows, [("OK", Intent::Nothing)]),
            Err(_) => Dialog::choice(
                title,
                rows,
                [("Save it as UTF-8", Intent::SaveAsUtf8(file)), ("Cancel", Intent::Nothing)],
            ),
        };
        shell.open(dialog);
        false
    }

    pub(crate) fn save_as_utf8(&mut self, shell: &mut Shell, file: File) {
        self.refresh(shell);
        let document = self.document(file);
        document.format = document.format.in_utf8();
        if self.save(shell, file) {
            self.save_all(shell);
        }
    }

    /// Saves a file, and opens it in the user's own editor at the cursor's line.
    pub(crate) fn edit_outside(&mut self, shell: &mut Shell, file: File) {
        if self.sources.foreign.is_some() {
            return self.offer_import(shell, Intent::Nothing);
        }
        self.refresh(shell);
        if !self.document(file).is_unsaved() || self.save(shell, file) {
            self.keep_unsaved();
            let document = self.document(file);
            let effect = Effect::Edit(document.path.clone(), document.editor.cursor().0 + 1);
            shell.effects.push_back(effect);
        }
    }
}

/// The names as a list in prose: `a, b and c`.
fn in_words(names: &[&str]) -> String {
    match names {
        [earlier @ .., last] if !earlier.is_empty() => format!("{} and {last}", earlier.join(", ")),
        _ => names.concat(),
    }
}

/// A path as it is typed, where `~` is the home folder.
pub(crate) fn typed_path(typed: &str) -> PathBuf {
    let under_home = Path::new(typed.trim()).strip_prefix("~").ok().zip(std::env::home_dir());
    under_home.map_or_else(|| typed.trim().into(), |(rest, home)| home.join(rest))
}
