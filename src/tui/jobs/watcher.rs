//! Noticing that a problem's files may have changed.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::{Duration, SystemTime};

use notify::{EventKind, RecommendedWatcher, RecursiveMode, Watcher as _};

use crate::problem::{is_table, table_paths};

/// How long to wait after an event. A save is often several, such as emptying the file and then
/// filling it.
const SETTLE: Duration = Duration::from_millis(25);
/// How often files are polled while events are on. Network and WSL folders accept a watch and then
/// send nothing.
const POLL_BESIDE_EVENTS: Duration = Duration::from_secs(1);
/// How often they are polled without events.
const POLL_ALONE: Duration = Duration::from_millis(250);

/// Watches until it is dropped.
pub(crate) struct Watcher {
    _events: Option<RecommendedWatcher>,
    _alive: Sender<()>,
}

impl Watcher {
    /// Watches `paths`, and the tables of `problem` if that is a folder.
    pub(crate) fn new(
        problem: &Path,
        paths: Vec<PathBuf>,
        poll_only: bool,
        on_change: impl Fn() + Send + 'static,
    ) -> Watcher {
        let folder = problem.parent().filter(|_| problem.is_file()).unwrap_or(problem);
        let problem_path = problem.to_owned();
        let (alive, nudges) = channel();
        let events = if poll_only {
            None
        } else {
            subscribe(folder, folder == problem, &paths, alive.clone()).ok()
        };
        let interval = if events.is_some() { POLL_BESIDE_EVENTS } else { POLL_ALONE };
        let stamps = move || stamps(&[&paths[..], &table_paths(&problem_path)].concat());
        let mut known = stamps();
        std::thread::spawn(move || {
            loop {
                let nudged = match nudges.recv_timeout(interval) {
                    Err(RecvTimeoutError::Disconnected) => return,
                    received => received.is_ok(),
                };
                if nudged || stamps() != known {
                    std::thread::sleep(SETTLE);
                    nudges.try_iter().for_each(drop);
                    known = stamps();
                    on_change();
                }
            }
        });
        Watcher { _events: events, _alive: alive }
    }
}

/// Asks the system for events, and sends a `nudge` for each that may concern the problem. It
/// watches folders, since a watch on a file dies when the file is replaced by a rename.
fn subscribe(
    folder: &Path,
    has_tables: bool,
    paths: &[PathBuf],
    nudge: Sender<()>,
) -> notify::Result<RecommendedWatcher> {
    let targets: Vec<PathBuf> =
        paths.iter().map(|path| path.canonicalize().unwrap_or_else(|_| path.clone())).collect();
    let names: Vec<_> = paths
        .iter()
        .chain(&targets)
        .filter_map(|path| path.file_name().map(ToOwned::to_owned))
        .collect();
    let mut watcher = notify::recommended_watcher(move |event: notify::Result<notify::Event>| {
        let is_ours = |path: &PathBuf| {
            has_tables && is_table(path)
                || path.file_name().is_some_and(|name| names.iter().any(|known| known == name))
        };
        let is_irrelevant = |event: notify::Event| {
            matches!(event.kind, EventKind::Access(_))
                || !event.need_rescan() && !event.paths.iter().any(is_ours)
        };
        if !event.is_ok_and(is_irrelevant) {
            let _ = nudge.send(());
        }
    })?;
    watcher.watch(folder, RecursiveMode::NonRecursive)?;
    for elsewhere in targets
        .iter()
        .filter_map(|target| target.parent())
        .filter(|&parent| parent != folder && parent.exists())
    {
        watcher.watch(elsewhere, RecursiveMode::NonRecursive)?;
    }
    Ok(watcher)
}

/// The length and the time of last change of each file that exists.
fn stamps(paths: &[PathBuf]) -> Vec<Option<(u64, Option<SystemTime>)>> {
    paths
        .iter()
        .map(|path| path.metadata().ok().map(|found| (found.len(), found.modified().ok())))
        .collect()
}
