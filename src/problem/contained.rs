//! Running a library's decoder, which may panic on a damaged input.
#![cfg_attr(windows, allow(clippy::missing_const_for_thread_local, reason = "it misses the `const` there"))]

use std::cell::Cell;

thread_local! {
    static IS_CONTAINED: Cell<bool> = const { Cell::new(false) };
}

/// `None` if it panicked.
#[cfg(feature = "arrow")]
pub fn contain<T>(decode: impl FnOnce() -> T) -> Option<T> {
    let outer = IS_CONTAINED.replace(true);
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(decode));
    IS_CONTAINED.set(outer);
    outcome.ok()
}

/// Tells a panic hook that this panic becomes a problem, and needs no report of its own.
pub fn is_contained() -> bool {
    IS_CONTAINED.get()
}

/// Has the panic hook pass over those.
pub fn hide_contained_panics() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !is_contained() {
            report(panic);
        }
    }));
}
