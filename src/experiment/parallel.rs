//! Independent learning attempts, side by side.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::channel;

use crate::engine::Cancel;
use crate::problem::{Settings, thread_count};

/// Does `work` on each task, and shows `receive` each result as it comes. The threads of `settings`
/// are shared out. Work that was under way at a cancellation gives no result.
pub(super) fn each<T: Sync, R: Send>(
    tasks: &[T],
    settings: &Settings,
    cancel: &Cancel,
    work: impl Fn(&T, &Settings) -> R + Sync,
    mut receive: impl FnMut(&T, R),
) {
    let threads = thread_count(settings.threads);
    let (workers, mut shared, next, (sender, results)) =
        (threads.min(tasks.len()), settings.clone(), AtomicUsize::new(0), channel());
    shared.set_threads(threads / workers.max(1));
    std::thread::scope(|scope| {
        for sender in vec![sender; workers] {
            let (work, shared, next) = (&work, &shared, &next);
            // Any one worker that starts will do all the tasks.
            let _ = std::thread::Builder::new().spawn_scoped(scope, move || {
                while let Some(task) = tasks.get(next.fetch_add(1, Ordering::Relaxed)) {
                    let result = work(task, shared);
                    if cancel.check().is_err() || sender.send((task, result)).is_err() {
                        break;
                    }
                }
            });
        }
        results.iter().for_each(|(task, result)| receive(task, result));
    });
}
