//! What every part of the workbench shares: the user's choices, the focus, the dialogs and the
//! status line.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::mpsc::Sender;
use std::time::Instant;

use crate::engine::Cancel;
use crate::logic::counted;
use crate::problem::Error;
use crate::tui::editor::TextPosition;
use crate::tui::intent::{Intent, Prompt};
use crate::tui::jobs::message::{Message, Report};
use crate::tui::jobs::worker::Reporter;
use crate::tui::keys::Keymap;
use crate::tui::keys::actions::Action;
use crate::tui::keys::pane::Pane;
use crate::tui::text::row::Row;
use crate::tui::text::theme::{Role, Theme};
use crate::tui::user::{Config, User};
use crate::tui::widgets::dialog::{Dialog, Purpose};
use crate::tui::widgets::list::Entry;

/// What only the terminal can do.
#[derive(PartialEq, Debug)]
pub(crate) enum Effect {
    /// Ends the workbench, with the signal that asked for it, if one did.
    Quit(Option<i32>),
    Copy(String),
    /// Captures the mouse, or releases it.
    Mouse(bool),
    /// Opens a file at a line in the user's own editor.
    Edit(PathBuf, usize),
    Suspend,
    Redraw,
}

pub(crate) struct Shell {
    pub(crate) user: User,
    pub(crate) config: Config,
    pub(crate) keymap: Keymap,
    pub(crate) theme: Theme,
    pub(crate) focus: Pane,
    /// Whether a table is shown as atoms, and not as a grid.
    pub(crate) shows_atoms: bool,
    /// The open dialogs, the topmost last.
    pub(crate) dialogs: Vec<Dialog>,
    /// The message in the status line, which is shown until the next key.
    pub(crate) status: Option<Row>,
    /// What one part has asked of another, for the app to pass on.
    pub(crate) requests: VecDeque<Intent>,
    pub(crate) effects: VecDeque<Effect>,
    pub(crate) clipboard: String,
    /// The text that was last looked for.
    pub(crate) last_needle: String,
    /// When the message that is being handled arrived.
    pub(crate) now: Instant,
    pub(crate) last_key: Option<Instant>,
    /// How many background jobs have been started.
    jobs: u64,
    messages: Sender<Message>,
}

impl Shell {
    pub(crate) fn new(user: User, messages: Sender<Message>) -> Shell {
        let mut complaints = Vec::new();
        let config = match user.config() {
            Ok(config) => config,
            Err(error) => {
                complaints.push(error.summary());
                Config::default()
            }
        };
        let theme = match user.theme(&config.theme) {
            Ok(theme) => theme,
            Err(error) => {
                complaints.push(error.summary());
                if user.wants_colour { Theme::default() } else { Theme::colourless() }
            }
        };
        let mut shell = Shell {
            keymap: Keymap::new(&config.keys, &mut complaints),
            user,
            config,
            theme,
            focus: Pane::Examples,
            shows_atoms: false,
            dialogs: Vec::new(),
            status: None,
            requests: VecDeque::new(),
            effects: VecDeque::new(),
            clipboard: String::new(),
            last_needle: String::new(),
            now: Instant::now(),
            last_key: None,
            jobs: 0,
            messages,
        };
        if !complaints.is_empty() {
            shell.complain(complaints.join(". "));
        }
        shell
    }

    pub(crate) fn request(&mut self, intent: Intent) {
        self.requests.push_back(intent);
    }

    pub(crate) fn open(&mut self, dialog: Dialog) {
        self.dialogs.push(dialog);
    }

    pub(crate) fn dialog_for(&mut self, purpose: &Purpose) -> Option<&mut Dialog> {
        self.dialogs.iter_mut().find(|dialog| dialog.purpose == *purpose)
    }

    /// Shows a remark in the status line.
    pub(crate) fn say(&mut self, text: impl AsRef<str>) {
        self.status = Some(Row::plain(text));
    }

    /// Shows an error in the status line.
    pub(crate) fn complain(&mut self, text: impl AsRef<str>) {
        self.status = Some(Row::new(Role::Bad, format!("✗ {}", text.as_ref())));
    }

    /// The value of `result`. An error is shown in the status line instead.
    pub(crate) fn or_complain<T>(&mut self, result: Result<T, Error>) -> Option<T> {
        result.inspect_err(|error| self.complain(error.placed_summary())).ok()
    }

    /// The name of an action's key.
    pub(crate) fn key(&self, action: Action) -> String {
        self.keymap.name(action)
    }

    /// Copies `text` to the workbench's clipboard, and asks the terminal to copy it too. A terminal
    /// does not say whether it did, so the status line does not promise it.
    pub(crate) fn copy(&mut self, text: String) {
        let (lines, paste) = (counted(text.lines().count(), "line"), self.key(Action::Paste));
        self.say(format!(
            "{paste} pastes {lines} here; elsewhere, only if the terminal allows copying."
        ));
        self.effects.push_back(Effect::Copy(text.clone()));
        self.clipboard = text;
    }

    /// Stores a switch of the config, and says how it stands.
    pub(crate) fn store_switch(&mut self, key: &str, is_on: bool, what: &str) {
        self.say(format!("{what} is {}.", if is_on { "on" } else { "off" }));
        let stored = self.user.store_choice(key, is_on);
        self.or_complain(stored);
    }

    pub(crate) fn prompt_to_find(&mut self, start: TextPosition, text: Option<String>) {
        let text = text.unwrap_or_else(|| self.last_needle.clone());
        self.open(Dialog::prompt(Prompt::Find(start), "Find", &text));
    }

    /// A way for another thread to send messages.
    pub(crate) fn sender(&self) -> impl Fn(Message) + Send + Sync + use<> {
        let messages = self.messages.clone();
        move |message| _ = messages.send(message)
    }

    /// The reporter of a new background job.
    pub(crate) fn reporter(&mut self) -> Reporter {
        self.jobs += 1;
        Reporter { job: self.jobs, messages: self.messages.clone() }
    }

    /// Opens a dialog whose entries `work` finds in the background. It may show some as it goes.
    pub(crate) fn inquire(
        &mut self,
        title: &str,
        work: impl FnOnce(&Cancel, &dyn Fn(Vec<Entry>)) -> Vec<Entry> + Send + 'static,
    ) -> &mut Dialog {
        let task = self.reporter().start(move |reporter, cancel| {
            Report::Found(work(cancel, &|entries| reporter.send(Report::Finding(entries))))
        });
        let dialog =
            Dialog::new(Purpose::Inquiry, title, vec![Row::new(Role::Muted, "Working…").into()]);
        self.dialogs.retain(|dialog| dialog.purpose != Purpose::Inquiry);
        let place = self.dialogs.len();
        self.dialogs.push(Dialog { task: Some(task), ..dialog });
        &mut self.dialogs[place]
    }

    /// The open dialog with this purpose, if `job` is the one that it waits for.
    pub(crate) fn waiting_for(&mut self, job: u64, purpose: &Purpose) -> Option<&mut Dialog> {
        self.dialog_for(purpose)
            .filter(|dialog| dialog.task.as_ref().is_some_and(|task| task.job == job))
    }

    /// Shows a job's entries in the dialog that [`Shell::inquire`] opened for it.
    pub(crate) fn receive_findings(&mut self, job: u64, entries: Vec<Entry>, is_last: bool) {
        if let Some(dialog) = self.waiting_for(job, &Purpose::Inquiry) {
            dialog.show_findings(entries);
            if is_last {
                dialog.task = None;
            }
        }
    }
}
