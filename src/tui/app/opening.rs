//! Opening a problem. One in another format is converted in the background, since that runs its generators.

use std::path::{Path, PathBuf};

use super::files::read;
use super::{App, Bench, Intent};
use crate::engine::Cancel;
use crate::learn::Goal;
use crate::problem::{self, Bundled, Choices, Error, File, Foreign, Sources};
use crate::tui::dialog::{Dialog, Prompt, Purpose};
use crate::tui::document::Document;
use crate::tui::feed::Pace;
use crate::tui::layout::Pane;
use crate::tui::list::{Entry, Move};
use crate::tui::row::Row;
use crate::tui::theme::Role;
use crate::tui::user::Recovery;
use crate::tui::watcher::Watcher;
use crate::tui::worker::{Report, Task};

/// A problem that is watched and not read yet. In that order, no change falls between the two.
struct Watched {
    folder: PathBuf,
    choices: Choices,
    foreign: Option<Foreign>,
    watcher: Watcher,
}

/// A problem that will replace the open one when it is converted, unless its dialog is closed first.
pub(super) struct Opening {
    task: Task,
    problem: Watched,
    /// Its files may have changed since the conversion read them.
    pub(super) is_outdated: bool,
}

impl App {
    /// Waits for a conversion, so it is for native folders, and for the time before keys are read.
    pub(in crate::tui) fn open_with(&mut self, path: &Path, targets: Vec<String>) -> Result<(), Error> {
        self.open_now(self.watch(path, targets)?)
    }

    fn open_now(&mut self, problem: Watched) -> Result<(), Error> {
        let beside = match problem.foreign {
            Some(_) => converted(&problem.folder, &problem.choices, &Cancel::default())?,
            None => Sources::beside(&problem.folder, &problem.choices),
        };
        self.take_up(problem, beside)
    }

    pub(super) fn open_or_ask(&mut self, path: &Path, targets: Vec<String>) {
        if targets.is_empty() && self.ask_for_target(path) {
            return;
        }
        let watched = self.watch(path, targets);
        let Some(problem) = self.or_complain(watched) else { return };
        let Some(foreign) = problem.foreign else {
            let opened = self.open_now(problem);
            self.or_complain(opened);
            return;
        };
        let title = format!("Opening {}", problem.folder.file_name().unwrap_or_default().display());
        let row = Row::new(Role::Muted, format!("Reading it as {}…", foreign.name()));
        self.dialogs.push(Dialog::new(Purpose::Opening, title, vec![row.into()]));
        let task = self.convert(problem.folder.clone(), problem.choices.clone());
        self.opening = Some(Opening { task, problem, is_outdated: false });
    }

    pub(super) fn create_problem(&mut self, folder: PathBuf) {
        if self.or_complain(problem::create(&folder, Bundled::STARTER.texts)).is_some() {
            self.leave_for(Intent::Open(folder));
        }
    }

    /// Data alone does not say which relation to learn, so that is asked. True if `path` is such data.
    pub(in crate::tui) fn ask_for_target(&mut self, path: &Path) -> bool {
        let with_target = Choices { targets: vec![String::new()], ..self.choices() };
        let is_data = matches!(Foreign::of(path, &with_target), Ok(Some(Foreign::Data | Foreign::Tables)));
        let columns = if is_data && path.is_file() { problem::columns_of(path) } else { Vec::new() };
        if !columns.is_empty() {
            let entry = |name: String| Entry {
                intent: Some(Intent::OpenTable(path.to_owned(), name.clone())),
                ..Row::plain(name).into()
            };
            let mut dialog = Dialog::new(Purpose::Pick, "Column to learn", columns.into_iter().map(entry).collect());
            // Labels usually stand last.
            dialog.go(Move::LAST);
            self.dialogs.push(dialog);
        } else if is_data {
            self.dialogs.push(Dialog::prompt(Prompt::Target(path.to_owned()), "Relation to learn, or column", ""));
        }
        is_data
    }

