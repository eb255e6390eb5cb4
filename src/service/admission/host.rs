//! A job's share of the service's memory and workers.

use std::sync::{Arc, Mutex};

use tokio::runtime::Handle;
use tokio::sync::watch;

use super::Admission;
use super::budget::Reservation;
use super::fairness::Phase;
use super::pool::Seat;
use crate::engine::lock;
use crate::problem::Problem;
use crate::resources::{HelperThreads, Host, cancelled};

/// Free pages go back to the system each time one part in this many of the budget has been freed.
const RELEASED_SHARE: usize = 8;

/// A compressed body that comes to hold more than this is no short job after all.
const MAX_EXPRESS_MEMORY: usize = 4 << 20;
/// One part in this many of the budget is little enough for a short job, or for a job to exceed its plan by.
const SLIGHT_SHARE: usize = 16;
/// Sorting through disk in less than this part of the budget would take longer than waiting for that much.
const WORTH_WAITING_SHARE: usize = 8;
/// A job that can spill leaves this part to the others.
const LEFT_SHARE: usize = 4;

/// Whether a job's need has a bound.
#[derive(Clone, Copy)]
enum Need {
    /// It cannot spill.
    Open,
    /// It can spill, but has no plan yet, or has outgrown it with one huge record.
    Unplanned,
    /// It will spill rather than hold more than this.
    Planned(usize),
}

/// For a tiny job that runs on an async thread, and so must never wait.
pub struct InlineHost(pub Arc<Reservation>);

impl Host for InlineHost {
    fn reserve(&self, total: usize) -> Result<(), Problem> {
        self.0.force(total)
    }

    fn try_reserve(&self, total: usize) -> bool {
        self.reserve(total).is_ok()
    }

    fn keep_only(&self, total: usize) {
        self.0.keep_only(total);
    }

    fn borrow_workers(&self, _: usize) -> HelperThreads {
        HelperThreads::default()
    }
}

/// For a job on a worker.
pub struct WorkerHost {
    admission: Arc<Admission>,
    reservation: Arc<Reservation>,
    seat: Arc<Seat>,
    runtime: Handle,
    need: Mutex<Need>,
    /// It closes when the request is over. The lock lets one of the job's threads wait at a time.
    request: Mutex<watch::Receiver<()>>,
}

impl WorkerHost {
    pub fn new(
        admission: &Arc<Admission>,
        reservation: &Arc<Reservation>,
        seat: &Arc<Seat>,
        request: watch::Receiver<()>,
        can_spill: bool,
    ) -> Self {
        reservation.set_phase(Phase::Growing);
        let need = Mutex::new(if can_spill { Need::Unplanned } else { Need::Open });
        let (admission, reservation, seat) =
            (Arc::clone(admission), Arc::clone(reservation), Arc::clone(seat));
        Self { admission, reservation, seat, runtime: Handle::current(), need, request: Mutex::new(request) }
    }

    fn share(&self, parts: usize) -> usize {
        self.admission.budget.capacity() / parts
    }

    /// A job with a plan is no rival of other requests.
    fn plan(&self, total: usize) {
        let need = &mut *lock(&self.need);
        match need {
            Need::Open => return,
            Need::Unplanned => self.reservation.set_phase(Phase::Bounded),
            Need::Planned(_) => {}
        }
        *need = Need::Planned(total);
    }

    fn drop_plan_if_outgrown(&self, total: usize) {
        let need = &mut *lock(&self.need);
        if matches!(*need, Need::Planned(planned) if total > planned + self.share(SLIGHT_SHARE)) {
            *need = Need::Unplanned;
            self.reservation.set_phase(Phase::Growing);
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
        self.drop_plan_if_outgrown(total);
        let is_long = total > MAX_EXPRESS_MEMORY.min(self.share(SLIGHT_SHARE));
        let has_worker = !is_long || self.seat.move_to_main_lane();
        if has_worker && self.reservation.try_grow(total)? { Ok(()) } else { self.wait_for(total) }
    }

    fn try_reserve(&self, total: usize) -> bool {
        self.plan(total);
        if total > self.admission.budget.capacity() - self.share(LEFT_SHARE) {
            return false;
        }
        if self.reservation.try_grow(total).unwrap_or(false) {
            return true;
        }
        total <= self.share(WORTH_WAITING_SHARE) && self.wait_for(total).is_ok()
    }

    fn keep_only(&self, total: usize) {
        self.reservation.keep_only(total);
    }

    fn note_freed(&self, bytes: usize) {
        crate::allocator::note_freed(bytes, self.admission.budget.capacity() / RELEASED_SHARE);
    }

    fn borrow_workers(&self, most: usize) -> HelperThreads {
        self.admission.pool.borrow(most)
    }
}
