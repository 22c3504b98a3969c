//! Helpers that every layer needs.

use std::hash::Hash;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashSet;

/// Removes each item that equals an earlier one.
#[inline]
pub(crate) fn keep_distinct<T: Clone + Eq + Hash>(items: &mut Vec<T>) {
    if items.len() > 32 {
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

/// A panic on another thread is reported there, so it does not poison the lock.
#[inline]
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// `1 clause`, `2 clauses`.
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

/// `stem` for the first of its kind, and then `stem`, `separator` and the number.
pub(crate) fn numbered(stem: &str, separator: &str, number: usize) -> String {
    if number == 1 { stem.to_owned() } else { format!("{stem}{separator}{number}") }
}
