//! The workbench without its terminal. [`App`] holds the parts, and passes each message to the one
//! it is for.

mod draw;
mod footer;
mod header;
mod input;
mod layout;
mod opening;
mod routing;

use std::sync::mpsc::Sender;
use std::time::Instant;

use self::input::Pointer;
use self::layout::Layout;
use self::opening::Opening;
use crate::problem::{Error, File, ReadOptions, Settings};
use crate::tui::context::Context;
use crate::tui::dialogs::ask::Questions;
use crate::tui::dialogs::generalisation::follow_program;
use crate::tui::dialogs::history::History;
use crate::tui::dialogs::query::Queries;
use crate::tui::dialogs::settings::update_settings_form;
use crate::tui::dialogs::tree::TreeView;
use crate::tui::files::Files;
use crate::tui::jobs::message::{Message, Report};
use crate::tui::keys::pane::Pane;
use crate::tui::learner::Learner;
use crate::tui::panes::buffer::BufferPane;
use crate::tui::panes::component::Component;
use crate::tui::panes::data::DataPane;
use crate::tui::panes::editor::EditorPane;
use crate::tui::panes::hypothesis::HypothesisPane;
use crate::tui::panes::learned::LearnedPane;
use crate::tui::panes::log::LogPane;
use crate::tui::shell::{Effect, Shell};
use crate::tui::text::row::Row;
use crate::tui::text::theme::Role;
use crate::tui::user::User;
use crate::tui::widgets::dialog::Purpose;

/// The whole workbench: the shared context, and the parts with state of their own.
pub(crate) struct App {
    pub(crate) context: Context,
    pub(crate) panes: Panes,
    pub(crate) layout: Layout,
    history: History,
    queries: Queries,
    pub(crate) questions: Questions,
    tree: TreeView,
    /// The problem that will replace the open one when it is converted.
    opening: Option<Opening>,
    pointer: Pointer,
    /// What `--set` gave.
    given_overrides: Vec<(String, String)>,
}

pub(crate) struct Panes {
    editors: [EditorPane; 3],
    /// The editor that last had the focus.
    last_editor: Pane,
    log: LogPane,
    buffer: BufferPane,
    pub(crate) learned: LearnedPane,
    hypothesis: HypothesisPane,
    data: DataPane,
}

impl Panes {
    fn new() -> Panes {
        Panes {
            editors: [0, 1, 2].map(|place| EditorPane::new(Pane::ALL[place], File::ALL[place])),
            last_editor: Pane::Examples,
            log: LogPane::default(),
            buffer: BufferPane::default(),
            learned: LearnedPane::default(),
            hypothesis: HypothesisPane::default(),
            data: DataPane::default(),
        }
    }

    fn get(&mut self, pane: Pane) -> &mut dyn Component {
        match pane {
            Pane::Examples | Pane::Background | Pane::Metarules => &mut self.editors[pane as usize],
            Pane::Log => &mut self.log,
            Pane::Buffer => &mut self.buffer,
            Pane::Learned => &mut self.learned,
            Pane::Hypothesis => &mut self.hypothesis,
            Pane::Data => &mut self.data,
        }
    }

    fn editor(&self, pane: Pane) -> Option<&EditorPane> {
        self.editors.get(pane as usize)
    }
}

impl App {
    pub(crate) fn new(
        user: User,
        choices: ReadOptions,
        messages: Sender<Message>,
    ) -> Result<App, Error> {
        // A bad `--set` is an error before the terminal is taken over.
        for (key, value) in &choices.overrides {
            Settings::default().set(key, value)?;
        }
        Ok(App {
            given_overrides: choices.overrides.clone(),
            layout: Layout::new(user.pane_sizes().unwrap_or_default()),
            context: Context {
                shell: Shell::new(user, messages),
                files: Files::none(choices),
                learner: Learner::default(),
            },
            panes: Panes::new(),
            history: History::default(),
            queries: Queries::default(),
            questions: Questions::default(),
            tree: TreeView::default(),
            opening: None,
            pointer: Pointer::default(),
        })
    }

