//! The observer of a run in the workbench: it sets the search's pace, and passes its attempts to the log.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::Sender;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use super::app::Message;
use super::filter::{Filter, Sieve};
use super::log::CAPACITY;
use crate::engine::Cancel;
use crate::learn::{Attempt, Interest, Observer, Outcome, Stage, Tally, Via};
use crate::logic::Term;
use crate::problem::{Problem, Settings};

/// At full speed the log gets a run's first attempts, then a burst for each frame, and every new metarule.
const OPENING: usize = 2000;
const BURST: usize = 40;

#[derive(Clone, Copy, PartialEq, Debug)]
pub(super) enum Pace {
    Full,
    /// This long for each attempt.
    Slow(Duration),
    /// Stop at the next attempt that the log keeps.
    Paused,
    /// Full speed up to the next new metarule, and stop there.
    ToNextNew,
}

/// Where a run has got to.
#[derive(Clone, Copy, Debug)]
pub(super) struct Progress {
    pub(super) stage: Option<Stage>,
    pub(super) percent: usize,
    pub(super) tally: Tally,
    pub(super) pace: Pace,
    /// The search stands still until the pace changes or a step is asked for.
    pub(super) is_waiting: bool,
}

struct Shared {
    progress: Progress,
    filter: Filter,
    sieve: Sieve,
    unread: Vec<Attempt>,
    /// Attempts that may still be kept at full speed.
    allowance: usize,
    /// Attempts to let through though paused.
    steps: usize,
    held: Duration,
    held_since: Option<Instant>,
}

pub(super) struct Feed {
    shared: Mutex<Shared>,
    changed: Condvar,
    /// Spares the lock for attempts that would not be kept anyway.
    is_hungry: AtomicBool,
    is_abandoned: AtomicBool,
    subject: OnceLock<(Arc<Problem>, Settings)>,
    pub(super) cancel: Cancel,
    messages: Sender<Message>,
}

impl Feed {
    pub(super) fn new(pace: Pace, filter: Filter, messages: Sender<Message>) -> Feed {
        let progress = Progress { stage: None, percent: 0, tally: Tally::default(), pace, is_waiting: false };
        let allowance = if filter.is_empty() { OPENING } else { CAPACITY / 2 };
        let shared = Shared {
            progress,
            filter,
            sieve: Sieve::default(),
            unread: Vec::new(),
            allowance,
            steps: 0,
            held: Duration::ZERO,
            held_since: None,
        };
        let (is_hungry, is_abandoned) = (true.into(), false.into());
        Feed {
            shared: shared.into(),
            changed: Condvar::new(),
            is_hungry,
            is_abandoned,
            subject: OnceLock::new(),
            cancel: Cancel::default(),
            messages,
        }
    }

