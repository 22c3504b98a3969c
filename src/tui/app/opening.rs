//! Replacing the open problem with another.

use std::path::Path;

use super::{App, Panes};
use crate::problem::{Error, File, ReadOptions, Sources};
use crate::tui::context::Context;
use crate::tui::dialogs::history::History;
use crate::tui::dialogs::query::Queries;
use crate::tui::dialogs::tree::TreeView;
use crate::tui::files::Files;
use crate::tui::files::opening::{WatchedProblem, ask_for_column};
use crate::tui::intent::Intent;
use crate::tui::keys::pane::Pane;
use crate::tui::learner::Learner;
use crate::tui::widgets::dialog::Purpose;

/// A problem that is being converted.
pub(super) struct Opening {
    problem: WatchedProblem,
    /// Whether its files may have changed since the conversion read them.
    pub(super) is_outdated: bool,
}

impl App {
    fn watch(&self, path: &Path, targets: Vec<String>) -> Result<WatchedProblem, Error> {
        let Context { shell, files, .. } = &self.context;
        let mut options = ReadOptions { targets, ..files.choices.clone() };
        // Settings that were kept for another column of a table are for that table alone.
        if path != files.folder {
            options.overrides.retain(|setting| self.given_overrides.contains(setting));
        }
        WatchedProblem::new(shell, path, options)
    }

    /// Opens a problem at once. It blocks during a conversion, so it is only for native folders,
    /// and for the time before keys are read.
    pub(crate) fn open_now(&mut self, path: &Path, targets: Vec<String>) -> Result<(), Error> {
        let files = self.watch(path, targets)?.read(&mut self.context.shell)?;
        self.switch_to(files);
        Ok(())
    }

    /// Opens a problem, or asks for its column, or starts to convert it.
    pub(super) fn open(&mut self, path: &Path, targets: Vec<String>) -> Result<(), Error> {
        if targets.is_empty() && ask_for_column(&mut self.context.shell, path) {
            return Ok(());
        }
        let problem = self.watch(path, targets)?;
        if problem.begin_conversion(&mut self.context.shell) {
            self.opening = Some(Opening { problem, is_outdated: false });
        } else {
            let files = problem.read(&mut self.context.shell)?;
            self.switch_to(files);
        }
        Ok(())
    }

    /// Takes a finished conversion, which is of the problem being opened or of the open one.
    pub(super) fn receive_conversion(&mut self, job: u64, found: Result<Sources, Error>) {
        let Context { shell, files, .. } = &mut self.context;
        let Some(opening) =
            self.opening.take_if(|_| shell.waiting_for(job, &Purpose::Opening).is_some())
        else {
            return files.receive_conversion(shell, job, found);
        };
        shell.dialogs.retain(|dialog| dialog.purpose != Purpose::Opening);
        let folder = opening.problem.folder.clone();
        let opened = found.and_then(|sources| opening.problem.into_files(shell, sources));
        let Some(files) = shell.or_complain(opened) else {
            ask_for_column(shell, &folder);
            return;
        };
        self.switch_to(files);
        if opening.is_outdated {
            self.context.files.follow_disk(&mut self.context.shell);
        }
    }

    /// Writes the editors' texts to a new folder, goes on there, and asks for `then`.
    pub(super) fn import(&mut self, folder: &Path, then: Intent) -> Result<(), Error> {
        let Context { shell, files, .. } = &self.context;
        let texts = File::ALL.map(|file| files.text(file));
        crate::problem::create(folder, texts.each_ref().map(|text| &**text))?;
        let focus = shell.focus;
        let done = if files.is_behind_disk() {
            "Imported, without the latest change on disk,"
        } else {
            "Imported"
        };
        self.open_now(folder, files.sources.targets.clone())?;
        let shell = &mut self.context.shell;
        shell.focus = focus;
        shell.say(format!("{done} to {}.", folder.display()));
        shell.request(then);
        Ok(())
    }

    /// Replaces the open problem, starts to learn, and offers any text that was left unsaved.
    fn switch_to(&mut self, opened: Files) {
        let Context { shell, files, learner } = &mut self.context;
        files.forget_unsaved();
        *files = opened;
        *learner = Learner::default();
        self.panes = Panes::new();
        self.history = History::default();
        self.queries = Queries::default();
        self.tree = TreeView::default();
        shell.dialogs.clear();
        shell.focus = Pane::Examples;
        shell.user.remember(
            &files.folder,
            if files.sources.foreign.is_some() { &files.choices.targets } else { &[] },
        );
        learner.learn(shell, files);
        // The latest is offered first.
        for (folder, recovered) in shell.user.left_behind().into_iter().rev() {
            if folder == files.folder {
                files.offer_recovery(shell, recovered);
            }
        }
    }
}
