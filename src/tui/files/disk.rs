//! Following changes on disk.

use std::path::{Path, PathBuf};

use super::Files;
use crate::engine::Cancel;
use crate::problem::{Error, File, Foreign, Format, ReadOptions, Sources, read_file};
use crate::tui::document::DiskChange;
use crate::tui::jobs::message::{Message, Report};
use crate::tui::jobs::watcher::Watcher;
use crate::tui::keys::actions::Action;
use crate::tui::shell::Shell;
use crate::tui::widgets::job_handle::JobHandle;

impl Files {
    /// Takes in a change on disk. A problem in another format is first converted again.
    pub(crate) fn follow_disk(&mut self, shell: &mut Shell) {
        match self.sources.foreign {
            Some(_) => {
                self.conversion = Some(convert(shell, self.folder.clone(), self.choices.clone()))
            }
            None => self.refresh(shell),
        }
    }

    /// Takes the result of a conversion, if it is the one that was last started.
    pub(crate) fn receive_conversion(
        &mut self,
        shell: &mut Shell,
        job: u64,
        found: Result<Sources, Error>,
    ) {
        if self.conversion.take_if(|task| task.job == job).is_none() {
            return;
        }
        match found {
            Ok(sources) => {
                self.conversion_errors.clear();
                self.take_sources(shell, sources);
                self.refresh(shell);
            }
            Err(error) => self.conversion_errors = error.diagnostics().to_vec(),
        }
    }

    /// Makes the watcher follow the files that the problem now loads.
    pub(crate) fn watch_loaded_files(&mut self, shell: &mut Shell) {
        let loaded = self.sources.loaded.iter().map(|file| file.0.clone()).collect();
        self.watcher = Some(watch_files(shell, &self.folder, self.sources.foreign, loaded));
    }

    /// Adopts the tables, notes and loaded files of `sources`, if they differ from those known.
    fn take_sources(&mut self, shell: &mut Shell, sources: Sources) {
        if sources.foreign == self.sources.foreign && sources != self.sources {
            let loads_others = !sources.loaded.iter().map(|file| &file.0).eq(self
                .sources
                .loaded
                .iter()
                .map(|file| &file.0));
            self.sources = sources;
            if loads_others {
                self.watch_loaded_files(shell);
            }
            self.other_changes += 1;
        }
    }

    /// Compares the editors with the disk, or with the last conversion.
    pub(crate) fn refresh(&mut self, shell: &mut Shell) {
        if !self.is_open() {
            return;
        }
        // Removing one table, or the settings, is an edit. Removing the whole folder is a loss.
        let is_gone = !self.folder.exists();
        for file in File::ALL {
            let found = text_of(&self.folder, &self.sources, file);
            let had_edits = self.document(file).is_unsaved();
            let news = self.document(file).refresh(found);
            match shell.or_complain(news) {
                None | Some(DiskChange::None) => {}
                Some(DiskChange::Reloaded) if self.sources.foreign.is_some() => {
                    shell.say("The problem changed on disk, and was read again.")
                }
                Some(DiskChange::Reloaded) => {
                    shell.say(format!("{} changed on disk, and was read again.", file.name()))
                }
                Some(DiskChange::Deleted) if file == File::Settings && !is_gone && !had_edits => {
                    let document = self.document(file);
                    document.editor.set_text("");
                    document.set_base(None);
                    shell.say(format!(
                        "toil.toml is gone. {} in the settings brings it back.",
                        shell.key(Action::Undo)
                    ));
                }
                Some(DiskChange::Deleted) => {
                    shell.complain(format!(
                        "{} is gone from the disk; {} writes it again",
                        if is_gone { "the folder" } else { file.name() },
                        shell.key(Action::Save)
                    ));
                    self.keep_unsaved();
                }
                Some(DiskChange::Conflict) => {
                    shell.complain(format!(
                        "{} changed on disk while it has edits here",
                        file.name()
                    ));
                    self.conflicts.push(file);
                }
            }
        }
        if self.sources.foreign.is_none() && !is_gone {
            let mut sources = Sources::tables_and_notes(&self.folder, &self.choices);
            sources.note_loaded_files([&self.documents[0].text(), &self.documents[1].text()]);
            self.take_sources(shell, sources);
        }
    }
}

/// A file's text: on disk, or as it was converted.
pub(crate) fn text_of(
    folder: &Path,
    sources: &Sources,
    file: File,
) -> Result<Option<(String, Format)>, Error> {
    match sources.foreign {
        Some(_) => Ok(Some((sources.text(file).to_owned(), Format::default()))),
        None => read_file(&folder.join(file.name())),
    }
}

/// Converts a problem in another format in the background, since that runs its generators.
pub(crate) fn convert(shell: &mut Shell, path: PathBuf, choices: ReadOptions) -> JobHandle {
    shell
        .reporter()
        .start(move |_, cancel| Report::Converted(converted(&path, &choices, cancel).map(Box::new)))
}

/// Converts a problem in another format on this thread. The texts' origins are dropped, since a
/// diagnostic is to mark the editor's line, and not the foreign file's.
pub(crate) fn converted(
    path: &Path,
    choices: &ReadOptions,
    cancel: &Cancel,
) -> Result<Sources, Error> {
    let mut sources = Sources::open(path, choices, cancel)?;
    let [examples, background, ..] = sources.texts.clone();
    sources.note_loaded_files([&examples, &background]);
    Ok(Sources { origins: Default::default(), ..sources })
}

/// Watches a problem's own files, and those that they have `loaded`.
pub(crate) fn watch_files(
    shell: &Shell,
    folder: &Path,
    foreign: Option<Foreign>,
    loaded: Vec<PathBuf>,
) -> Watcher {
    let problem_files = match foreign {
        Some(foreign) => foreign.files(folder),
        None => File::ALL.map(|file| folder.join(file.name())).into(),
    };
    let send = shell.sender();
    Watcher::new(folder, [problem_files, loaded].concat(), shell.config.poll, move || {
        send(Message::Disk)
    })
}
