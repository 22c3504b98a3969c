//! Results remembered by term.

use std::sync::OnceLock;

use crate::engine::Stop;
use crate::learn::constants::background::PAGE;
use crate::logic::{Slots, Term, Terms};

type Page<T> = OnceLock<Box<[OnceLock<T>; PAGE as usize]>>;

/// A table indexed by term that threads read without a lock. Only pages in use take memory.
pub(super) struct Memo<T>(Box<Slots<Page<T>>>);

impl<T> Default for Memo<T> {
    fn default() -> Self {
        Memo(Box::default())
    }
}

impl<T> Memo<T> {
    /// The value for `key`, which `solve` computes if it is not known yet. `solve` must give the
    /// same result on any thread, since the first to finish is kept.
    #[inline]
    pub(super) fn get_or_solve(
        &self,
        terms: &Terms,
        key: Term,
        solve: impl FnOnce() -> Result<T, Stop>,
    ) -> Result<&T, Stop> {
        let index = terms.dense(key);
        let slot = &self.0.at(index / PAGE).get_or_init(Box::default)[(index % PAGE) as usize];
        match slot.get() {
            Some(known) => Ok(known),
            None => solve().map(|solved| slot.get_or_init(|| solved)),
        }
    }
}
