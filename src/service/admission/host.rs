//! A job's share of the service's memory and workers.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use tokio::runtime::Handle;
use tokio::sync::watch;

use super::budget::Reservation;
use super::fairness::Phase;
use super::pool::Seat;
use super::shared::Admission;
use crate::engine::lock;
use crate::problem::Problem;
use crate::resources::{Helpers, Host, cancelled};
use crate::service::allocator;

/// A compressed body that comes to hold more than this is no short job after all.
const MAX_EXPRESS_MEMORY: usize = 4 << 20;

/// For a tiny job that runs on an async thread, and so must never wait.
pub struct InlineHost(pub Arc<Reservation>);

impl Host for InlineHost {
    fn reserve(&self, total: usize) -> Result<(), Problem> {
        self.0.force(total)
    }

    fn has_room(&self, total: usize) -> bool {
        self.reserve(total).is_ok()
    }

    fn keep_only(&self, total: usize) {
        self.0.keep_only(total);
    }

    fn borrow_workers(&self, _: usize) -> Helpers {
        Helpers::default()
    }
}

/// For a job on a worker.
pub struct WorkerHost {
    admission: Arc<Admission>,
    reservation: Arc<Reservation>,
    seat: Arc<Seat>,
    runtime: Handle,
    /// For a job that can spill: the last total that it asked for room for, or 0 while it takes more unasked.
    planned: Option<AtomicUsize>,
    /// It closes when the request is over. The lock lets one of the job's threads wait at a time.
    request: Mutex<watch::Receiver<()>>,
}

impl WorkerHost {
    pub fn new(
        admission: Arc<Admission>,
        reservation: Arc<Reservation>,
        seat: Arc<Seat>,
        request: watch::Receiver<()>,
        can_spill: bool,
    ) -> Self {
        reservation.set_phase(Phase::Growing);
        let planned = can_spill.then(AtomicUsize::default);
        Self {
            admission,
            reservation,
            seat,
            runtime: Handle::current(),
            planned,
            request: Mutex::new(request),
        }
    }

    /// Leaves the worker to other jobs while it waits, as one of them may be what it waits for.
    fn wait_for(&self, total: usize) -> Result<(), Problem> {
        let request = &mut *lock(&self.request);
        if self.seat.is_taken() && self.reservation.try_grow(total)? {
            return Ok(());
        }
        let wait = async {
            let _place = self.admission.queue.enter()?;
            self.seat.leave();
            self.reservation.grow(total).await?;
            self.seat.take().await;
            Ok(())
        };
        self.runtime.block_on(async {
            tokio::select! {
                biased;
                _ = request.changed() => Err(cancelled()),
                outcome = wait => outcome,
            }
        })
    }
}

impl Host for WorkerHost {
    fn reserve(&self, total: usize) -> Result<(), Problem> {
        // One huge record cannot spill.
        if let Some(planned) = &self.planned
            && total > planned.load(Relaxed) + self.admission.budget.capacity / 16
            && planned.swap(0, Relaxed) > 0
        {
            self.reservation.set_phase(Phase::Growing);
        }
        let is_long = total > MAX_EXPRESS_MEMORY.min(self.admission.budget.capacity / 16);
        let has_worker = !is_long || self.seat.move_to_main_lane();
        if has_worker && self.reservation.try_grow(total)? { Ok(()) } else { self.wait_for(total) }
    }

    /// Sorting through disk in less than an eighth of the budget would take longer than waiting for
    /// that. And a job that can spill leaves a quarter to the others.
    fn has_room(&self, total: usize) -> bool {
        let capacity = self.admission.budget.capacity;
        if self.planned.as_ref().is_some_and(|planned| planned.swap(total, Relaxed) == 0) {
            self.reservation.set_phase(Phase::Bounded);
        }
        total <= capacity / 4 * 3
            && (self.reservation.try_grow(total).unwrap_or(false)
                || total <= capacity / 8 && self.wait_for(total).is_ok())
    }

    fn keep_only(&self, total: usize) {
        self.reservation.keep_only(total);
    }

    /// A job that spills frees memory again and again, on whichever threads serve it.
    fn note_freed(&self) {
        allocator::release_free_pages();
    }

    fn borrow_workers(&self, most: usize) -> Helpers {
        if most == 0 {
            return Helpers::default();
        }
        let borrowed = self.admission.pool.borrow(most);
        Helpers { count: borrowed.count, _guard: Some(Box::new(borrowed)) }
    }
}
