//! Locking.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Ignores poisoning, so that one job's panic does not fail those that follow.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
