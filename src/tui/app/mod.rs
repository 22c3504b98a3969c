//! The workbench's state, and how each message changes it. Nothing here touches the terminal.

mod conflicts;
mod dialogs;
mod editing;
mod evaluating;
mod explaining;
mod exporting;
mod files;
mod foreign;
mod history;
mod input;
mod inquiry;
mod inspect;
mod learning;
mod menus;
mod opening;
mod pace;
mod perform;
mod pruning;
mod querying;
mod recovering;
mod settings;
mod surveying;

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::time::{Duration, Instant};

use crossterm::event::Event;

use self::history::History;
use self::input::Pointer;
use self::inquiry::Inquiry;
pub(super) use self::learning::Job;
use self::opening::Opening;
use self::querying::Queries;
use super::actions::Action;
use super::dialog::Dialog;
use super::document::{Document, Side};
use super::filter::Filter;
use super::keys::Keymap;
use super::layout::{Layout, Pane};
use super::list::{Entry, Scroll};
use super::log::Log;
use super::results::{Changes, Results};
use super::row::Row;
use super::table::{Column, Table};
use super::theme::{Role, Theme};
use super::user::{Config, Recovered, Recovery, User};
use super::watcher::Watcher;
use super::worker::{Report, Subject, Task};
use crate::learn::Remedy;
use crate::problem::{Choices, Diagnostic, Error, File, Settings, Severity, Sources};

/// How often a run's progress is drawn.
const TICK: Duration = Duration::from_millis(40);

pub(super) enum Message {
    Input(Event),
    /// Time has passed, or the search has something to show.
    Tick,
    Disk,
    Worker(u64, Report),
    Trouble(String),
    /// The user's own editor has ended.
    Edited(Result<(), String>),
    Suspend,
    Continued,
    /// With the signal, unless the terminal has gone.
    Terminate(Option<i32>),
}

/// What only the terminal can do.
#[derive(PartialEq, Debug)]
pub(super) enum Effect {
    Quit(Option<i32>),
    Copy(String),
    Mouse(bool),
    Edit(PathBuf, usize),
    Suspend,
    Redraw,
}

