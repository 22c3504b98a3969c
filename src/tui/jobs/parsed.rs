//! The problem that a run is about.

use std::sync::Arc;

use crate::problem::{Problem, Settings};
use crate::syntax::Catalogue;

/// A problem as it was read from the editors.
pub(crate) struct Parsed {
    pub(crate) problem: Arc<Problem>,
    pub(crate) settings: Settings,
    pub(crate) catalogue: Catalogue,
    /// What `--set` gave.
    pub(crate) overrides: Vec<(String, String)>,
    /// The count of edits when the texts were taken.
    pub(crate) edition: u64,
}

impl Parsed {
    /// Whether TOIL makes the same attempts in both, in the same terms.
    pub(crate) fn has_search_of(&self, other: &Parsed) -> bool {
        Arc::ptr_eq(&self.problem.examples, &other.problem.examples)
            && self.problem.generals == other.problem.generals
            && self.problem.is_open == other.problem.is_open
    }
}
