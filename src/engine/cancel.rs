//! Stopping work from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use serde::Serialize;

/// Why a run ended before it had finished.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Stop {
    /// [`Cancel::cancel`] was called.
    Cancelled = 1,
    /// The `time_limit` setting was reached.
    TimeLimit,
    /// The `memory_limit` setting was reached.
    MemoryLimit,
}

impl std::fmt::Display for Stop {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Stop::Cancelled => "stopped on request",
            Stop::TimeLimit => "stopped by time_limit",
            Stop::MemoryLimit => "stopped by memory_limit",
        })
    }
}

/// A handle that stops a run. Clones stop the same run.
#[derive(Clone, Default, Debug)]
pub struct Cancel(Arc<AtomicUsize>);

impl Cancel {
    /// Asks the run to stop, and to return the best result it has.
    pub fn cancel(&self) {
        self.stop(Stop::Cancelled);
    }

    /// Stops the run for this reason, unless it has been stopped already.
    pub(crate) fn stop(&self, reason: Stop) {
        let _ = self.0.compare_exchange(0, reason as usize, Relaxed, Relaxed);
    }

    /// The flag and the value that a signal handler stores in it, to do what [`Cancel::cancel`]
    /// does.
    pub(crate) fn as_flag(&self) -> (Arc<AtomicUsize>, usize) {
        (self.0.clone(), Stop::Cancelled as usize)
    }

    /// Lets work go on after a stop.
    pub(crate) fn resume(&self) {
        self.0.store(0, Relaxed);
    }

    /// Returns the reason as an error if the run has been stopped.
    #[inline]
    pub(crate) fn check(&self) -> Result<(), Stop> {
        match self.0.load(Relaxed) {
            0 => Ok(()),
            1 => Err(Stop::Cancelled),
            2 => Err(Stop::TimeLimit),
            _ => Err(Stop::MemoryLimit),
        }
    }
}
