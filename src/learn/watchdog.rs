//! The time and memory limits.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

use crate::engine::{Cancel, Stop};

const INTERVAL: Duration = Duration::from_millis(10);

/// Runs `work`, while another thread asks `exceeded` every few milliseconds and passes its verdict to `cancel`.
/// Hot loops then need only read a flag.
pub(super) fn watch<T>(
    cancel: &Cancel,
    mut exceeded: impl FnMut() -> Option<Stop> + Send,
    work: impl FnOnce() -> T,
) -> T {
    let (running, finished) = channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            while finished.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout) {
                if let Some(stop) = exceeded() {
                    cancel.stop(stop);
                }
            }
        });
        let _running = running;
        work()
    })
}

/// Tells whether this process holds more than a number of megabytes; by default, half of the machine's.
pub(super) struct MemoryGauge {
    system: Option<System>,
    limit: Option<u64>,
}

impl MemoryGauge {
    pub(super) fn new(megabytes: Option<u64>) -> MemoryGauge {
        MemoryGauge { system: None, limit: megabytes.map(|megabytes| megabytes.saturating_mul(1 << 20)) }
    }

    pub(super) fn is_over(&mut self) -> bool {
        let Ok(pid) = sysinfo::get_current_pid() else { return false };
        let system = self.system.get_or_insert_with(System::new);
        let limit = *self.limit.get_or_insert_with(|| {
            system.refresh_memory();
            system.cgroup_limits().map_or(system.total_memory(), |limits| limits.total_memory) / 2
        });
        let memory_only = ProcessRefreshKind::nothing().without_tasks().with_memory();
        system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, memory_only);
        limit > 0 && system.process(pid).is_some_and(|process| process.memory() > limit)
    }
}

/// Runs `work` for at most `time` after a stop, and then puts the stop back.
pub(super) fn with_grace<T>(cancel: &Cancel, stop: Stop, time: Duration, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    cancel.resume();
    let result = watch(cancel, || (start.elapsed() >= time).then_some(stop), work);
    cancel.stop(stop);
    result
}
