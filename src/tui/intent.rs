//! Requests that dialogs and panes make of the workbench, as plain data.

use std::path::PathBuf;

use crate::inspect::Remedy;
use crate::learn::Outcome;
use crate::problem::File;
use crate::tui::document::Side;
use crate::tui::editor::TextPosition;
use crate::tui::keys::actions::Action;
use crate::tui::user::Recovered;

/// What an entry, a button or a key asks for.
#[derive(Clone, PartialEq, Debug)]
pub(crate) enum Intent {
    Nothing,
    Act(Action),
    /// Saves, and if that works, goes on to exit or to open another problem.
    SaveThen(Box<Intent>),
    /// Exits or opens another problem without saving.
    DiscardThen(Box<Intent>),
    Exit,
    Open(PathBuf),
    /// Opens a table, to learn this column.
    OpenTable(PathBuf, String),
    /// Opens a copy of the bundled example with this index.
    OpenBundled(usize),
    AskForFolder,
    /// Asks for a folder to import the problem to, and then goes on with the inner intent.
    AskForImport(Box<Intent>),
    /// Ends a file's conflict with the disk.
    Resolve(File, Side),
    SaveAsUtf8(File),
    /// Saves over a file that cannot be read.
    Replace(File),
    Restore(Recovered),
    /// Asks before it destroys recovered text.
    AskToForget(Recovered),
    /// Offers to restore recovered text.
    Offer(Recovered),
    /// Destroys recovered text.
    Forget(Recovered),
    /// Makes a new problem of recovered text, since its own problem at this path is gone.
    Salvage(PathBuf, Recovered),
    /// Writes an export to this path.
    Write(PathBuf, String),
    Theme(String),
    PreviewTheme(String),
    /// Learns only these targets, or all if the list is empty.
    Targets(Vec<String>),
    /// The text that was typed at a prompt.
    Submit(Prompt, String),
    Find(Needle),
    /// Runs this goal as a query.
    Ask(String),
    /// Shows an earlier goal if true, and a later one if false.
    RecallGoal(bool),
    Filter(Filter),
    /// Replaces the word before the cursor with this name.
    Complete(String),
    /// Moves a setting on by so many of its values, or asks for one.
    Setting(&'static str, isize),
    /// Undo in the settings if true, and redo if false.
    ReviseSettings(bool),
    /// Opens `toil.toml` in the user's own editor.
    EditSettings,
    /// Inspects the program's clause with this index.
    Clause(usize),
    /// Inspects the results' metarule with this index.
    Metarule(String),
    /// Shows the proof of an atom. It is text, since results may be replaced while a dialog is
    /// open.
    Proof(String),
    /// Runs the search again, paused at the first attempt that passes the filter.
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
    /// Makes these clauses the given program.
    Adopt(Vec<String>),
    /// Answers the question on the screen with yes or no, or skips it.
    Answer(Option<bool>),
    TakeBackAnswer,
    /// Opens or closes the tree's branch with this text.
    Branch(String),
    /// Drops that branch, or restores it.
    DropBranch(String),
    /// Asks for the kind of the column with this name.
    Column(String),
    /// Gives a column a kind, or leaves that to toil again.
    ColumnKind(String, Option<&'static str>),
    /// Shows the rules of the graph at this path.
    Graph(PathBuf),
    /// Asks for the relation to learn from the data at this path.
    AskForRelation(PathBuf),
    /// Replaces matches in the focused editor.
    Substitute(Substitution),
    /// Marks an entry as an atom that `p` or `n` labels. Enter asks about it, with its proof.
    Unlabelled(String),
    /// Adds an atom to the examples: as a positive if true, and as a negative if false.
    Label(String, bool),
    UndoLabel,
    /// Shows the earlier run with this number.
    Run(usize),
    /// Compares two runs, or asks for the second.
    Compare(usize, Option<usize>),
    /// Gives the files the texts that they had in this run.
    Return(usize),
}

/// Text to look for in the focused pane.
#[derive(Clone, PartialEq, Debug)]
pub(crate) struct Needle {
    pub(crate) text: String,
    /// Where to start. `None` goes on from the last match.
    pub(crate) start: Option<TextPosition>,
    pub(crate) is_forward: bool,
}

/// Text to put in the place of other text.
#[derive(Clone, PartialEq, Debug)]
pub(crate) struct Substitution {
    pub(crate) old: String,
    pub(crate) new: String,
    /// Whether it is for every match, and not only the selected one.
    pub(crate) is_everywhere: bool,
}

/// What a line at the bottom of the screen asks for.
#[derive(Clone, PartialEq, Debug)]
pub(crate) enum Prompt {
    /// Text to find, from the place where the search began.
    Find(TextPosition),
    /// Text to replace.
    Replaced,
    /// What to put in the place of this text.
    Replacement(String),
    LogText,
    Line,
    OpenFolder,
    NewFolder,
    /// The relation to learn from the data at this path.
    Target(std::path::PathBuf),
    /// The folder to import to, with what to do afterwards.
    Import(Box<Intent>),
    /// The name of a file to hold this text.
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

    /// The column's name. The natural order has none.
    pub(crate) fn title(self) -> Option<&'static str> {
        match self {
            Column::Natural => None,
            Column::Name => Some("name"),
            Column::Clauses => Some("clauses"),
            Column::Covers => Some("covers"),
            Column::Only => Some("only"),
            Column::Used => Some("used"),
            Column::Time => Some("time"),
            Column::Flags => Some("flags"),
        }
    }
}
