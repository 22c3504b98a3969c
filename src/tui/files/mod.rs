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
use crate::tui::files::choices::ChoiceEdit;
use crate::tui::jobs::watcher::Watcher;
use crate::tui::shell::Shell;
use crate::tui::user::Recovery;
use crate::tui::widgets::job_handle::JobHandle;

/// An edit is in the recovery file after this long.
const RECOVERY_DELAY: Duration = Duration::from_millis(200);

/// The files of the open problem.
pub(crate) struct Files {
    /// The problem's folder, or its file if it is a single file in another format.
    pub(crate) folder: PathBuf,
    /// What the disk has besides the editors' texts, such as tables.
    pub(crate) sources: Sources,
    /// What `--set`, `--target` and `--threads` gave.
    pub(crate) choices: ReadOptions,
    /// The four documents, in the order of [`File::ALL`]. The settings have a form in place of an
    /// editor pane.
    pub(crate) documents: [Document; 4],
    /// Counts the changes to the problem that are not edits to a document.
    pub(crate) other_changes: u64,
    /// The job that converts a problem in another format, whose files have changed.
    pub(crate) conversion: Option<JobHandle>,
    /// Why the last conversion failed, if it did.
    pub(crate) conversion_errors: Vec<Diagnostic>,
    /// The choices that can be undone, the latest last.
    done: Vec<ChoiceEdit>,
    /// The choices that can be redone, the next last.
    undone: Vec<ChoiceEdit>,
    /// Files whose conflict with the disk has not been shown yet.
    conflicts: Vec<File>,
    /// When the recovery file is next to be written.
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
            conversion_errors: Vec::new(),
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

    /// A count that grows with each change to the problem, by which a result is known to be stale.
    pub(crate) fn edition(&self) -> u64 {
        self.other_changes
            + self.documents.iter().map(|document| document.editor.revision).sum::<u64>()
    }

    /// Whether the editors hold the conversion of a file that has changed since.
    pub(crate) fn is_behind_disk(&self) -> bool {
        self.conversion.is_some() || !self.conversion_errors.is_empty()
    }

    /// Schedules a write of the recovery file, unless one is due already.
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
