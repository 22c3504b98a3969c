//! The progress bar, which appears once a run at a terminal has taken a noticeable time.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::learn::{Counts, Observer, Stage, Unobserved};
use crate::logic::Rule;
use crate::logic::counted;

/// How long a run takes before its bar appears.
const DELAY: Duration = Duration::from_millis(400);
/// The time between redraws.
const TICK: Duration = Duration::from_millis(100);

/// Shows a run's stage and its best program so far on a progress bar.
struct BarObserver(ProgressBar);

impl Observer for BarObserver {
    fn progress(&self, stage: Stage, done: usize, total: usize) {
        self.0.set_prefix(stage.name());
        self.0.set_length(total as u64);
        self.0.set_position(done as u64);
    }

    fn better(&self, program: &[Rule], proved: Counts) {
        let (clauses, positives) =
            (counted(program.len(), "clause"), counted(proved.positives, "positive"));
        self.0.set_message(format!(
            "best so far: {clauses}, {positives}, {}",
            counted(proved.negatives, "negative")
        ));
    }
}

/// Runs `work` with an observer that shows its progress.
pub(super) fn with_progress<T>(work: impl FnOnce(&dyn Observer) -> T) -> T {
    if ProgressDrawTarget::stderr().is_hidden() {
        return work(&Unobserved);
    }
    let style = ProgressStyle::with_template(
        "{spinner} {prefix:7} [{bar:16}] {percent:>3}%  {elapsed}  {wide_msg}",
    );
    let bar =
        BarObserver(ProgressBar::hidden().with_style(
            style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> "),
        ));
    let (running, finished) = channel::<()>();
    std::thread::scope(|scope| {
        let drawn = &bar.0;
        let _ = std::thread::Builder::new().spawn_scoped(scope, move || {
            if finished.recv_timeout(DELAY) == Err(RecvTimeoutError::Timeout) {
                drawn.set_draw_target(ProgressDrawTarget::stderr());
                while finished.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                    drawn.tick();
                }
                drawn.finish_and_clear();
            }
        });
        // Dropping the sender, on return or on a panic, ends the drawing thread.
        let _running = running;
        work(&bar)
    })
}

/// Runs `work` under a bar that counts attempts. `work` updates the bar by calling its argument
/// with `(done, planned)`.
pub(super) fn with_attempt_bar<T>(work: impl FnOnce(&dyn Fn((usize, usize))) -> T) -> T {
    let style = ProgressStyle::with_template(
        "{spinner} [{bar:30}] {pos}/{len} attempts  {elapsed}, {eta} left",
    );
    let bar = ProgressBar::new(0)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> "));
    bar.enable_steady_tick(TICK);
    let result = work(&|(done, planned)| {
        bar.set_length(planned as u64);
        bar.set_position(done as u64);
    });
    bar.finish_and_clear();
    result
}
