//! The workers: permits to run on tokio's blocking pool, whose own queue has no bound.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use prometheus_client::metrics::gauge::Gauge;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::queue::{GaugeGuard, Queue, TimeBudget};
use crate::engine::lock;
use crate::problem::{Code, Problem};
use crate::resources::HelperThreads;

/// Which workers a job may use.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lane {
    Main,
    /// Also one more, kept for short jobs so that they need not wait behind long ones.
    Express,
    /// The same for a short compressed body, until it proves to be long.
    ExpressWhileSmall,
}

struct Worker {
    _running: GaugeGuard,
    permit: OwnedSemaphorePermit,
}

pub struct Pool {
    main: Arc<Semaphore>,
    express: Arc<Semaphore>,
    /// Idle workers whose cores are helping a large sort. They still take new jobs at once.
    lent: AtomicUsize,
    running: Gauge,
}

impl Pool {
    pub fn new(workers: usize, running: Gauge) -> Arc<Self> {
        let [main, express] = [workers, 1].map(|permits| Arc::new(Semaphore::new(permits)));
        Arc::new(Self { main, express, lent: AtomicUsize::new(0), running })
    }

    pub fn is_full(&self) -> bool {
        self.main.available_permits() == 0
    }

    pub fn seat(self: &Arc<Self>, lane: Lane) -> Arc<Seat> {
        Arc::new(Seat { pool: Arc::clone(self), state: Mutex::new(SeatState { lane, worker: None }) })
    }

    fn idle_worker(&self, lane: Lane) -> Option<Worker> {
        let take = |workers: &Arc<Semaphore>| Arc::clone(workers).try_acquire_owned().ok();
        let permit = take(&self.main).or_else(|| (lane != Lane::Main).then(|| take(&self.express))?)?;
        Some(Worker { _running: GaugeGuard::new(&self.running), permit })
    }

    async fn next_worker(&self, lane: Lane) -> Worker {
        let permit = tokio::select! {
            permit = Arc::clone(&self.main).acquire_owned() => permit,
            permit = Arc::clone(&self.express).acquire_owned(), if lane != Lane::Main => permit,
        };
        let permit = permit.expect("the semaphores are never closed");
        Worker { _running: GaugeGuard::new(&self.running), permit }
    }

    /// Lends a job the cores of up to `most` idle workers, until the result is dropped.
    pub fn borrow(self: &Arc<Self>, most: usize) -> HelperThreads {
        if most == 0 {
            return HelperThreads::default();
        }
        let mut count = 0;
        self.lent.update(Ordering::Relaxed, Ordering::Relaxed, |lent| {
            count = most.min(self.main.available_permits().saturating_sub(lent));
            lent + count
        });
        HelperThreads { count, _guard: Some(Box::new(Borrowed { pool: Arc::clone(self), count })) }
    }
}

/// One job's claim on a worker, which it can give up while it waits for something else.
pub struct Seat {
    pool: Arc<Pool>,
    state: Mutex<SeatState>,
}

struct SeatState {
    lane: Lane,
    worker: Option<Worker>,
}

impl Seat {
    /// Waits in the queue for a worker, then for `work` until time runs out. The work keeps
    /// its worker until it returns, whether or not anyone is still waiting for it.
    pub async fn run<T: Send + 'static>(
        self: &Arc<Self>,
        queue: &Queue,
        time: &mut TimeBudget,
        work: impl FnOnce() -> Result<T, Problem> + Send + 'static,
    ) -> Result<T, Problem> {
        let lane = lock(&self.state).lane;
        match self.pool.idle_worker(lane) {
            Some(worker) => lock(&self.state).worker = Some(worker),
            None => queue.wait(time, self.take()).await?.ok_or_else(|| time.exhausted())?,
        }
        let seat = Arc::clone(self);
        let job = tokio::task::spawn_blocking(move || {
            let outcome = run_here(work);
            seat.leave();
            outcome
        });
        tokio::time::timeout(time.left(), job).await.map_err(|_| time.exhausted())?.map_err(|_| panicked())?
    }

    pub(super) async fn take(&self) {
        let lane = lock(&self.state).lane;
        let worker = self.pool.next_worker(lane).await;
        lock(&self.state).worker = Some(worker);
    }

    pub(super) fn leave(&self) {
        lock(&self.state).worker = None;
    }

    pub(super) fn is_taken(&self) -> bool {
        lock(&self.state).worker.is_some()
    }

    /// Takes a job off the express worker once its compressed body proves to be long. Returns false if the job must
    /// then wait for a worker.
    pub(super) fn move_to_main_lane(&self) -> bool {
        let SeatState { lane, worker } = &mut *lock(&self.state);
        if *lane == Lane::ExpressWhileSmall {
            *lane = Lane::Main;
            let is_express = |worker: &Worker| Arc::ptr_eq(worker.permit.semaphore(), &self.pool.express);
            if worker.as_ref().is_some_and(is_express) {
                *worker = self.pool.idle_worker(Lane::Main);
            }
        }
        worker.is_some()
    }
}

/// The cores of idle workers that one job has borrowed. Dropping this value gives them back to the pool.
struct Borrowed {
    pool: Arc<Pool>,
    count: usize,
}

impl Drop for Borrowed {
    fn drop(&mut self) {
        self.pool.lent.fetch_sub(self.count, Ordering::Relaxed);
    }
}

/// Runs work that is shorter than the hand-off to a worker would be.
pub fn run_here<T>(work: impl FnOnce() -> Result<T, Problem>) -> Result<T, Problem> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|_| panicked())?
}

fn panicked() -> Problem {
    let detail = "The job failed through a fault in patsort. Please report it, with the X-Request-Id of this response.";
    Problem::new(Code::Internal, detail)
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[tokio::test]
    async fn a_panic_is_one_problem_and_frees_its_worker() {
        let pool = Pool::new(1, Gauge::default());
        let queue = Queue::new(0, Gauge::default());
        let time = &mut TimeBudget::new(Duration::from_secs(60));
        let failed = pool.seat(Lane::Main).run::<()>(&queue, time, || panic!("planned")).await;
        assert_eq!(failed.unwrap_err().code, Code::Internal);
        assert_eq!(pool.running.get(), 0);
        assert_eq!(pool.seat(Lane::Main).run(&queue, time, || Ok(7)).await.unwrap(), 7);
        assert_eq!(run_here::<()>(|| panic!("planned")).unwrap_err().code, Code::Internal);
    }

    #[test]
    fn an_idle_worker_is_lent_to_one_sort_at_a_time() {
        let pool = Pool::new(3, Gauge::default());
        let first = pool.borrow(2);
        assert_eq!((first.count, pool.borrow(2).count), (2, 1));
        drop(first);
        assert_eq!(pool.borrow(9).count, 3);
    }
}
