//! The open problem's files: their texts in the editors, and what is known of them on disk.

pub(crate) mod choices;
mod conflicts;
pub(crate) mod disk;
mod import;
pub(crate) mod opening;
mod recovering;
pub(crate) mod saving;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::problem::{Diagnostic, File, ReadOptions, Sources};
use crate::tui::document::Document;
use crate::tui::files::choices::Choice;
use crate::tui::jobs::watcher::Watcher;
use crate::tui::shell::Shell;
use crate::tui::user::Recovery;
use crate::tui::widgets::task::Task;

/// An edit is in the recovery file after this long.
const RECOVERY_DELAY: Duration = Duration::from_millis(200);

pub(crate) struct Files {
    /// Or the file, of a problem in another format.
    pub(crate) folder: PathBuf,
    /// What the disk has besides the editors' texts, such as tables.
    pub(crate) sources: Sources,
    /// What `--set`, `--target` and `--threads` gave.
    pub(crate) choices: ReadOptions,
    /// In the order of [`File::ALL`]. The settings have a form in place of an editor.
    pub(crate) documents: [Document; 4],
    /// Counts the changes to the problem that are not edits to a document.
    pub(crate) other_changes: u64,
    /// The job that converts a problem in another format, whose files have changed.
    pub(crate) conversion: Option<Task>,
    /// Why the last conversion failed, if it did.
    pub(crate) unconverted: Vec<Diagnostic>,
    /// The choices that undo and redo would come to, the next last.
    done: Vec<Choice>,
    undone: Vec<Choice>,
    /// Files whose conflict with the disk has not been shown yet.
    conflicts: Vec<File>,
    recover_at: Option<Instant>,
    /// None until a problem is open.
    watcher: Option<Watcher>,
    recovery: Option<Recovery>,
}

impl Files {
    /// The files of no problem.
    pub(crate) fn none(choices: ReadOptions) -> Files {
        Files {
            folder: PathBuf::new(),
            sources: Sources::default(),
            choices,
            documents: File::ALL.map(|file| Document::new(Path::new(""), file, None)),
            other_changes: 0,
            conversion: None,
            unconverted: Vec::new(),
            done: Vec::new(),
            undone: Vec::new(),
            conflicts: Vec::new(),
            recover_at: None,
            watcher: None,
            recovery: None,
        }
    }

    pub(crate) fn is_open(&self) -> bool {
        self.watcher.is_some()
    }

    pub(crate) fn name(&self) -> String {
        self.folder.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// The folder that files are saved in.
    pub(crate) fn home(&self) -> &Path {
        self.folder.parent().filter(|_| self.folder.is_file()).unwrap_or(&self.folder)
    }

    pub(crate) fn document(&mut self, file: File) -> &mut Document {
        &mut self.documents[file as usize]
    }

    pub(crate) fn text(&self, file: File) -> Arc<str> {
        self.documents[file as usize].text()
    }

    /// Grows with each change to the problem, so that a result knows whether it is stale.
    pub(crate) fn edition(&self) -> u64 {
        self.other_changes
            + self.documents.iter().map(|document| document.editor.revision).sum::<u64>()
    }

    /// Whether the editors hold the conversion of a file that has changed since.
    pub(crate) fn lag_the_disk(&self) -> bool {
        self.conversion.is_some() || !self.unconverted.is_empty()
    }

    pub(crate) fn note_edit(&mut self, now: Instant) {
        self.recover_at.get_or_insert(now + RECOVERY_DELAY);
    }

    /// When [`Files::tick`] next has work.
    pub(crate) fn deadline(&self, shell: &Shell) -> Option<Instant> {
        self.recover_at.into_iter().chain(self.conflict_due(shell)).min()
    }

    pub(crate) fn tick(&mut self, shell: &mut Shell) {
        if self.recover_at.is_some_and(|due| due <= shell.now) {
            self.keep_unsaved();
        }
        if self.conflict_due(shell).is_some_and(|due| due <= shell.now) {
            self.raise_conflicts(shell);
        }
    }
}

impl Drop for Files {
    /// However the workbench ends, a panic included, what is unsaved is on disk first.
    fn drop(&mut self) {
        if self.recover_at.is_some() {
            self.keep_unsaved();
        }
    }
}
