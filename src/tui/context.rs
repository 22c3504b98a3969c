//! What the panes and the dialogs work on: the shell, the files, and the runs.

use std::sync::Arc;

use crate::tui::files::Files;
use crate::tui::jobs::results::Results;
use crate::tui::keys::pane::Pane;
use crate::tui::learner::Learner;
use crate::tui::shell::Shell;

/// The state that every pane and dialog may read and change.
pub(crate) struct Context {
    pub(crate) shell: Shell,
    pub(crate) files: Files,
    pub(crate) learner: Learner,
}

impl Context {
    pub(crate) fn is_stale(&self) -> bool {
        self.learner.is_stale(&self.files)
    }

    pub(crate) fn errors(&self) -> usize {
        self.learner.errors(&self.files)
    }

    /// The pane that stands in a pane's place. That of a table's examples is its grid.
    pub(crate) fn pane_in_place_of(&self, pane: Pane) -> Pane {
        let has_grid = self.files.sources.schema.is_some() && !self.shell.shows_atoms;
        if has_grid && pane.place() == Pane::Examples { Pane::Data } else { pane.place() }
    }

    /// The results. If there are none yet, the status line says so.
    pub(crate) fn require_results(&mut self) -> Option<Arc<Results>> {
        if self.learner.results.is_none() {
            self.shell.say("Nothing has been learned yet.");
        }
        self.learner.results.clone()
    }
}
