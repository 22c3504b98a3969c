//! A table that grows while other threads read it.

use std::sync::OnceLock;

/// The number of slots in the first bucket.
const FIRST_BUCKET: usize = 64;
/// Enough buckets for every `u32` index.
const BUCKETS: usize = 27;

/// An array that grows on demand. Its slots live in buckets of doubling size and never move, so a
/// reader needs no lock.
pub(crate) struct Slots<T> {
    buckets: [OnceLock<Box<[T]>>; BUCKETS],
}

impl<T> Default for Slots<T> {
    fn default() -> Self {
        Self { buckets: [const { OnceLock::new() }; BUCKETS] }
    }
}

impl<T: Default> Slots<T> {
    /// The slot at `index`, which starts out as `T::default()`.
    #[inline]
    pub(crate) fn at(&self, index: u32) -> &T {
        let shifted = index as usize + FIRST_BUCKET;
        let bits = shifted.ilog2();
        let bucket = &self.buckets[(bits - FIRST_BUCKET.ilog2()) as usize];
        let slots =
            bucket.get_or_init(|| std::iter::repeat_with(T::default).take(1 << bits).collect());
        &slots[shifted ^ (1 << bits)]
    }
}
