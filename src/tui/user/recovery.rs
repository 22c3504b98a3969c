//! Unsaved text, kept on disk so that it outlives a crash.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{Sender, channel};
use std::thread::JoinHandle;
use std::time::{SystemTime, UNIX_EPOCH};

use serde::{Deserialize, Serialize};

use super::{FORMAT, User, read_json, write_json};
use crate::problem::File;

/// The unsaved text of one file.
#[derive(Clone, PartialEq, Debug, Serialize, Deserialize)]
pub(crate) struct Unsaved {
    pub(crate) file: File,
    pub(crate) text: Arc<str>,
    /// The file's text when the edits began, which tells whether it has changed since.
    pub(crate) base: Option<Arc<str>>,
}

/// The contents of a recovery file.
#[derive(Serialize, Deserialize)]
struct Stored {
    format: u32,
    folder: String,
    files: Vec<Unsaved>,
}

/// Text that an earlier workbench left behind.
#[derive(Clone, PartialEq, Debug)]
pub(crate) struct Recovered {
    path: PathBuf,
    pub(crate) files: Vec<Unsaved>,
}

impl Recovered {
    pub(crate) fn discard(&self) {
        let _ = fs::remove_file(&self.path);
        let _ = fs::remove_file(self.path.with_extension("lock"));
    }
}

/// Work for the thread that writes the recovery file.
enum Request {
    Store(Vec<Unsaved>),
    /// Removes an earlier workbench's file, once its text has been stored again under this one's
    /// name.
    Discard(Recovered),
}

/// One workbench's recovery file. It is written on a thread of its own, and a lock beside it says
/// that it is in use.
pub(crate) struct Recovery {
    requests: Option<Sender<Request>>,
    writer: Option<JoinHandle<()>>,
}

impl Recovery {
    /// Starts the writer. `complain` is told when the text cannot be kept.
    pub(crate) fn new(
        user: &User,
        problem: &Path,
        complain: impl Fn(String) + Send + 'static,
    ) -> Recovery {
        let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_nanos();
        let path =
            user.home.state.join("recovery").join(format!("{now}-{}.json", std::process::id()));
        let (folder, (requests, received)) = (problem.to_string_lossy().into_owned(), channel());
        let writer = std::thread::spawn(move || {
            let (mut lock, mut is_failing) = (None, false);
            for request in received {
                match request {
                    Request::Discard(_) if is_failing => {}
                    Request::Discard(recovered) => recovered.discard(),
                    Request::Store(files) if files.is_empty() => {
                        lock = None;
                        Recovered { path: path.clone(), files }.discard();
                    }
                    Request::Store(files) => {
                        let written = write_json(
                            &path,
                            &Stored { format: FORMAT, folder: folder.clone(), files },
                        );
                        lock = lock.or_else(|| {
                            fs::File::create(path.with_extension("lock"))
                                .ok()
                                .filter(|file| file.try_lock().is_ok())
                        });
                        if let (Err(error), false) = (&written, is_failing) {
                            complain(format!(
                                "unsaved text would not survive a crash: {}",
                                error.summary()
                            ));
                        }
                        is_failing = written.is_err();
                    }
                }
            }
        });
        Recovery { requests: Some(requests), writer: Some(writer) }
    }

    /// Replaces what is kept; with nothing, removes the file.
    pub(crate) fn store(&self, files: Vec<Unsaved>) {
        self.send(Request::Store(files));
    }

    /// Removes the file that restored text came from, unless the last write of our own failed.
    pub(crate) fn take_over(&self, recovered: Recovered) {
        self.send(Request::Discard(recovered));
    }

    fn send(&self, request: Request) {
        if let Some(requests) = &self.requests {
            let _ = requests.send(request);
        }
    }
}

impl Drop for Recovery {
    /// Waits for what is still to be written.
    fn drop(&mut self) {
        self.requests = None;
        let _ = self.writer.take().map(JoinHandle::join);
    }
}

impl User {
    /// What workbenches that are no longer running left unsaved, the latest first, with each
    /// problem's folder.
    pub(crate) fn left_behind(&self) -> Vec<(PathBuf, Recovered)> {
        let entries =
            fs::read_dir(self.home.state.join("recovery")).into_iter().flatten().flatten();
        let is_in_use = |path: &PathBuf| {
            fs::File::open(path.with_extension("lock"))
                .is_ok_and(|lock| matches!(lock.try_lock(), Err(fs::TryLockError::WouldBlock)))
        };
        let mut paths: Vec<PathBuf> = entries
            .map(|entry| entry.path())
            .filter(|path| path.extension() == Some("json".as_ref()) && !is_in_use(path))
            .collect();
        paths.sort_by(|a, b| b.cmp(a));
        let read = |path: PathBuf| {
            let stored = read_json(&path).filter(|stored: &Stored| stored.format == FORMAT)?;
            Some((stored.folder.into(), Recovered { path, files: stored.files }))
        };
        paths.into_iter().filter_map(read).collect()
    }
}
