//! The handle of a background job.

use crate::engine::Cancel;

/// The handle of a background job other than the run. Dropping it cancels the job.
pub(crate) struct JobHandle {
    pub(crate) job: u64,
    pub(crate) cancel: Cancel,
}

impl Drop for JobHandle {
    fn drop(&mut self) {
        self.cancel.cancel();
    }
}
