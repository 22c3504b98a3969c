//! The handle of a background job.

use crate::engine::Cancel;

/// A job beside the run. Dropping it cancels the job.
pub(crate) struct Task {
    pub(crate) job: u64,
    pub(crate) cancel: Cancel,
}

impl Drop for Task {
    fn drop(&mut self) {
        self.cancel.cancel();
    }
}
