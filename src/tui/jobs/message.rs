//! What wakes the workbench.

use std::sync::Arc;

use crossterm::event::Event;

use crate::learn::{Learned, Reply};
use crate::problem::{Error, Sources};
use crate::tui::jobs::parsed::Parsed;
use crate::tui::jobs::results::Results;
use crate::tui::widgets::list::Entry;

pub(crate) enum Message {
    Input(Event),
    /// Time has passed, or the search has something to show.
    Tick,
    Disk,
    Worker(u64, Report),
    Trouble(String),
    /// The user's own editor has ended.
    Edited(Result<(), String>),
    #[cfg_attr(not(unix), expect(dead_code, reason = "only Unix has the signal"))]
    Suspend,
    #[cfg_attr(not(unix), expect(dead_code, reason = "only Unix has the signal"))]
    Continued,
    /// With the signal, unless the terminal has gone.
    Terminate(Option<i32>),
}

/// What a job reports, in this order.
pub(crate) enum Report {
    /// With whether the search is that of the earlier results.
    Read(Result<Arc<Parsed>, Error>, bool),
    /// A job with no goal, or with the metarules for its goal, has no results.
    Done(Option<Box<Results>>),
    Converted(Result<Box<Sources>, Error>),
    Answered(Result<Reply, Error>),
    /// What an edit to the metarules would cost, in words.
    Previewed(String, Option<Box<Preview>>),
    /// What to show in the dialog that waits for it: so far, and at last.
    Finding(Vec<Entry>),
    Found(Vec<Entry>),
    Crashed(String),
}

/// What dropping or restoring some metarules would give, learned before the user does it.
pub(crate) struct Preview {
    /// The text of `metarules.txt` after that edit.
    pub(crate) metarules: String,
    pub(crate) learned: Learned,
}
