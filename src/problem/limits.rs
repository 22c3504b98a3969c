//! The time and memory limits, which hold over reading a problem and over all that is then done
//! with it.

use std::num::NonZeroUsize;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

use super::Settings;
use super::values::Seconds;
use crate::engine::{Cancel, Stop};

/// How often the watching thread checks the limits.
const INTERVAL: Duration = Duration::from_millis(10);
const WATCHER_STACK_BYTES: usize = 256 << 10;
/// The time allowed, after a stop, for each step that turns what was found into a result.
pub(crate) const GRACE: Duration = Duration::from_millis(50);

/// The time and memory limits of work that began at the instant `since`.
pub(crate) struct Limits {
    since: Instant,
    seconds: Option<f64>,
    /// The memory limit in bytes. The default is worked out at the first check, since most runs end
    /// before that.
    memory: Option<u64>,
    system: Option<System>,
}

impl Limits {
    pub(crate) fn new(settings: &Settings, since: Instant) -> Limits {
        let memory = settings.memory_limit.0.map(|megabytes| megabytes.0.saturating_mul(1 << 20));
        Limits { since, seconds: settings.time_limit.map(|limit| limit.0), memory, system: None }
    }

    /// The limit that has been reached, if any. `held` is time spent paused, which does not count.
    pub(crate) fn met(&mut self, held: Duration) -> Option<Stop> {
        let seconds = self.since.elapsed().saturating_sub(held).as_secs_f64();
        if self.seconds.is_some_and(|limit| seconds >= limit) {
            Some(Stop::TimeLimit)
        } else if self.is_over_memory() {
            Some(Stop::MemoryLimit)
        } else {
            None
        }
    }

    /// Whether the process holds more than the limit. The default is half of the RAM or of the
    /// control group's allowance, and no more than [`usable_address_space`].
    fn is_over_memory(&mut self) -> bool {
        let Ok(pid) = sysinfo::get_current_pid() else { return false };
        let system = self.system.get_or_insert_with(System::new);
        let limit = *self.memory.get_or_insert_with(|| {
            system.refresh_memory();
            let half =
                system.total_memory().min(super::cgroup::memory_limit().unwrap_or(u64::MAX)) / 2;
            usable_address_space().map_or(half, |usable| usable.min(half))
        });
        let memory_only = ProcessRefreshKind::nothing().without_tasks().with_memory();
        system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, memory_only);
        limit > 0 && system.process(pid).is_some_and(|process| process.memory() > limit)
    }

    /// Runs `work`, and stops `cancel` when a limit is met.
    pub(super) fn enforce<T>(mut self, cancel: &Cancel, work: impl FnOnce() -> T) -> T {
        watch(cancel, || self.met(Duration::ZERO), work)
    }
}

/// The bytes that the process may hold under `ulimit -v` or `-d`. An allocation that fails cannot
/// be survived, and a table that doubles needs three times its size, so this is a quarter of the
/// allowance.
#[cfg(unix)]
pub(super) fn usable_address_space() -> Option<u64> {
    use rustix::process::{Resource, getrlimit};
    #[cfg(target_os = "openbsd")]
    let resources = [Resource::Data];
    #[cfg(not(target_os = "openbsd"))]
    let resources = [Resource::As, Resource::Data];
    resources
        .into_iter()
        .filter_map(|resource| getrlimit(resource).current)
        .min()
        .map(|allowed| allowed / 4)
}

#[cfg(not(unix))]
pub(super) fn usable_address_space() -> Option<u64> {
    None
}

/// The threads to use, where zero asks for one on each core.
pub(crate) fn thread_count(wanted: usize) -> usize {
    NonZeroUsize::new(wanted)
        .or_else(|| std::thread::available_parallelism().ok())
        .map_or(1, usize::from)
}

impl Settings {
    /// These settings with the time limit reduced by the time that has passed `since`. At least
    /// [`GRACE`] is left, or the whole limit if that is shorter.
    pub(crate) fn remaining(&self, since: Instant) -> Settings {
        let left = |limit: Seconds| {
            (limit.0 - since.elapsed().as_secs_f64()).max(GRACE.as_secs_f64().min(limit.0))
        };
        Settings { time_limit: self.time_limit.map(left).map(Seconds), ..self.clone() }
    }

    /// Runs `work` with a new handle, which is stopped when these limits are met or `outer` stops.
    pub(crate) fn limited<T>(&self, outer: &Cancel, work: impl FnOnce(&Cancel) -> T) -> T {
        let (inner, mut limits) = (Cancel::default(), Limits::new(self, Instant::now()));
        if let Err(stop) = outer.check() {
            inner.stop(stop);
        }
        watch(
            &inner,
            || outer.check().err().or_else(|| limits.met(Duration::ZERO)),
            || work(&inner),
        )
    }

    /// Like [`Settings::limited`], on as many threads as these settings ask for.
    pub(crate) fn on_threads<T: Send>(
        &self,
        outer: &Cancel,
        work: impl FnOnce(&Cancel) -> T + Send,
    ) -> Result<T, Stop> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads).build();
        let pool = pool.map_err(|_| Stop::MemoryLimit)?;
        Ok(self.limited(outer, |cancel| pool.install(|| work(cancel))))
    }
}

/// Runs `work`, while another thread calls `exceeded` every few milliseconds and passes any stop to
/// `cancel`. Hot loops then need only read a flag.
pub(crate) fn watch<T>(
    cancel: &Cancel,
    mut exceeded: impl FnMut() -> Option<Stop> + Send,
    work: impl FnOnce() -> T,
) -> T {
    let (running, finished) = channel::<()>();
    std::thread::scope(|scope| {
        let watching = std::thread::Builder::new().stack_size(WATCHER_STACK_BYTES).spawn_scoped(
            scope,
            move || {
                while finished.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout) {
                    if let Some(stop) = exceeded() {
                        cancel.stop(stop);
                    }
                }
            },
        );
        if watching.is_err() {
            cancel.stop(Stop::MemoryLimit);
        }
        // The watching thread ends when this is dropped, even if `work` panics.
        let _running = running;
        work()
    })
}

/// Lifts a stop for up to [`GRACE`] while `work` runs, and then puts it back.
pub(crate) fn with_grace<T>(cancel: &Cancel, stop: Stop, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    cancel.resume();
    let result = watch(cancel, || (start.elapsed() >= GRACE).then_some(stop), work);
    cancel.stop(stop);
    result
}

/// Drops a value on another thread. Freeing a large one can take longer than a frame of the
/// workbench, or than a stop is allowed.
pub(crate) fn discard(value: impl Send + 'static) {
    let _ = std::thread::Builder::new().spawn(move || drop(value));
}
