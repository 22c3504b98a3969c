//! The observer of a run in the workbench: it sets the search's pace, and passes its attempts to
//! the log.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use crate::engine::Cancel;
use crate::learn::{Attempt, Counts, Interest, Observer, Outcome, Stage, Tally, Via};
use crate::logic::Literal;
use crate::logic::{Rule, Term};
use crate::problem::{Problem, Settings};
use crate::syntax::clause_text;
use crate::tui::intent::Filter;
use crate::tui::jobs::matcher::Matcher;
use crate::tui::jobs::spent::Spending;

/// At full speed the log gets this many of a run's first attempts, and every new metarule.
const FIRST_ATTEMPTS: usize = 2000;
/// After the first attempts, it gets this many for each frame.
const BURST: usize = 40;
/// The most attempts that the log keeps, which bounds its memory.
pub(crate) const CAPACITY: usize = 20_000;

/// How fast the search may go.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Pace {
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
pub(crate) struct RunProgress {
    pub(crate) stage: Option<Stage>,
    pub(crate) percent: usize,
    pub(crate) tally: Tally,
    pub(crate) pace: Pace,
    /// The search stands still until the pace changes or a step is asked for.
    pub(crate) is_waiting: bool,
}

/// The best program so far of a run that is under way.
pub(crate) struct BestSoFar {
    pub(crate) clauses: Vec<String>,
    pub(crate) proved: Counts,
    /// How many positives and negatives there are.
    pub(crate) examples: Counts,
    /// When each better program was found, and its literals plus its errors.
    pub(crate) costs: Vec<(Duration, usize)>,
}

/// The part of a feed that the search and the workbench both change, under its lock.
struct Shared {
    best: Option<Arc<BestSoFar>>,
    progress: RunProgress,
    filter: Filter,
    matcher: Matcher,
    unread: Vec<Attempt>,
    /// Attempts that may still be kept at full speed.
    allowance: usize,
    /// Attempts to let through though paused.
    steps: usize,
    /// How long the pace has held the search up, not counting the hold that began at `held_since`.
    held: Duration,
    held_since: Option<Instant>,
}

/// The link between one run and the workbench. The search writes to it as its [`Observer`], and the
/// workbench reads it and sets the pace.
pub(crate) struct Feed {
    shared: Mutex<Shared>,
    changed: Condvar,
    /// A copy of [`Shared::wants_attempts`], which spares the lock for attempts that would not be
    /// kept anyway.
    wants_attempts: AtomicBool,
    is_abandoned: AtomicBool,
    parsed: OnceLock<(Arc<Problem>, Settings)>,
    pub(crate) cancel: Cancel,
    pub(crate) spending: Arc<Spending>,
    /// Has the workbench draw a frame.
    wake: Box<dyn Fn() + Send + Sync>,
    started: Instant,
}

impl Feed {
    pub(crate) fn new(pace: Pace, filter: Filter, wake: impl Fn() + Send + Sync + 'static) -> Feed {
        let progress = RunProgress {
            stage: None,
            percent: 0,
            tally: Tally::default(),
            pace,
            is_waiting: false,
        };
        let allowance = if filter.is_empty() { FIRST_ATTEMPTS } else { CAPACITY / 2 };
        let shared = Shared {
            best: None,
            progress,
            filter,
            matcher: Matcher::default(),
            unread: Vec::new(),
            allowance,
            steps: 0,
            held: Duration::ZERO,
            held_since: None,
        };
        let (wants_attempts, is_abandoned) = (true.into(), false.into());
        Feed {
            shared: shared.into(),
            changed: Condvar::new(),
            wants_attempts,
            is_abandoned,
            parsed: OnceLock::new(),
            cancel: Cancel::default(),
            spending: Arc::default(),
            wake: Box::new(wake),
            started: Instant::now(),
        }
    }

    fn shared(&self) -> MutexGuard<'_, Shared> {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Changes the shared state, and wakes a search that is held.
    fn change(&self, change: impl FnOnce(&mut Shared)) {
        let mut shared = self.shared();
        change(&mut shared);
        self.wants_attempts.store(true, Relaxed);
        self.changed.notify_all();
    }

    /// Says what the run is about, before it starts.
    pub(crate) fn begin(&self, problem: Arc<Problem>, settings: Settings) {
        let (problem, settings) = self.parsed.get_or_init(|| (problem, settings));
        self.change(|shared| shared.matcher = shared.filter.for_problem(problem, settings));
    }

    pub(crate) fn set_filter(&self, filter: Filter) {
        self.change(|shared| {
            shared.matcher = self
                .parsed
                .get()
                .map(|(problem, settings)| filter.for_problem(problem, settings))
                .unwrap_or_default();
            shared.filter = filter;
        });
    }