    fn watch(&self, path: &Path, targets: Vec<String>) -> Result<Watched, Error> {
        let choices = Choices { targets, ..self.choices() };
        let foreign = Foreign::of(path, &choices)?;
        let folder = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let watcher = self.watcher(&folder, foreign, Vec::new());
        Ok(Watched { folder, choices, foreign, watcher })
    }

    /// Watches a problem's own files, and those that they have `loaded`.
    fn watcher(&self, folder: &Path, foreign: Option<Foreign>, loaded: Vec<PathBuf>) -> Watcher {
        let own = foreign
            .map_or_else(|| File::ALL.map(|file| folder.join(file.name())).into(), |foreign| foreign.files(folder));
        Watcher::new(folder, [own, loaded].concat(), self.config.poll, self.messages.clone())
    }

    /// Makes the watcher follow the files that the open problem now loads.
    pub(super) fn watch_loaded_files(&mut self) {
        let Sources { foreign, loaded, .. } = &self.bench.beside;
        let watcher = self.watcher(&self.bench.folder, *foreign, loaded.iter().map(|file| file.0.clone()).collect());
        if let Some(services) = &mut self.bench.services {
            services.0 = watcher;
        }
    }

    fn take_up(&mut self, problem: Watched, mut beside: Sources) -> Result<(), Error> {
        let Watched { folder, choices, foreign, watcher } = problem;
        let open = |file| Ok(Document::new(&folder, file, read(&folder, &beside, file)?));
        let [examples, background, metarules, settings]: [Result<Document, Error>; 4] = File::ALL.map(open);
        let documents = [examples?, background?, metarules?, settings?];
        if foreign.is_none() {
            beside.note_loaded_files([&documents[0].text(), &documents[1].text()]);
        }
        self.forget_unsaved();
        self.bench = Bench { beside, targets: choices.targets, ..Bench::new(&folder, documents) };
        self.bench.services = Some((watcher, Recovery::new(&self.user, &folder, self.messages.clone())));
        if !self.bench.beside.loaded.is_empty() {
            self.watch_loaded_files();
        }
        self.dialogs.clear();
        self.set_focus(Pane::Examples);
        self.user.remember(&folder, if foreign.is_some() { &self.bench.targets } else { &[] });
        self.start(Some(Goal::Program), Pace::Full);
        if let Some((_, recovered)) = self.user.left_behind().into_iter().find(|(other, _)| *other == folder) {
            self.offer_recovery(recovered);
        }
        Ok(())
    }

    pub(super) fn convert(&mut self, path: PathBuf, choices: Choices) -> Task {
        self.reporter().start(move |_, cancel| Report::Converted(converted(&path, &choices, cancel).map(Box::new)))
    }

    pub(super) fn drop_unwanted_opening(&mut self) {
        self.opening.take_if(|_| self.dialogs.iter().all(|dialog| dialog.purpose != Purpose::Opening));
    }

    pub(super) fn receive_conversion(&mut self, job: u64, found: Result<Sources, Error>) {
        if self.bench.conversion.take_if(|task| task.job == job).is_some() {
            self.bench.unconverted = found.as_ref().err().map_or_else(Vec::new, |error| error.diagnostics().to_vec());
            if let Ok(beside) = found {
                self.take_beside(beside);
                self.refresh_files();
            }
        } else if let Some(opening) = self.opening.take_if(|opening| opening.task.job == job) {
            let folder = opening.problem.folder.clone();
            self.dialogs.retain(|dialog| dialog.purpose != Purpose::Opening);
            let opened = found.and_then(|beside| self.take_up(opening.problem, beside));
            match self.or_complain(opened) {
                Some(()) if opening.is_outdated => self.follow_disk(),
                Some(()) => {}
                None => _ = self.ask_for_target(&folder),
            }
        }
    }
}

/// The texts have no origins, since a diagnostic is to mark the editor's line, and not the foreign file's.
fn converted(path: &Path, choices: &Choices, cancel: &Cancel) -> Result<Sources, Error> {
    let mut sources = Sources::open(path, choices, cancel)?;
    let [examples, background, ..] = sources.texts.clone();
    sources.note_loaded_files([&examples, &background]);
    Ok(Sources { origins: Default::default(), ..sources })
}