/// What an entry or a button does.
#[derive(Clone, PartialEq, Debug)]
pub(super) enum Intent {
    Nothing,
    Act(Action),
    /// Goes on with the other, if saving works.
    SaveThen(Box<Intent>),
    DiscardThen(Box<Intent>),
    Exit,
    Open(PathBuf),
    /// Opens a table, to learn this column.
    OpenTable(PathBuf, String),
    OpenBundled(usize),
    AskForFolder,
    /// Goes on with the other, once the problem is imported.
    AskForImport(Box<Intent>),
    Resolve(File, Side),
    SaveAsUtf8(File),
    /// Saves over a file that cannot be read.
    Replace(File),
    Restore(Recovered),
    Forget(Recovered),
    /// With the path of a problem that is no longer there.
    Salvage(PathBuf, Recovered),
    Write(PathBuf, String),
    Theme(String),
    Filter(Filter),
    Complete(String),
    Setting(&'static str),
    EditSettings,
    Clause(usize),
    Metarule(usize),
    /// An atom, as text, since results may be replaced while a dialog is open.
    Proof(String),
    Trace(Filter),
    /// Selects the attempt with this number in the log.
    Attempt(u64),
    Sort(Column),
    /// Marks these metarules, and no others.
    Mark(Vec<String>),
    /// Pins this metarule.
    Give(String),
    /// Bans this clause.
    Ban(String),
    Remedy(Remedy),
    /// An atom that is one key from becoming an example, and then that key's work.
    Unlabelled(String),
    Label(String, bool),
    /// Runs are known by their numbers.
    Run(usize),
    Compare(usize, Option<usize>),
    Return(usize),
}

/// One open problem, and all that has been learned from it.
pub(super) struct Bench {
    /// Or the file, of a problem in another format.
    pub(super) folder: PathBuf,
    /// What the disk has beside the editors' texts.
    pub(super) beside: Sources,
    targets: Vec<String>,
    /// Of a problem in another format, whose files have changed.
    conversion: Option<Task>,
    /// Why the last conversion failed, if it did.
    unconverted: Vec<Diagnostic>,
    /// In the order of [`File::ALL`]. The settings have a form in place of an editor.
    pub(super) documents: [Document; 4],
    /// Of the editors' texts.
    pub(super) diagnostics: Vec<Diagnostic>,
    /// Counts the edits, so that a result knows whether it is stale.
    edition: u64,
    /// The last problem that had no error.
    pub(super) subject: Option<Arc<Subject>>,
    pub(super) job: Option<Job>,
    pub(super) log: Log,
    pub(super) results: Option<Arc<Results>>,
    pub(super) changes: Changes,
    pub(super) hypothesis: Vec<Entry>,
    pub(super) hypothesis_scroll: Scroll,
    pub(super) table: Table,
    history: History,
    /// The job that an open dialog waits for.
    inquiry: Option<Inquiry>,
    pub(super) buffer_scroll: Scroll,
    queries: Queries,
    /// Files whose conflict with the disk has not been shown yet.
    conflicts: Vec<File>,
    learn_at: Option<Instant>,
    recover_at: Option<Instant>,
    /// None until a problem is open.
    services: Option<(Watcher, Recovery)>,
}

pub(super) struct App {
    pub(super) bench: Bench,
    opening: Option<Opening>,
    pub(super) focus: Pane,
    /// The editor that last had the focus.
    last_editor: Pane,
    pub(super) layout: Layout,
    pub(super) dialogs: Vec<Dialog>,
    /// Shown until the next key.
    pub(super) status: Option<Row>,
    pub(super) config: Config,
    pub(super) keymap: Keymap,
    pub(super) theme: Theme,
    pub(super) quantifiers: bool,
    pub(super) effects: VecDeque<Effect>,
    pub(super) now: Instant,
    user: User,
    overrides: Vec<(String, String)>,
    threads: usize,
    clipboard: String,
    last_search: String,
    /// Since the Find prompt was opened.
    has_searched: bool,
    slow_delay: Duration,
    last_key: Option<Instant>,
    pointer: Pointer,
    jobs: u64,
    messages: Sender<Message>,
}

impl Bench {
    fn new(folder: &Path, documents: [Document; 4]) -> Bench {
        Bench {
            folder: folder.to_owned(),
            beside: Sources::default(),
            targets: Vec::new(),
            conversion: None,
            unconverted: Vec::new(),
            documents,
            diagnostics: Vec::new(),
            edition: 0,
            subject: None,
            job: None,
            log: Log::default(),
            results: None,
            changes: Changes::default(),
            hypothesis: Vec::new(),
            hypothesis_scroll: Scroll::default(),
            table: Table::default(),
            history: History::default(),
            inquiry: None,
            buffer_scroll: Scroll::default(),
            queries: Queries::default(),
            conflicts: Vec::new(),
            learn_at: None,
            recover_at: None,
            services: None,
        }
    }

    pub(super) fn is_open(&self) -> bool {
        self.services.is_some()
    }

    /// The folder that files are saved in.
    fn home(&self) -> &Path {
        self.folder.parent().filter(|_| self.folder.is_file()).unwrap_or(&self.folder)
    }

    pub(super) fn document(&mut self, file: File) -> &mut Document {
        &mut self.documents[file as usize]
    }

    /// Whether the editors hold the conversion of a file that has changed since.
    fn lags_its_file(&self) -> bool {
        self.conversion.is_some() || !self.unconverted.is_empty()
    }

    pub(super) fn all_diagnostics(&self) -> impl Iterator<Item = &Diagnostic> {
        self.unconverted.iter().chain(&self.diagnostics)
    }

    pub(super) fn errors(&self) -> usize {
        self.all_diagnostics().filter(|diagnostic| diagnostic.severity == Severity::Error).count()
    }

    /// The problem as the editors hold it, once it has been read.
    fn current_subject(&self) -> Option<Arc<Subject>> {
        self.subject.clone().filter(|subject| subject.edition == self.edition)
    }