    /// When a tick is next needed. An idle workbench needs none.
    pub(crate) fn deadline(&self) -> Option<Instant> {
        let Context { shell, files, learner } = &self.context;
        let requested = shell.requests.front().map(|_| shell.now);
        files.deadline(shell).into_iter().chain(learner.deadline(shell.now)).chain(requested).min()
    }

    /// Handles one message, and then whatever has become due by `now`.
    pub(crate) fn handle(&mut self, message: Message, now: Instant) {
        let Context { shell, files, .. } = &mut self.context;
        shell.now = now;
        match message {
            Message::Input(event) => self.input(event),
            Message::Tick => {}
            Message::Disk => {
                files.follow_disk(shell);
                if let Some(opening) = &mut self.opening {
                    opening.is_outdated = true;
                }
            }
            Message::Worker(job, report) => self.receive(job, report),
            Message::Trouble(trouble) => shell.complain(trouble),
            Message::Edited(outcome) => {
                files.refresh(shell);
                if let Err(cause) = outcome {
                    shell.complain(cause);
                }
            }
            Message::Suspend => shell.effects.push_back(Effect::Suspend),
            Message::Continued => shell.effects.push_back(Effect::Redraw),
            Message::Terminate(signal) => shell.effects.push_back(Effect::Quit(signal)),
        }
        self.serve_requests();
        self.context.shell.focus = self.context.pane_in_place_of(self.context.shell.focus);
        let Context { shell, files, learner } = &mut self.context;
        learner.tick(shell, files);
        files.tick(shell);
        update_settings_form(shell, files);
        if shell.dialog_for(&Purpose::Opening).is_none() {
            self.opening = None;
        }
        if shell.focus.file().is_some() {
            self.panes.last_editor = shell.focus;
        }
        self.panes.learned.tick(&mut self.context);
        self.panes.data.tick(&self.context);
        self.questions.tick(&mut self.context);
        self.tree.tick(&mut self.context);
    }

    /// Carries out what the parts have asked for, which may ask for more.
    fn serve_requests(&mut self) {
        loop {
            let Context { shell, files, learner } = &mut self.context;
            if learner.notice_edits(shell, files) {
                files.note_edit(shell.now);
            }
            let Some(intent) = shell.requests.pop_front() else { return };
            self.carry_out(intent);
        }
    }

    /// Passes a background job's report to the part that started the job.
    fn receive(&mut self, job: u64, report: Report) {
        let Context { shell, files, learner } = &mut self.context;
        match report {
            Report::Converted(found) => self.receive_conversion(job, found.map(|sources| *sources)),
            Report::Answered(reply) => self.queries.receive(shell, job, reply),
            Report::Previewed(text, preview) => {
                if let Some(price) =
                    self.panes.learned.price.as_mut().filter(|price| price.task.job == job)
                {
                    price.text = Some(text);
                    learner.preview = preview;
                }
            }
            Report::Asked(found) => self.questions.receive(&mut self.context, job, found),
            Report::Tree(root) => self.tree.receive(shell, job, root),
            Report::Finding(entries) => shell.receive_findings(job, entries, false),
            Report::Found(entries) => shell.receive_findings(job, entries, true),
            Report::Crashed(ref cause) => {
                let failure = format!(
                    "the learner failed, which is a bug in toil; your text is untouched: {cause}"
                );
                learner.receive(shell, files, job, report);
                self.queries.receive(shell, job, Err(Error::new(&failure)));
                shell.receive_findings(job, vec![Row::new(Role::Bad, &failure).into()], true);
                shell
                    .dialogs
                    .retain(|dialog| !matches!(dialog.purpose, Purpose::Ask | Purpose::Tree));
                self.receive_conversion(job, Err(Error::new(&failure)));
                self.context.shell.complain(failure);
            }
            Report::Read(..) | Report::Done(_) | Report::Improved(_) | Report::SearchedOn => {
                if let Some(results) = learner.receive(shell, files, job, report) {
                    self.panes.hypothesis.adopt(&results, &learner.changes);
                    self.panes.learned.adopt(&results);
                    self.history.add(&results);
                    follow_program(shell, &results);
                }
            }
        }
    }
}
