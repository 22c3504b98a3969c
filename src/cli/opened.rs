//! A problem as a command holds it. One time limit covers reading it, learning, and what follows.

use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use signal_hook::consts::SIGINT;
use signal_hook::flag;

use super::Exit;
use super::arguments::Common;
use super::output::Printer;
use super::progress::with_progress;
use crate::engine::{Cancel, Stop};
use crate::inspect::Classifier;
use crate::learn::{self, Extent, Learned};
use crate::logic::counted;
use crate::problem::{Error, GRACE, Problem, ReadOptions, Schema, Settings, UserProgram};

/// How often the wait for a problem to be read checks for a stop.
const POLL: Duration = Duration::from_millis(10);

/// A problem that has been read, with the command's cancel handle and its starting time.
pub(super) struct Opened {
    /// The problem is leaked, since freeing it takes longer than ending the process does.
    pub(super) problem: &'static Problem,
    pub(super) cancel: Cancel,
    pub(super) started: Instant,
}

impl Opened {
    /// Starts the clock, handles Ctrl+C from now on, reads the problem and prints its warnings.
    pub(super) fn new(path: &Path, common: &Common, output: &Printer) -> Result<Opened, Error> {
        let (cancel, started) = (interruptible(), Instant::now());
        let problem = Box::leak(Box::new(read_on_thread(path, common.choices(), &cancel)?));
        output.diagnose(problem.warnings());
        Ok(Opened { problem, cancel, started })
    }

    /// The problem's settings, with the time that is left.
    pub(super) fn remaining(&self) -> Settings {
        self.problem.settings().remaining(self.started)
    }

    /// Runs `work` with a cancel handle that the limits and Ctrl+C stop.
    pub(super) fn limited<T>(&self, work: impl FnOnce(&Cancel) -> T) -> T {
        self.remaining().limited(&self.cancel, work)
    }

    /// Reads the program in a file, and prints its warnings.
    pub(super) fn read_program(&self, path: &Path, output: &Printer) -> Result<UserProgram, Error> {
        let (written, warnings) = self.limited(|cancel| self.problem.read_program(path, cancel))?;
        output.diagnose(&warnings);
        Ok(written)
    }

    /// The classifier for what was learned from a table. It is made even after a stop, since it is how
    /// the best program so far is used.
    pub(super) fn classifier(
        &self,
        schema: &'static Schema,
        learned: &Learned,
    ) -> Classifier<'static> {
        let rows = schema.labelled_rows(self.problem.terms());
        Classifier::of_learned(self.problem, schema, &learned.program, &rows, &Cancel::default())
    }

    /// Learns under a progress bar, and prints the run's warnings and timings.
    pub(super) fn run(&self, extent: Extent, output: &Printer) -> Learned {
        let settings = self.remaining();
        let learned = with_progress(|observer| {
            learn::run(self.problem, &settings, extent, &self.cancel, observer)
        });
        tell_of_run(&learned, output);
        learned
    }
}

/// Prints a run's warnings and timings.
pub(super) fn tell_of_run(learned: &Learned, output: &Printer) {
    output.diagnose(&learned.warnings);
    let times = learned
        .timings
        .iter()
        .map(|(stage, time)| format!("{} {:.1} ms", stage.name(), time.as_secs_f64() * 1e3));
    let stop =
        learned.stop.map(|stop| format!("; {stop}, so the result is partial")).unwrap_or_default();
    let best =
        learned.best_after.map(|time| format!("; best after {:.1} ms", time.as_secs_f64() * 1e3));
    output.note(&format!(
        "{}; {}{}{stop}",
        counted(learned.tally.total() as usize, "attempt"),
        times.collect::<Vec<_>>().join(", "),
        best.unwrap_or_default()
    ));
}

/// The command's cancel handle. From the first call on, Ctrl+C stops it.
pub(super) fn interruptible() -> Cancel {
    static HANDLE: OnceLock<Cancel> = OnceLock::new();
    let new = || {
        let cancel = Cancel::default();
        _ = stop_on_interrupt(&cancel);
        cancel
    };
    HANDLE.get_or_init(new).clone()
}

/// Makes the first Ctrl+C ask for the best result so far, and a second end the process.
fn stop_on_interrupt(cancel: &Cancel) -> std::io::Result<()> {
    let was_interrupted = Arc::new(AtomicBool::new(false));
    let (flag, value) = cancel.as_flag();
    flag::register_conditional_shutdown(SIGINT, Exit::Interrupted as i32, was_interrupted.clone())?;
    flag::register(SIGINT, was_interrupted)?;
    flag::register_usize(SIGINT, flag, value).map(drop)
}

/// Reads a problem on another thread, which is abandoned at a stop: half a problem is of no use,
/// and some steps of reading a large one cannot be interrupted.
fn read_on_thread(path: &Path, choices: ReadOptions, cancel: &Cancel) -> Result<Problem, Error> {
    let (sender, read) = channel();
    let path = path.to_owned();
    let reader_cancel = cancel.clone();
    let reader = std::thread::Builder::new()
        .spawn(move || _ = sender.send(Problem::open_with(&path, &choices, &reader_cancel)))
        .map_err(|_| Stop::MemoryLimit)?;
    loop {
        match read.recv_timeout(POLL) {
            Ok(read) => return read,
            // After a stop, wait briefly for the reader's own error, which says where it was.
            Err(RecvTimeoutError::Timeout) => {
                if let Err(stop) = cancel.check() {
                    return read.recv_timeout(GRACE).unwrap_or(Err(stop.into()));
                }
            }
            Err(RecvTimeoutError::Disconnected) => {
                std::panic::resume_unwind(reader.join().err().unwrap_or_else(|| Box::new(())))
            }
        }
    }
}
