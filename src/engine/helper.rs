//! Threads that are kept between sorts.
//!
//! Linux often queues a new thread behind its parent, where it waits 1 to 4 ms while another core
//! idles. A parked one starts on the idle core within 0.2 ms. A work-stealing pool would not do, as
//! tasks here may block and nest.
#![allow(unsafe_code)]

use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use std::{process, thread};

use super::sync::lock;

/// An idle thread ends after this long.
const KEEP_ALIVE: Duration = Duration::from_secs(10);

/// A thread holds the lock while it runs the task, so to lock it is to join.
type Slot = Arc<Mutex<Option<&'static mut (dyn FnMut() + Send)>>>;

/// The id of a process, and its idle threads.
static IDLE: Mutex<(u32, Vec<Sender<Slot>>)> = Mutex::new((0, Vec::new()));

/// `None` if they are in use. It does not wait, since after a fork nobody may ever unlock them.
fn with_idle<T>(change: impl FnOnce(&mut Vec<Sender<Slot>>) -> T) -> Option<T> {
    let (owner, idle) = &mut *IDLE.try_lock().ok()?;
    if *owner != process::id() {
        *owner = process::id();
        // A fork has none of these threads, and to drop their channels would take locks that they may hold.
        std::mem::forget(std::mem::take(idle));
    }
    Some(change(idle))
}

/// Offers each task to a thread of its own, and runs `lead` on this one. Then it waits for the tasks
/// that have begun, and withdraws the others. A task must not panic.
pub fn alongside<T>(tasks: &mut [impl FnMut() + Send], lead: impl FnOnce() -> T) -> T {
    let mut offers = Vec::with_capacity(tasks.len());
    for task in tasks {
        // SAFETY: only the lifetime changes. The task is called only under its slot's lock, and
        // `Offer::drop` empties the slot before this function returns or unwinds.
        let task = unsafe {
            std::mem::transmute::<&mut (dyn FnMut() + Send), &'static mut (dyn FnMut() + Send)>(task)
        };
        let mut offer = Offer { slot: Arc::new(Mutex::new(Some(task))), thread: None };
        offer.thread = wake(&offer.slot).or_else(|| start(&offer.slot));
        offers.push(offer);
    }
    lead()
}

struct Offer {
    slot: Slot,
    /// `None` if no thread could be started.
    thread: Option<Sender<Slot>>,
}

impl Drop for Offer {
    fn drop(&mut self) {
        *lock(&self.slot) = None;
        with_idle(|idle| idle.extend(self.thread.take()));
    }
}

fn wake(slot: &Slot) -> Option<Sender<Slot>> {
    std::iter::from_fn(|| with_idle(Vec::pop)?).find(|thread| thread.send(Arc::clone(slot)).is_ok())
}

fn start(slot: &Slot) -> Option<Sender<Slot>> {
    let (thread, slots) = mpsc::channel::<Slot>();
    thread.send(Arc::clone(slot)).ok()?;
    let serve = move || {
        while let Ok(slot) = slots.recv_timeout(KEEP_ALIVE) {
            if let Some(task) = &mut *lock(&slot) {
                task();
            }
        }
    };
    thread::Builder::new().name("patsort-helper".into()).spawn(serve).ok().map(|_| thread)
}

#[cfg(test)]
mod tests {
    use std::panic::{AssertUnwindSafe, catch_unwind};
    use std::sync::Barrier;

    use super::*;

    #[test]
    fn tasks_run_at_once_and_are_waited_for_even_if_the_lead_panics() {
        for panics in [false, true, false] {
            let (all_begun, mut finished) = (&Barrier::new(4), [false; 3]);
            let mut tasks = finished.each_mut().map(|finished| {
                move || {
                    all_begun.wait();
                    thread::sleep(Duration::from_millis(20));
                    *finished = true;
                }
            });
            let lead = || {
                all_begun.wait();
                assert!(!panics, "planned");
            };
            assert_eq!(catch_unwind(AssertUnwindSafe(|| alongside(&mut tasks, lead))).is_err(), panics);
            assert_eq!(finished, [true; 3]);
        }
    }
}
