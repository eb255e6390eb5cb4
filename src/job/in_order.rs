//! Rendering pieces of an output on several threads, and writing them in their order.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, PoisonError};

use crate::engine::{lock, threads};

/// The writer, which threads take turns to use.
struct SharedWriter<W> {
    /// The number of the task that may write next, and the writer. The number is `None` once a thread has failed.
    state: Mutex<(Option<usize>, W)>,
    changed: Condvar,
    /// Whether a thread has failed. Unlike `state`, this can be read while another thread writes.
    has_failed: AtomicBool,
}

/// A guard that passes the turn on when it is dropped, even by a panic, so that no other thread waits for ever.
struct TurnGuard<'a, W> {
    turns: &'a SharedWriter<W>,
    next: Option<usize>,
}

impl<W> Drop for TurnGuard<'_, W> {
    fn drop(&mut self) {
        let turn = &mut lock(&self.turns.state).0;
        *turn = turn.and(self.next);
        self.turns.has_failed.store(turn.is_none(), Relaxed);
        self.turns.changed.notify_all();
    }
}

/// Renders the tasks on several threads, each into its own buffer, and writes a buffer once all earlier ones are
/// written.
pub fn write_in_order<T, E: Send>(
    helpers: usize,
    tasks: impl Iterator<Item = T> + Send,
    render: impl Fn(T, &mut Vec<u8>) -> Result<(), E> + Sync,
    write: impl FnMut(&[u8]) -> Result<(), E> + Send,
) -> Result<(), E> {
    let turns = SharedWriter {
        state: Mutex::new((Some(0), write)),
        changed: Condvar::new(),
        has_failed: false.into(),
    };
    let tasks = tasks.enumerate().take_while(|_| !turns.has_failed.load(Relaxed));
    threads::share(&mut Vec::new(), &mut vec![Vec::new(); helpers], tasks, |buffer, (number, task)| {
        let mut turn = TurnGuard { turns: &turns, next: None };
        buffer.clear();
        let rendered = render(task, buffer);
        let is_early = |(turn, _): &mut (Option<usize>, _)| turn.is_some_and(|turn| turn != number);
        let state = turns.changed.wait_while(lock(&turns.state), is_early);
        // If an earlier task has failed, nothing more is written, and that task's error is the one to return.
        if let (Some(_), write) = &mut *state.unwrap_or_else(PoisonError::into_inner) {
            rendered?;
            write(buffer)?;
        }
        turn.next = Some(number + 1);
        Ok(())
    })
}
