//! The memory budget, and each request's reservation in it.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use bytesize::ByteSize;
use prometheus_client::metrics::gauge::Gauge;
use tokio::sync::oneshot;

use super::fairness::{Phase, Shares};
use super::ledger::{Id, Ledger};
use crate::allocator;
use crate::engine::lock;
use crate::problem::{Code, Problem};

pub struct Budget {
    shares: Shares,
    ledger: Mutex<Ledger>,
}

impl Budget {
    /// `memory_limit` is what the whole process may have.
    pub fn new(capacity: usize, memory_limit: usize, gauge: Gauge) -> Arc<Self> {
        let shares = Shares::new(capacity, memory_limit);
        Arc::new(Self { shares, ledger: Mutex::new(Ledger::new(gauge)) })
    }

    pub fn capacity(&self) -> usize {
        self.shares.capacity
    }

    /// A reservation of nothing yet.
    pub fn open(self: &Arc<Self>) -> Reservation {
        Reservation { budget: Arc::clone(self), id: lock(&self.ledger).open(), at_least: AtomicUsize::new(0) }
    }

    pub fn check_could_fit(&self, bytes: usize) -> Result<(), Problem> {
        if bytes <= self.capacity() {
            return Ok(());
        }
        let detail = format!(
            "The request needs at least {} of memory, and the whole budget is {} (--memory-budget). Send it in parts, or raise the budget.",
            ByteSize(bytes as u64),
            ByteSize(self.capacity() as u64)
        );
        Err(Problem::new(Code::MemoryLimit, detail))
    }

    /// Any change may let a waiting request go on.
    fn update(&self, change: impl FnOnce(&mut Ledger)) {
        let ledger = &mut *lock(&self.ledger);
        change(ledger);
        ledger.serve(self.shares);
    }
}

pub fn busy() -> Problem {
    let detail = "Other requests hold the memory that this one needs (--memory-budget). Try again shortly.";
    Problem::new(Code::MemoryBusy, detail)
}

/// Memory set aside until this is dropped. An error says that a total can never fit, unless it is `busy`.
pub struct Reservation {
    budget: Arc<Budget>,
    id: Id,
    /// What is known to be held, without taking the lock.
    at_least: AtomicUsize,
}

impl Reservation {
    /// Grows to `total` if that needs no wait.
    pub fn try_grow(&self, total: usize) -> Result<bool, Problem> {
        let shares = self.budget.shares;
        self.grow_if(total, |ledger| {
            let holding = *ledger.holding(self.id);
            let is_plenty = ledger.reserved() - holding.bytes + total <= shares.uncontended();
            total <= holding.bytes || is_plenty || ledger.snapshot(shares).allows(holding, total)
        })
    }

    /// Grows past the budget if need be. This is for small jobs that cannot wait.
    pub fn force(&self, total: usize) -> Result<(), Problem> {
        self.grow_if(total, |_| true).map(drop)
    }

    fn grow_if(&self, total: usize, is_allowed: impl FnOnce(&mut Ledger) -> bool) -> Result<bool, Problem> {
        if total > self.at_least.load(Relaxed) {
            self.budget.check_could_fit(total)?;
            let ledger = &mut *lock(&self.budget.ledger);
            if !is_allowed(ledger) {
                return Ok(false);
            }
            ledger.raise(self.id, total);
            self.at_least.fetch_max(total, Relaxed);
        }
        Ok(true)
    }

    /// Waits in line until it holds `total`. Only one call may wait at a time.
    pub async fn grow(&self, total: usize) -> Result<(), Problem> {
        self.budget.check_could_fit(total)?;
        let (waiter, turn) = oneshot::channel();
        let _place = PlaceInLine(self);
        self.budget.update(|ledger| ledger.begin_wait(self.id, total, waiter));
        let is_granted = turn.await == Ok(true);
        if lock(&self.budget.ledger).reserved() > self.budget.capacity() {
            // The buffers that were kept for reuse make up for the overdraft.
            allocator::trim(Duration::ZERO);
        }
        if is_granted { Ok(()) } else { Err(busy()) }
    }

    pub fn is_waiting(&self) -> bool {
        lock(&self.budget.ledger).is_waiting(self.id)
    }

    pub fn set_phase(&self, phase: Phase) {
        self.budget.update(|ledger| ledger.holding(self.id).phase = phase);
    }

    /// Gives back all but `bytes`, and says that no more will be needed.
    pub fn keep_only(&self, bytes: usize) {
        self.budget.update(|ledger| {
            let holding = ledger.holding(self.id);
            let bytes = bytes.min(holding.bytes);
            holding.phase = Phase::Bounded;
            ledger.set(self.id, bytes);
            self.at_least.store(bytes, Relaxed);
        });
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.budget.update(|ledger| ledger.close(self.id));
    }
}

/// A request that stops waiting, as at its deadline, leaves the line.
struct PlaceInLine<'a>(&'a Reservation);

impl Drop for PlaceInLine<'_> {
    fn drop(&mut self) {
        lock(&self.0.budget.ledger).end_wait(self.0.id, false);
    }
}
