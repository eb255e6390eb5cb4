//! The workers: permits to run on tokio's blocking pool, whose own queue has no bound.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use prometheus_client::metrics::gauge::Gauge;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::metrics::Raised;
use super::queue::{Patience, Queue};
use crate::problem::{Code, Problem};

/// Which workers a job may use.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lane {
    Main,
    /// Also one more, kept for short jobs so that they need not wait behind long ones.
    Express,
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

    /// Waits in the queue for a worker, then for `work` until patience runs out. The work keeps
    /// its worker until it returns, whether or not anyone is still waiting for it.
    pub async fn run<T: Send + 'static>(
        &self,
        lane: Lane,
        queue: &Queue,
        patience: &mut Patience,
        work: impl FnOnce() -> Result<T, Problem> + Send + 'static,
    ) -> Result<T, Problem> {
        let idle = Arc::clone(&self.main).try_acquire_owned().or_else(|busy| match lane {
            Lane::Main => Err(busy),
            Lane::Express => Arc::clone(&self.express).try_acquire_owned(),
        });
        let permit = match idle {
            Ok(permit) => Some(permit),
            Err(_) => queue.wait(patience, self.next_worker(lane)).await?.flatten(),
        };
        let worker = (Raised::new(&self.running), permit.ok_or_else(|| patience.exhausted())?);
        let job = tokio::task::spawn_blocking(move || {
            let _worker = worker;
            work()
        });
        tokio::time::timeout(patience.left(), job)
            .await
            .map_err(|_| patience.exhausted())?
            .map_err(|_| panicked())?
    }

    async fn next_worker(&self, lane: Lane) -> Option<OwnedSemaphorePermit> {
        tokio::select! {
            permit = Arc::clone(&self.main).acquire_owned() => permit.ok(),
            permit = Arc::clone(&self.express).acquire_owned(), if lane == Lane::Express => permit.ok(),
        }
    }

    /// Takes up to `most` idle workers' cores, until the result is dropped.
    pub fn borrow(self: &Arc<Self>, most: usize) -> Borrowed {
        let mut count = 0;
        self.lent.update(Ordering::Relaxed, Ordering::Relaxed, |lent| {
            count = most.min(self.main.available_permits().saturating_sub(lent));
            lent + count
        });
        Borrowed { pool: Arc::clone(self), count }
    }
}

pub struct Borrowed {
    pool: Arc<Pool>,
    pub count: usize,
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
    Problem::new(
        Code::Internal,
        "The job failed through a fault in patsort. Please report it, with the X-Request-Id of this answer.",
    )
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[tokio::test]
    async fn a_panic_is_one_problem_and_frees_its_worker() {
        let (pool, queue) = (Pool::new(1, Gauge::default()), Queue::new(0, Gauge::default()));
        let patience = &mut Patience::new(Duration::from_secs(60));
        let failed = pool.run::<()>(Lane::Main, &queue, patience, || panic!("planned")).await;
        assert_eq!(failed.unwrap_err().code, Code::Internal);
        assert_eq!(pool.running.get(), 0);
        assert_eq!(pool.run(Lane::Main, &queue, patience, || Ok(7)).await.unwrap(), 7);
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
