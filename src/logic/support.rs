//! Helpers that every layer needs.

use std::hash::Hash;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashSet;

/// Up to this many items, a scan finds repeats faster than a hash set.
const MAX_SCAN: usize = 32;

/// Removes each item that equals an earlier one.
#[inline]
pub(crate) fn keep_distinct<T: Clone + Eq + Hash>(items: &mut Vec<T>) {
    if items.len() > MAX_SCAN {
        let mut seen = FxHashSet::with_capacity_and_hasher(items.len(), Default::default());
        return items.retain(|item| seen.insert(item.clone()));
    }
    let mut kept = 0;
    for at in 0..items.len() {
        if !items[..kept].contains(&items[at]) {
            items.swap(kept, at);
            kept += 1;
        }
    }
    items.truncate(kept);
}

/// Locks `mutex`, even if it is poisoned. The panic that poisoned it is reported on its own thread.
#[inline]
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A count with its noun: `1 clause`, `2 clauses`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The first of `name(1)`, `name(2)` and so on that is free.
pub(crate) fn first_free<T>(
    mut name: impl FnMut(usize) -> T,
    mut is_free: impl FnMut(&T) -> bool,
) -> T {
    let mut number = 1;
    loop {
        let candidate = name(number);
        if is_free(&candidate) {
            return candidate;
        }
        number += 1;
    }
}

/// The `number`th name in a series such as `p`, `p_2`, `p_3`, where the first has no suffix.
pub(crate) fn numbered(stem: &str, separator: &str, number: usize) -> String {
    if number == 1 { stem.to_owned() } else { format!("{stem}{separator}{number}") }
}
