//! Saving and leaving, and what happens when the disk changes. Nothing here may lose text.

use std::path::{Path, PathBuf};

use super::{App, Effect, Intent};
use crate::problem::{Error, File, Format, Sources, read_file, write_own};
use crate::tui::actions::Action;
use crate::tui::dialog::Dialog;
use crate::tui::document::News;
use crate::tui::row::Row;
use crate::tui::theme::Role;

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
        let (names, mut all_saved) = (self.unsaved_names(), true);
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
        // Once the folder is back, a table that it lacked would count as removed.
        let is_gone = !self.bench.folder.exists();
        let mut tables = self.bench.beside.tables.iter().filter(|_| is_gone);
        let restored = tables.try_for_each(|table| write_own(&table.path, &table.text));
        if self.or_complain(restored).is_none() {
            return false;
        }
        let document = self.bench.document(file);
        if document.theirs.is_some() {
            self.show_conflict(file);
            return false;
        } else if let Some(cause) = document.unreadable.clone() {
            self.ask_to_replace(file, cause);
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
            let loads_others =
                !beside.loaded.iter().map(|file| &file.0).eq(self.bench.beside.loaded.iter().map(|file| &file.0));
            self.bench.beside = beside;
            if loads_others {
                self.watch_loaded_files();
            }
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
        for file in File::ALL {
            let found = read(&self.bench.folder, &self.bench.beside, file);
            let had_edits = self.bench.document(file).is_unsaved();
            let news = self.bench.document(file).refresh(found);
            match self.or_complain(news) {
                None | Some(News::None) => {}
                Some(News::Reloaded) if self.bench.beside.foreign.is_some() => {
                    self.say("The problem changed on disk, and was read again.")
                }
                Some(News::Reloaded) => self.say(format!("{} changed on disk, and was read again.", file.name())),
                Some(News::Deleted) if file == File::Settings && !is_gone && !had_edits => {
                    let document = self.bench.document(file);
                    document.editor.set_text("");
                    document.set_base(None);
                    self.say(format!(
                        "toil.toml is gone. {} in the settings brings it back.",
                        self.keymap.name(Action::Undo)
                    ));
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
        if self.bench.beside.foreign.is_none() && !is_gone {
            let mut beside = Sources::beside(&self.bench.folder, &self.choices());
            beside.note_loaded_files([&self.bench.documents[0].text(), &self.bench.documents[1].text()]);
            self.take_beside(beside);
        }
        self.update_settings_form();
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
