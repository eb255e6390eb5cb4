//! Sharing tasks among threads.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Mutex;

use super::helper::alongside;
use super::sync::lock;

/// Has `lead` on this thread, and each of `helpers` on another, take tasks until none is left.
pub fn share<W: Send, T, E: Send>(
    lead: &mut W,
    helpers: &mut [W],
    tasks: impl Iterator<Item = T> + Send,
    perform: impl Fn(&mut W, T) -> Result<(), E> + Sync,
) -> Result<(), E> {
    let tasks = Mutex::new(tasks);
    let next = || lock(&tasks).next();
    let drain = &|worker: &mut W| std::iter::from_fn(next).try_for_each(|task| perform(worker, task));
    if helpers.is_empty() {
        return drain(lead);
    }
    // A helper that starts late, or never, leaves its share to the others.
    let mut outcomes: Vec<_> = helpers.iter().map(|_| Ok(Ok(()))).collect();
    let mut shares: Vec<_> = (helpers.iter_mut().zip(&mut outcomes))
        .map(|(helper, outcome)| move || *outcome = catch_unwind(AssertUnwindSafe(|| drain(helper))))
        .collect();
    let own = alongside(&mut shares, || drain(lead));
    outcomes
        .into_iter()
        .fold(own, |all, outcome| all.and(outcome.unwrap_or_else(|panic| resume_unwind(panic))))
}