    fn shared(&self) -> MutexGuard<'_, Shared> {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn change(&self, change: impl FnOnce(&mut Shared)) {
        let mut shared = self.shared();
        change(&mut shared);
        self.is_hungry.store(true, Relaxed);
        self.changed.notify_all();
    }

    /// Says what the run is about, before it starts.
    pub(super) fn begin(&self, problem: Arc<Problem>, settings: Settings) {
        let (problem, settings) = self.subject.get_or_init(|| (problem, settings));
        self.change(|shared| shared.sieve = shared.filter.for_problem(problem, settings));
    }

    pub(super) fn set_filter(&self, filter: Filter) {
        self.change(|shared| {
            shared.sieve =
                self.subject.get().map(|(problem, settings)| filter.for_problem(problem, settings)).unwrap_or_default();
            shared.filter = filter;
        });
    }

    pub(super) fn set_pace(&self, pace: Pace) {
        self.change(|shared| {
            (shared.progress.pace, shared.steps) = (pace, 0);
            shared.progress.is_waiting &= pace == Pace::Paused;
        });
    }

    /// Pauses, or if paused already, lets one more attempt through.
    pub(super) fn step(&self) {
        self.change(|shared| {
            shared.steps += usize::from(shared.progress.pace == Pace::Paused);
            (shared.progress.pace, shared.progress.is_waiting) = (Pace::Paused, false);
        });
    }

    /// Ends the run. If it is `abandoned`, nobody waits for its result.
    pub(super) fn stop(&self, abandoned: bool) {
        self.is_abandoned.store(abandoned, Relaxed);
        self.cancel.cancel();
        self.set_pace(Pace::Full);
    }

    /// The attempts since the last call, and the progress.
    pub(super) fn read(&self) -> (Vec<Attempt>, Progress) {
        let mut shared = self.shared();
        shared.allowance = shared.allowance.max(BURST);
        self.is_hungry.store(true, Relaxed);
        (std::mem::take(&mut shared.unread), shared.progress)
    }

    pub(super) fn progress(&self) -> Progress {
        self.shared().progress
    }

    /// Holds the search at an attempt for as long as the pace says.
    fn hold(&self, mut shared: MutexGuard<'_, Shared>) {
        let since = *shared.held_since.insert(Instant::now());
        let _ = self.messages.send(Message::Tick);
        while self.cancel.check().is_ok() {
            shared = match shared.progress.pace {
                Pace::Slow(delay) if since.elapsed() < delay => {
                    self.changed
                        .wait_timeout(shared, delay.saturating_sub(since.elapsed()))
                        .unwrap_or_else(PoisonError::into_inner)
                        .0
                }
                Pace::Paused if shared.steps == 0 => {
                    shared.progress.is_waiting = true;
                    self.changed.wait(shared).unwrap_or_else(PoisonError::into_inner)
                }
                _ => break,
            };
        }
        shared.steps = shared.steps.saturating_sub(1);
        (shared.held, shared.held_since, shared.progress.is_waiting) = (shared.held + since.elapsed(), None, false);
    }
}

impl Shared {
    fn is_hungry(&self) -> bool {
        self.allowance > 0 || !matches!(self.progress.pace, Pace::Full | Pace::ToNextNew)
    }
}

impl Observer for Feed {
    fn progress(&self, stage: Stage, done: usize, total: usize) {
        let progress = &mut self.shared().progress;
        (progress.stage, progress.percent) = (Some(stage), done * 100 / total.max(1));
    }

    fn tally(&self, tally: &Tally) {
        self.shared().progress.tally = *tally;
    }

    fn interest(&self, general: usize, example: Term) -> Interest {
        let shared = self.shared();
        match shared.sieve.admits_search(Via::General(general), example) {
            false => Interest::Discoveries,
            // On the way to a pause, the search must not run ahead on other threads.
            true if shared.allowance > BURST || shared.progress.pace != Pace::Full => Interest::Keen,
            true => Interest::Passing,
        }
    }

    fn attempt(&self, outcome: Outcome, tally: &Tally, record: &dyn Fn() -> Attempt) {
        if outcome != Outcome::New && !self.is_hungry.load(Relaxed) {
            return;
        }
        let (mut shared, Some((problem, _))) = (self.shared(), self.subject.get()) else { return };
        shared.progress.tally = *tally;
        let Some(attempt) =
            shared.sieve.admits_outcome(outcome).then(record).filter(|attempt| shared.sieve.admits(problem, attempt))
        else {
            return;
        };
        if shared.unread.len() < CAPACITY {
            shared.unread.push(attempt);
        }
        shared.allowance = shared.allowance.saturating_sub(1);
        if outcome == Outcome::New && shared.progress.pace == Pace::ToNextNew {
            shared.progress.pace = Pace::Paused;
        }
        self.is_hungry.store(shared.is_hungry(), Relaxed);
        if matches!(shared.progress.pace, Pace::Slow(_) | Pace::Paused) {
            self.hold(shared);
        }
    }

    fn is_abandoned(&self) -> bool {
        self.is_abandoned.load(Relaxed)
    }

    fn held(&self) -> Duration {
        let shared = self.shared();
        shared.held + shared.held_since.map_or(Duration::ZERO, |since| since.elapsed())
    }
}
