//! The bound on how many requests wait, whether for memory or for a worker.

use std::time::Duration;

use prometheus_client::metrics::gauge::Gauge;
use tokio::sync::Semaphore;
use tokio::time::{Instant, timeout};

use super::metrics::Raised;
use crate::problem::{Code, Problem};

pub struct Queue {
    places: Semaphore,
    gauge: Gauge,
}

/// How much of `--timeout` a request has, and how much of it went on waiting.
pub struct Patience {
    allowed: Duration,
    pub waited: Duration,
}

impl Patience {
    pub fn new(allowed: Duration) -> Self {
        Self { allowed, waited: Duration::ZERO }
    }

    pub fn left(&self) -> Duration {
        self.allowed.saturating_sub(self.waited)
    }

    pub fn exhausted(&self) -> Problem {
        let detail = format!(
            "The request took more than {:?} to queue and sort (--timeout). Send less at a time, or raise the limit.",
            self.allowed
        );
        Problem::new(Code::DeadlineExceeded, detail)
    }
}

impl Queue {
    pub fn new(places: usize, gauge: Gauge) -> Self {
        Self { places: Semaphore::new(places.min(Semaphore::MAX_PERMITS)), gauge }
    }

    pub fn check_has_room(&self) -> Result<(), Problem> {
        if self.places.available_permits() > 0 { Ok(()) } else { Err(full()) }
    }

    /// Holds a place while `turn` comes. `None` if patience runs out first.
    pub async fn wait<T>(
        &self,
        patience: &mut Patience,
        turn: impl Future<Output = T>,
    ) -> Result<Option<T>, Problem> {
        let _place = self.places.try_acquire().map_err(|_| full())?;
        let (_queued, since) = (Raised::new(&self.gauge), Instant::now());
        let outcome = timeout(patience.left(), turn).await;
        patience.waited += since.elapsed();
        Ok(outcome.ok())
    }
}

fn full() -> Problem {
    Problem::new(Code::QueueFull, "The service is busy and its queue is full (--queue). Try again shortly.")
}
