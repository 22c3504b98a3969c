//! Running toil without the GIL, so that other threads go on and Ctrl+C is heard.

use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

/// How often Python looks for a signal.
const POLL: Duration = Duration::from_millis(25);
/// As much stack as a process's main thread has.
const STACK_BYTES: usize = 8 << 20;

/// The way from the work to the Python function that watches it.
pub(crate) struct Events(Sender<toil::Progress>);

impl Events {
    pub(crate) fn tell(&self, progress: toil::Progress) {
        _ = self.0.send(progress);
    }
}

/// The `toil_ilp.ToilError` for an error, with the place of its first diagnostic.
fn exception(py: Python, error: &toil::Error) -> PyResult<PyErr> {
    let place = error.diagnostics().first().and_then(toil::Diagnostic::position);
    let args = (error.to_string(), place.map(|place| place.0), place.map(|place| place.1));
    Ok(PyErr::from_value(py.import("toil_ilp")?.getattr("ToilError")?.call1(args)?))
}

/// Passes events to `watch` until the work has ended, or a signal or `watch` raises an exception.
fn wait(
    py: Python,
    mut events: Receiver<toil::Progress>,
    watch: Option<&Bound<PyAny>>,
) -> PyResult<()> {
    loop {
        let event;
        (event, events) = py.detach(move || (events.recv_timeout(POLL), events));
        py.check_signals()?;
        match (event, watch) {
            (Err(RecvTimeoutError::Disconnected), _) => return Ok(()),
            (Ok(progress), Some(watch)) => {
                watch.call1((
                    progress.clauses,
                    progress.true_positives,
                    progress.false_positives,
                ))?;
            }
            _ => {}
        }
    }
}

/// Runs `work` on a thread of its own. An exception meanwhile cancels it, and is raised once it has ended.
pub(crate) fn interruptibly<T: Send>(
    py: Python,
    watch: Option<&Bound<PyAny>>,
    work: impl FnOnce(&toil::Cancel, Events) -> Result<T, toil::Error> + Send,
) -> PyResult<T> {
    let (cancel, (sender, events)) = (&toil::Cancel::default(), channel());
    std::thread::scope(|scope| {
        // The channel stays open until the work has ended, whatever it does with its own end.
        let run = move || work(cancel, Events(sender.clone()));
        let worker =
            std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, run)?;
        let waited = wait(py, events, watch).inspect_err(|_| cancel.cancel());
        let outcome = py.detach(|| worker.join().ok());
        waited?;
        match outcome {
            Some(Ok(value)) => Ok(value),
            Some(Err(error)) => Err(exception(py, &error)?),
            None => Err(PyRuntimeError::new_err("toil failed, which is a bug in it")),
        }
    })
}
