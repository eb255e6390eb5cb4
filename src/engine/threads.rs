//! Sharing tasks among scoped threads.

use std::panic::resume_unwind;
use std::sync::{Mutex, PoisonError};
use std::thread;

/// Has `lead` on this thread, and each of `helpers` on a new one, take tasks until none is left.
pub fn share<W: Send, T, E: Send>(
    lead: &mut W,
    helpers: &mut [W],
    tasks: impl Iterator<Item = T> + Send,
    perform: impl Fn(&mut W, T) -> Result<(), E> + Sync,
) -> Result<(), E> {
    let tasks = Mutex::new(tasks);
    let next = || tasks.lock().unwrap_or_else(PoisonError::into_inner).next();
    let drain = |worker: &mut W| std::iter::from_fn(next).try_for_each(|task| perform(worker, task));
    if helpers.is_empty() {
        return drain(lead);
    }
    thread::scope(|scope| {
        // A thread that cannot be started leaves its share to the others.
        let helpers: Vec<_> = (helpers.iter_mut())
            .filter_map(|helper| thread::Builder::new().spawn_scoped(scope, || drain(helper)).ok())
            .collect();
        let mut outcome = drain(lead);
        for helper in helpers {
            outcome = outcome.and(helper.join().unwrap_or_else(|panic| resume_unwind(panic)));
        }
        outcome
    })
}
