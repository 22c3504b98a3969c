//! The time and memory limits, which hold over reading a problem and over all that is then done
//! with it.

use std::num::NonZeroUsize;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

use super::Settings;
use super::values::Seconds;
use crate::engine::{Cancel, Stop};

const INTERVAL: Duration = Duration::from_millis(10);
/// After a stop, the time for each step that makes something of what was found.
pub(crate) const GRACE: Duration = Duration::from_millis(50);

/// Tells whether work that began at some instant has met a limit.
pub(crate) struct Limits {
    since: Instant,
    seconds: Option<f64>,
    /// In bytes. The default is worked out at the first look, which most runs end before.
    memory: Option<u64>,
    system: Option<System>,
}

impl Limits {
    pub(crate) fn new(settings: &Settings, since: Instant) -> Limits {
        let memory = settings.memory_limit.0.map(|megabytes| megabytes.0.saturating_mul(1 << 20));
        Limits { since, seconds: settings.time_limit.map(|limit| limit.0), memory, system: None }
    }

    /// The time that the work was `held` does not count.
    pub(crate) fn met(&mut self, held: Duration) -> Option<Stop> {
        let seconds = self.since.elapsed().saturating_sub(held).as_secs_f64();
        let late = self.seconds.filter(|&limit| seconds >= limit).map(|_| Stop::TimeLimit);
        late.or_else(|| self.is_over_memory().then_some(Stop::MemoryLimit))
    }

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
    /// These settings with the time that is left of a limit that began `since`, and a moment at
    /// least.
    pub(crate) fn remaining(&self, since: Instant) -> Settings {
        let left = |limit: Seconds| {
            (limit.0 - since.elapsed().as_secs_f64()).max(GRACE.as_secs_f64().min(limit.0))
        };
        Settings { time_limit: self.time_limit.map(left).map(Seconds), ..self.clone() }
    }

    /// Gives `work` a handle that these limits stop, as does `outer`.
    pub(crate) fn limited<T>(&self, outer: &Cancel, work: impl FnOnce(&Cancel) -> T) -> T {
        let (inner, mut limits) = (Cancel::default(), Limits::new(self, Instant::now()));
        outer.check().unwrap_or_else(|stop| inner.stop(stop));
        watch(
            &inner,
            || outer.check().err().or_else(|| limits.met(Duration::ZERO)),
            || work(&inner),
        )
    }
}

/// Runs `work`, while another thread asks `exceeded` every few milliseconds and passes its verdict
/// to `cancel`. Hot loops then need only read a flag.
pub(crate) fn watch<T>(
    cancel: &Cancel,
    mut exceeded: impl FnMut() -> Option<Stop> + Send,
    work: impl FnOnce() -> T,
) -> T {
    let (running, finished) = channel::<()>();
    std::thread::scope(|scope| {
        let watching =
            std::thread::Builder::new().stack_size(256 << 10).spawn_scoped(scope, move || {
                while finished.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout) {
                    if let Some(stop) = exceeded() {
                        cancel.stop(stop);
                    }
                }
            });
        if watching.is_err() {
            cancel.stop(Stop::MemoryLimit);
        }
        let _running = running;
        work()
    })
}

/// Runs `work` for a moment after a stop, and then puts the stop back.
pub(crate) fn with_grace<T>(cancel: &Cancel, stop: Stop, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    cancel.resume();
    let result = watch(cancel, || (start.elapsed() >= GRACE).then_some(stop), work);
    cancel.stop(stop);
    result
}

/// Frees a value on another thread. For a large one that takes longer than a frame, or than a stop
/// may.
pub(crate) fn discard(value: impl Send + 'static) {
    let _ = std::thread::Builder::new().spawn(move || drop(value));
}
