//! Running a library's decoder, which may panic on a damaged input.
#![cfg_attr(windows, allow(clippy::missing_const_for_thread_local, reason = "it misses the `const` there"))]

use std::cell::Cell;

thread_local! {
    static IS_CONTAINED: Cell<bool> = const { Cell::new(false) };
}

/// Runs a decoder, and returns `None` if it panics.
#[cfg(feature = "arrow")]
pub fn contain<T>(decode: impl FnOnce() -> T) -> Option<T> {
    let outer = IS_CONTAINED.replace(true);
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(decode));
    IS_CONTAINED.set(outer);
    outcome.ok()
}

/// Wraps the panic hook, so that it does not report a panic that `contain` turns into an error.
#[cfg(feature = "service")]
pub fn hide_contained_panics() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !IS_CONTAINED.get() {
            report(panic);
        }
    }));
}
