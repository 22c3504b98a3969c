//! Opening a problem. One in another format is converted in the background, since that runs its
//! generators.

use std::path::{Path, PathBuf};

use super::Files;
use crate::engine::Cancel;
use crate::problem::{Error, File, Foreign, ReadOptions, Sources};
use crate::tui::document::Document;
use crate::tui::files::disk::{convert, converted, text_of, watch_files};
use crate::tui::intent::Intent;
use crate::tui::jobs::message::Message;
use crate::tui::jobs::watcher::Watcher;
use crate::tui::shell::Shell;
use crate::tui::text::row::Row;
use crate::tui::text::theme::Role;
use crate::tui::user::Recovery;
use crate::tui::widgets::dialog::{Dialog, Purpose};
use crate::tui::widgets::list::{Entry, Move};

/// A problem that is watched and not read yet. Watching starts first, so that no change is missed.
pub(crate) struct WatchedProblem {
    pub(crate) folder: PathBuf,
    choices: ReadOptions,
    foreign: Option<Foreign>,
    watcher: Watcher,
}

impl WatchedProblem {
    pub(crate) fn new(
        shell: &Shell,
        path: &Path,
        choices: ReadOptions,
    ) -> Result<WatchedProblem, Error> {
        let foreign = Foreign::of(path, &choices)?;
        let folder = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let watcher = watch_files(shell, &folder, foreign, Vec::new());
        Ok(WatchedProblem { folder, choices, foreign, watcher })
    }

    /// Starts to convert it, under a dialog that gives that up when it is closed. False for a
    /// problem in toil's own format, which needs no conversion.
    pub(crate) fn begin_conversion(&self, shell: &mut Shell) -> bool {
        let Some(foreign) = self.foreign else { return false };
        let title = format!("Opening {}", self.folder.file_name().unwrap_or_default().display());
        let row = Row::new(Role::Muted, format!("Reading it as {}…", foreign.name()));
        let task = Some(convert(shell, self.folder.clone(), self.choices.clone()));
        shell.open(Dialog { task, ..Dialog::new(Purpose::Opening, title, vec![row.into()]) });
        true
    }

    /// Reads it, and waits for any conversion.
    pub(crate) fn read(self, shell: &mut Shell) -> Result<Files, Error> {
        let sources = match self.foreign {
            Some(_) => converted(&self.folder, &self.choices, &Cancel::default())?,
            None => Sources::tables_and_notes(&self.folder, &self.choices),
        };
        self.into_files(shell, sources)
    }

    pub(crate) fn into_files(self, shell: &mut Shell, sources: Sources) -> Result<Files, Error> {
        let mut files = Files::none(self.choices);
        for file in File::ALL {
            *files.document(file) =
                Document::new(&self.folder, file, text_of(&self.folder, &sources, file)?);
        }
        files.sources = sources;
        if self.foreign.is_none() {
            files
                .sources
                .note_loaded_files([&files.text(File::Examples), &files.text(File::Background)]);
        }
        let send = shell.sender();
        files.recovery = Some(Recovery::new(&shell.user, &self.folder, move |trouble| {
            send(Message::Trouble(trouble))
        }));
        files.watcher = Some(self.watcher);
        files.folder = self.folder;
        if !files.sources.loaded.is_empty() {
            files.watch_loaded_files(shell);
        }
        Ok(files)
    }
}

/// Asks which relation to learn if `path` is data alone, such as a table. Returns whether it asked.
pub(crate) fn ask_for_column(shell: &mut Shell, path: &Path) -> bool {
    let with_target = ReadOptions { targets: vec![String::new()], ..ReadOptions::default() };
    let is_data = matches!(
        Foreign::of(path, &with_target),
        Ok(Some(Foreign::Data | Foreign::Tables | Foreign::Database))
    );
    let columns =
        if is_data && path.is_file() { crate::problem::columns_of(path) } else { Vec::new() };
    if !columns.is_empty() {
        let is_triples = columns.len() == 3;
        let entry = |name: String| {
            Entry::new(Row::plain(&name), Row::default(), Intent::OpenTable(path.to_owned(), name))
        };
        let mut dialog =
            Dialog::new(Purpose::Pick, "Column to learn", columns.into_iter().map(entry).collect());
        // Labels usually stand last.
        dialog.go(Move::LAST);
        if is_triples {
            let mut entries = dialog.entries.clone();
            entries.push(Entry::new(
                Row::plain("none: these are the triples of a graph"),
                Row::default(),
                Intent::Graph(path.to_owned()),
            ));
            dialog.set_entries(entries);
        }
        shell.open(dialog);
    } else if is_data && path.is_file() {
        shell.request(Intent::Graph(path.to_owned()));
    } else if is_data {
        shell.request(Intent::AskForRelation(path.to_owned()));
    }
    is_data
}