    /// Whether the results are of other texts than those in the editors, or are being replaced.
    pub(super) fn is_stale(&self) -> bool {
        self.results.as_ref().is_some_and(|results| {
            results.subject.edition != self.edition
                || self.lags_its_file()
                || self.job.as_ref().is_some_and(Job::is_learning)
        })
    }
}

impl App {
    pub(super) fn new(
        user: User,
        overrides: Vec<(String, String)>,
        threads: usize,
        messages: Sender<Message>,
    ) -> Result<App, Error> {
        overrides.iter().try_for_each(|(key, value)| Settings::default().set(key, value))?;
        let mut complaints = Vec::new();
        let config = user.config().inspect_err(|error| complaints.push(error.summary())).unwrap_or_default();
        let theme = user.theme(&config.theme).inspect_err(|error| complaints.push(error.summary()));
        let theme = theme.unwrap_or_else(|_| if user.wants_colour { Theme::default() } else { Theme::colourless() });
        let (keymap, nowhere) = (Keymap::new(&config.keys, &mut complaints), Path::new(""));
        Ok(App {
            bench: Bench::new(nowhere, File::ALL.map(|file| Document::new(nowhere, file, None))),
            opening: None,
            focus: Pane::Examples,
            last_editor: Pane::Examples,
            layout: Layout::default(),
            dialogs: Vec::new(),
            status: (!complaints.is_empty()).then(|| Row::new(Role::Bad, format!("✗ {}", complaints.join(". ")))),
            config,
            keymap,
            theme,
            quantifiers: false,
            effects: VecDeque::new(),
            now: Instant::now(),
            user,
            overrides,
            threads,
            clipboard: String::new(),
            last_search: String::new(),
            has_searched: false,
            slow_delay: Duration::from_millis(250),
            last_key: None,
            pointer: Pointer::default(),
            jobs: 0,
            messages,
        })
    }

    /// When a tick is next needed. An idle workbench needs none.
    pub(super) fn deadline(&self) -> Option<Instant> {
        let frame = self.bench.job.as_ref().filter(|job| !job.progress.is_waiting).map(|_| self.now + TICK);
        [self.bench.learn_at, self.bench.recover_at, self.conflict_due(), frame].into_iter().flatten().min()
    }

    pub(super) fn handle(&mut self, message: Message, now: Instant) {
        self.now = now;
        let revisions =
            |bench: &Bench| (bench.folder.clone(), bench.documents.each_ref().map(|document| document.editor.revision));
        let before = revisions(&self.bench);
        match message {
            Message::Input(event) => self.input(event),
            Message::Tick => {}
            Message::Disk => self.follow_disk(),
            Message::Worker(job, report) => self.receive(job, report),
            Message::Trouble(trouble) => self.complain(trouble),
            Message::Edited(outcome) => {
                self.refresh_files();
                outcome.unwrap_or_else(|cause| self.complain(cause));
            }
            Message::Suspend => self.effects.push_back(Effect::Suspend),
            Message::Continued => self.effects.push_back(Effect::Redraw),
            Message::Terminate(signal) => self.effects.push_back(Effect::Quit(signal)),
        }
        let after = revisions(&self.bench);
        if after.0 == before.0 && after.1 != before.1 {
            self.note_edit();
        }
        if self.bench.learn_at.take_if(|due| *due <= now).is_some() {
            self.start_after_edit();
        }
        if self.bench.recover_at.is_some_and(|due| due <= now) {
            self.keep_unsaved();
        }
        if self.conflict_due().is_some_and(|due| due <= now) {
            self.raise_conflicts();
        }
        self.read_feed();
        self.predict();
        self.drop_unwanted_inquiry();
        self.drop_unwanted_opening();
    }

    #[cfg(test)]
    pub(super) fn is_converting(&self) -> bool {
        self.opening.is_some() || self.bench.conversion.is_some()
    }

    fn choices(&self) -> Choices {
        Choices { overrides: self.overrides.clone(), targets: self.bench.targets.clone(), threads: self.threads }
    }

    fn say(&mut self, text: impl AsRef<str>) {
        self.status = Some(Row::plain(text));
    }

    fn complain(&mut self, text: impl AsRef<str>) {
        self.status = Some(Row::new(Role::Bad, format!("✗ {}", text.as_ref())));
    }

    /// The value, or else none and the error in the status line.
    fn or_complain<T>(&mut self, result: Result<T, Error>) -> Option<T> {
        result.inspect_err(|error| self.complain(error.placed_summary())).ok()
    }

    fn set_focus(&mut self, pane: Pane) {
        self.focus = pane;
        self.last_editor = if pane.file().is_some() { pane } else { self.last_editor };
    }
}

impl Drop for App {
    /// However the workbench ends, a panic included, what is unsaved is on disk first.
    fn drop(&mut self) {
        if self.bench.recover_at.is_some() {
            self.keep_unsaved();
        }
    }
}
