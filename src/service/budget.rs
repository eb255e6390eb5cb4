//! The memory budget.
//!
//! Only a request that holds nothing may wait. One that holds a reservation grows it at once or is
//! refused, so no two requests can wait for each other.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard};

use bytesize::ByteSize;
use prometheus_client::metrics::gauge::Gauge;
use tokio::sync::oneshot;

use crate::engine::lock;
use crate::problem::{Code, Problem};

pub struct Budget {
    pub capacity: usize,
    state: Mutex<State>,
    gauge: Gauge,
}

#[derive(Default)]
struct State {
    reserved: usize,
    waiting: VecDeque<(usize, oneshot::Sender<Reservation>)>,
}

impl Budget {
    pub fn new(capacity: usize, gauge: Gauge) -> Arc<Self> {
        Arc::new(Self { capacity, state: Mutex::default(), gauge })
    }

    fn state(&self) -> MutexGuard<'_, State> {
        lock(&self.state)
    }

    /// Large admissions stop here, leaving room for small requests and for jobs to grow.
    fn admission_ceiling(&self) -> usize {
        self.capacity - self.capacity / 8
    }

    fn admits(&self, state: &State, bytes: usize) -> bool {
        let ceiling = if bytes <= self.capacity / 64 { self.capacity } else { self.admission_ceiling() };
        state.reserved + bytes <= ceiling
    }

    /// Reserves about `bytes` now, or else gives a place in line. Dropping that leaves the line.
    pub fn admit(self: &Arc<Self>, bytes: usize) -> Result<Reservation, oneshot::Receiver<Reservation>> {
        let bytes = bytes.min(self.admission_ceiling());
        let mut state = self.state();
        if self.admits(&state, bytes) {
            return Ok(self.grant(&mut state, bytes));
        }
        let (sender, receiver) = oneshot::channel();
        state.waiting.retain(|(_, sender)| !sender.is_closed());
        state.waiting.push_back((bytes, sender));
        Err(receiver)
    }

    fn grant(self: &Arc<Self>, state: &mut State, bytes: usize) -> Reservation {
        self.set_reserved(state, state.reserved + bytes);
        Reservation { budget: Arc::clone(self), bytes }
    }

    fn set_reserved(&self, state: &mut State, bytes: usize) {
        state.reserved = bytes;
        self.gauge.set(bytes as i64);
    }

    /// The line is served in order, but a request that does not fit holds up no other.
    fn release(self: &Arc<Self>, bytes: usize) {
        let mut granted = Vec::new();
        let mut guard = self.state();
        let state = &mut *guard;
        self.set_reserved(state, state.reserved - bytes);
        let mut place = 0;
        while let Some((bytes, sender)) = state.waiting.get(place) {
            if !sender.is_closed() && self.admits(state, *bytes) {
                granted.extend(
                    state.waiting.remove(place).map(|(bytes, sender)| (sender, self.grant(state, bytes))),
                );
            } else {
                place += 1;
            }
        }
        // A reservation that finds its request gone is dropped, which takes the lock again.
        drop(guard);
        for (sender, reservation) in granted {
            drop(sender.send(reservation));
        }
    }

    pub fn check_could_fit(&self, bytes: usize) -> Result<(), Problem> {
        if bytes <= self.capacity {
            return Ok(());
        }
        let detail = format!(
            "The request needs at least {} of memory, and the whole budget is {} (--memory-budget). Send it in parts, or raise the budget.",
            ByteSize(bytes as u64),
            ByteSize(self.capacity as u64)
        );
        Err(Problem::new(Code::MemoryLimit, detail))
    }
}

pub fn busy() -> Problem {
    Problem::new(
        Code::MemoryBusy,
        "Other requests hold the memory that this one needs (--memory-budget). Try again shortly.",
    )
}

/// Memory set aside until this is dropped.
pub struct Reservation {
    budget: Arc<Budget>,
    bytes: usize,
}

impl Reservation {
    pub fn grow_to(&mut self, bytes: usize) -> Result<(), Problem> {
        if bytes > self.bytes {
            self.budget.check_could_fit(bytes)?;
            let mut state = self.budget.state();
            let reserved = state.reserved + bytes - self.bytes;
            if reserved > self.budget.capacity {
                return Err(busy());
            }
            self.budget.set_reserved(&mut state, reserved);
            self.bytes = bytes;
        }
        Ok(())
    }

    pub fn shrink_to(&mut self, bytes: usize) {
        if bytes < self.bytes {
            self.budget.release(std::mem::replace(&mut self.bytes, bytes) - bytes);
        }
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.shrink_to(0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_waiter_that_does_not_fit_holds_up_no_other_and_a_departed_one_takes_nothing() {
        let budget = Budget::new(800, Gauge::default());
        let mut first = budget.admit(600).ok().unwrap();
        let [mut large, departed, mut modest] =
            [500, 200, 200].map(|bytes| budget.admit(bytes).err().unwrap());
        drop(departed);
        first.shrink_to(450);
        let modest = modest.try_recv().unwrap();
        assert!(large.try_recv().is_err());
        assert_eq!(budget.gauge.get(), 650);
        drop(first);
        drop((large.try_recv().unwrap(), modest));
        assert_eq!(budget.gauge.get(), 0);
    }

    #[test]
    fn growth_tells_never_from_not_now() {
        let budget = Budget::new(800, Gauge::default());
        let [mut growing, other] = [100, 100].map(|bytes| budget.admit(bytes).ok().unwrap());
        assert_eq!(growing.grow_to(801).unwrap_err().code, Code::MemoryLimit);
        assert_eq!(growing.grow_to(701).unwrap_err().code, Code::MemoryBusy);
        drop(other);
        growing.grow_to(800).unwrap();
    }
}
