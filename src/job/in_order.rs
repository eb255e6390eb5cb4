//! Rendering pieces of an output on several threads, and writing them in their order.

use std::sync::{Condvar, Mutex, PoisonError};

use crate::engine::lock;
use crate::engine::threads;

/// The writer, which threads take turns to use.
struct SharedWriter<W> {
    /// The number of the task that may write next, and the writer. The number is `None` once a thread has failed.
    state: Mutex<(Option<usize>, W)>,
    changed: Condvar,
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
        self.turns.changed.notify_all();
    }
}

/// Renders the tasks on several threads, each into its own buffer, and writes a buffer once all earlier ones are written.
pub fn write_in_order<T, E: Send>(
    helpers: usize,
    tasks: impl Iterator<Item = T> + Send,
    render: impl Fn(T, &mut Vec<u8>) -> Result<(), E> + Sync,
    write: impl FnMut(&[u8]) -> Result<(), E> + Send,
) -> Result<(), E> {
    let turns = SharedWriter { state: Mutex::new((Some(0), write)), changed: Condvar::new() };
    let failure = Mutex::new(None);
    let outcome = threads::share(
        &mut Vec::new(),
        &mut vec![Vec::new(); helpers],
        tasks.enumerate(),
        |buffer, (number, task)| {
            let mut turn = TurnGuard { turns: &turns, next: None };
            buffer.clear();
            let rendered = render(task, buffer);
            let state = lock(&turns.state);
            let mut state = turns
                .changed
                .wait_while(state, |(turn, _)| turn.is_some_and(|turn| turn != number))
                .unwrap_or_else(PoisonError::into_inner);
            let outcome = if state.0.is_some() {
                rendered.and_then(|()| state.1(buffer)).map_err(Some)
            } else {
                Err(None)
            };
            drop(state);
            turn.next = outcome.is_ok().then_some(number + 1);
            // A thread that stopped because another failed must not hide the error of the one that failed.
            outcome.map_err(|error| {
                if error.is_some() {
                    *lock(&failure) = error;
                }
            })
        },
    );
    outcome.or_else(|()| failure.into_inner().unwrap_or_else(PoisonError::into_inner).map_or(Ok(()), Err))
}