    pub(crate) fn set_pace(&self, pace: Pace) {
        self.change(|shared| {
            shared.progress.pace = pace;
            shared.steps = 0;
            shared.progress.is_waiting &= pace == Pace::Paused;
        });
    }

    /// Pauses, or if paused already, lets one more attempt through.
    pub(crate) fn step(&self) {
        self.change(|shared| {
            if shared.progress.pace == Pace::Paused {
                shared.steps += 1;
            }
            shared.progress.pace = Pace::Paused;
            shared.progress.is_waiting = false;
        });
    }

    /// Ends the run. If it is `abandoned`, nobody waits for its result.
    pub(crate) fn stop(&self, abandoned: bool) {
        self.is_abandoned.store(abandoned, Relaxed);
        self.cancel.cancel();
        self.set_pace(Pace::Full);
    }

    /// The attempts since the last call, and the progress.
    pub(crate) fn read(&self) -> (Vec<Attempt>, RunProgress) {
        let mut shared = self.shared();
        shared.allowance = shared.allowance.max(BURST);
        self.wants_attempts.store(true, Relaxed);
        (std::mem::take(&mut shared.unread), shared.progress)
    }

    pub(crate) fn progress(&self) -> RunProgress {
        self.shared().progress
    }

    pub(crate) fn best(&self) -> Option<Arc<BestSoFar>> {
        self.shared().best.clone()
    }

    /// Holds the search at an attempt for as long as the pace says.
    fn hold(&self, mut shared: MutexGuard<'_, Shared>) {
        let since = *shared.held_since.insert(Instant::now());
        (self.wake)();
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
        shared.held += since.elapsed();
        shared.held_since = None;
        shared.progress.is_waiting = false;
    }
}

impl Shared {
    fn wants_attempts(&self) -> bool {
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
        match shared.matcher.admits_search(Via::General(general), example) {
            false => Interest::Discoveries,
            // On the way to a pause, the search must not run ahead on other threads.
            true if shared.allowance > BURST || shared.progress.pace != Pace::Full => {
                Interest::Keen
            }
            true => Interest::Passing,
        }
    }

    fn attempt(&self, outcome: Outcome, tally: &Tally, record: &dyn Fn() -> Attempt) {
        if outcome != Outcome::New && !self.wants_attempts.load(Relaxed) {
            return;
        }
        let (mut shared, Some((problem, _))) = (self.shared(), self.parsed.get()) else { return };
        shared.progress.tally = *tally;
        if !shared.matcher.admits_outcome(outcome) {
            return;
        }
        let attempt = record();
        if !shared.matcher.admits(problem, &attempt) {
            return;
        }
        if shared.unread.len() < CAPACITY {
            shared.unread.push(attempt);
        }
        shared.allowance = shared.allowance.saturating_sub(1);
        if outcome == Outcome::New && shared.progress.pace == Pace::ToNextNew {
            shared.progress.pace = Pace::Paused;
        }
        self.wants_attempts.store(shared.wants_attempts(), Relaxed);
        if matches!(shared.progress.pace, Pace::Slow(_) | Pace::Paused) {
            self.hold(shared);
        }
    }

    fn specialised(&self, general: usize, attempts: u64) {
        self.spending.specialised(general, attempts);
    }

    fn tried(&self, via: Via, clause: Option<(&Literal, [&[Literal]; 2])>) {
        self.spending.tried(via, clause);
    }

    fn pooled(&self, is_final: bool, clauses: &dyn Fn() -> Vec<(Rule, Counts)>) {
        self.spending.pooled(is_final, clauses);
    }

    fn better(&self, program: &[Rule], proved: Counts) {
        self.spending.better(program, proved);
        let Some((problem, _)) = self.parsed.get() else { return };
        let examples =
            Counts::labelled(problem.examples.positives.len(), problem.examples.negatives.len());
        let errors = examples.positives - proved.positives + proved.negatives;
        let mut costs = self
            .best()
            .map_or_else(|| vec![(Duration::ZERO, examples.positives)], |best| best.costs.clone());
        let time = self.started.elapsed().saturating_sub(self.held());
        costs.push((time, program.iter().map(Rule::length).sum::<usize>() + errors));
        let clauses = program
            .iter()
            .map(|clause| clause_text(problem.terms(), problem.operators(), clause))
            .collect();
        self.shared().best = Some(Arc::new(BestSoFar { clauses, proved, examples, costs }));
        (self.wake)();
    }

    fn is_abandoned(&self) -> bool {
        self.is_abandoned.load(Relaxed)
    }

    fn held(&self) -> Duration {
        let shared = self.shared();
        shared.held + shared.held_since.map_or(Duration::ZERO, |since| since.elapsed())
    }
}
