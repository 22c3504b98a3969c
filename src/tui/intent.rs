//! Requests that dialogs and panes make of the workbench, as plain data.

use std::path::PathBuf;

use crate::learn::{Outcome, Remedy};
use crate::problem::File;
use crate::tui::document::Side;
use crate::tui::editor::Place;
use crate::tui::keys::actions::Action;
use crate::tui::user::Recovered;

/// What an entry, a button or a key asks for.
#[derive(Clone, PartialEq, Debug)]
pub(crate) enum Intent {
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
    /// Asks before it destroys recovered text.
    AskToForget(Recovered),
    Offer(Recovered),
    Forget(Recovered),
    /// With the path of a problem that is no longer there.
    Salvage(PathBuf, Recovered),
    Write(PathBuf, String),
    Theme(String),
    PreviewTheme(String),
    /// Learns these targets only; with none, all.
    Targets(Vec<String>),
    /// The text that was typed at a prompt.
    Submit(Prompt, String),
    Find(Needle),
    Ask(String),
    /// Shows an earlier goal if true, and a later one if false.
    RecallGoal(bool),
    Filter(Filter),
    Complete(String),
    /// Moves a setting on by so many of its values, or asks for one.
    Setting(&'static str, isize),
    /// Undo in the settings if true, and redo if false.
    ReviseSettings(bool),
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
    UndoLabel,
    /// Runs are known by their numbers.
    Run(usize),
    Compare(usize, Option<usize>),
    Return(usize),
}

/// Text to look for in the focused pane.
#[derive(Clone, PartialEq, Debug)]
pub(crate) struct Needle {
    pub(crate) text: String,
    /// Where to start; with none, beyond the last match.
    pub(crate) start: Option<Place>,
    pub(crate) is_forward: bool,
}

/// What a line at the bottom of the screen asks for.
#[derive(Clone, PartialEq, Debug)]
pub(crate) enum Prompt {
    /// With the place where the search began.
    Find(Place),
    LogText,
    Line,
    OpenFolder,
    NewFolder,
    /// The relation to learn from the data at this path.
    Target(std::path::PathBuf),
    Import(Box<Intent>),
    SaveAs(String),
    Setting(&'static str),
}

/// Which attempts the log keeps. It holds texts, so that it outlasts the problem it was made for.
#[derive(Clone, PartialEq, Debug, Default)]
pub(crate) struct Filter {
    pub(crate) outcome: Option<Outcome>,
    pub(crate) example: Option<String>,
    /// A punch or matrix metarule that the attempt specialises, or a sort metarule that it lifts
    /// to.
    pub(crate) metarule: Option<String>,
    pub(crate) text: Option<String>,
}

impl Filter {
    pub(crate) fn is_empty(&self) -> bool {
        *self == Filter::default()
    }

    pub(crate) fn summary(&self) -> String {
        let parts = [
            self.outcome.map(|outcome| outcome.name().to_owned()),
            self.example.clone(),
            self.metarule.clone(),
            self.text.as_ref().map(|text| format!("\"{text}\"")),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(" and ")
    }
}

/// What the learned metarules can be sorted by.
#[derive(Clone, Copy, PartialEq, Debug, Default)]
pub(crate) enum Column {
    /// Given metarules, and then the shortest.
    #[default]
    Natural,
    Name,
    Clauses,
    Covers,
    Only,
    Used,
    Time,
    Flags,
}

impl Column {
    pub(crate) const ALL: [Column; 8] = [
        Column::Natural,
        Column::Name,
        Column::Clauses,
        Column::Covers,
        Column::Only,
        Column::Used,
        Column::Time,
        Column::Flags,
    ];

    pub(crate) fn title(self) -> Option<&'static str> {
        ["name", "clauses", "covers", "only", "used", "time", "flags"]
            .get((self as usize).wrapping_sub(1))
            .copied()
    }
}
