//! What wakes the workbench.

use std::sync::Arc;

use crossterm::event::Event;

use crate::engine::Stop;
use crate::inspect::Inquiry;
use crate::inspect::Reply;
use crate::learn::Learned;
use crate::problem::{Error, Sources};
use crate::tui::jobs::parsed::Parsed;
use crate::tui::jobs::results::Results;
use crate::tui::jobs::tree::Branch;
use crate::tui::widgets::list::Entry;

/// An event for the workbench, from any thread.
pub(crate) enum Message {
    Input(Event),
    /// Time has passed, or the search has something to show.
    Tick,
    /// The problem's files may have changed.
    Disk,
    /// A report from the job with this number.
    Worker(u64, Report),
    /// An error for the status line.
    Trouble(String),
    /// The user's own editor has ended.
    Edited(Result<(), String>),
    #[cfg_attr(not(unix), expect(dead_code, reason = "only Unix has the signal"))]
    Suspend,
    #[cfg_attr(not(unix), expect(dead_code, reason = "only Unix has the signal"))]
    Continued,
    /// The workbench must end: by this signal, or without one because the terminal has gone.
    Terminate(Option<i32>),
}

/// What a background job reports. A run sends `Read` and then `Done`.
pub(crate) enum Report {
    /// The problem has been read. The flag is true if its search is that of the earlier results.
    Read(Result<Arc<Parsed>, Error>, bool),
    /// The run has ended. It has results only if its goal was a program and it was not abandoned.
    Done(Option<Box<Results>>),
    /// Searching on has found a cheaper program.
    Improved(Box<Results>),
    /// Searching on has ended.
    SearchedOn,
    /// The next question, if there is one.
    Asked(Result<Option<Inquiry>, Stop>),
    Tree(Box<Branch>),
    Converted(Result<Box<Sources>, Error>),
    Answered(Result<Reply, Error>),
    /// What an edit to the metarules would cost, in words.
    Previewed(String, Option<Box<Preview>>),
    /// The entries so far, for the dialog that waits for the job.
    Finding(Vec<Entry>),
    /// The final entries for that dialog.
    Found(Vec<Entry>),
    /// The job panicked, or its thread could not start.
    Crashed(String),
}

/// What dropping or restoring some metarules would give, learned before the user does it.
pub(crate) struct Preview {
    /// The text of `metarules.txt` after that edit.
    pub(crate) metarules: String,
    pub(crate) learned: Learned,
}
