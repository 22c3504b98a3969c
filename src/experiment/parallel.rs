//! Independent learning attempts, side by side.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::channel;

use crate::engine::Cancel;
use crate::problem::{Settings, thread_count};

/// Does `work` on the tasks in parallel, and gives `receive` each result as it comes, on the
/// calling thread. The threads of `settings` are divided among the workers. Work that was under way
/// at a cancellation gives no result.
pub(super) fn each<T: Sync, R: Send>(
    tasks: &[T],
    settings: &Settings,
    cancel: &Cancel,
    work: impl Fn(&T, &Settings) -> R + Sync,
    mut receive: impl FnMut(&T, R),
) {
    let threads = thread_count(settings.threads);
    let workers = threads.min(tasks.len());
    let mut shared = settings.clone();
    shared.set_threads(threads / workers.max(1));
    let next = AtomicUsize::new(0);
    let (sender, results) = channel();
    std::thread::scope(|scope| {
        for sender in vec![sender; workers] {
            let (work, shared, next) = (&work, &shared, &next);
            // A failure to spawn is ignored, since any one worker that starts does all the tasks.
            let _ = std::thread::Builder::new().spawn_scoped(scope, move || {
                while let Some(task) = tasks.get(next.fetch_add(1, Ordering::Relaxed)) {
                    let result = work(task, shared);
                    if cancel.check().is_err() || sender.send((task, result)).is_err() {
                        break;
                    }
                }
            });
        }
        for (task, result) in &results {
            receive(task, result);
        }
    });
}
