//! The bound on how many requests wait, whether for memory or for a worker.

use std::time::Duration;

use prometheus_client::metrics::gauge::Gauge;
use tokio::sync::{Semaphore, SemaphorePermit};
use tokio::time::{Instant, timeout};

use crate::problem::{Code, Problem};

pub struct Queue {
    places: Semaphore,
    gauge: Gauge,
}

/// How much of `--timeout` a request has, and how much of it went on waiting.
pub struct TimeBudget {
    allowed: Duration,
    pub waited: Duration,
}

impl TimeBudget {
    pub fn new(allowed: Duration) -> Self {
        Self { allowed, waited: Duration::ZERO }
    }

    pub fn left(&self) -> Duration {
        self.allowed.saturating_sub(self.waited)
    }

    pub fn until_half_spent(&self) -> Duration {
        (self.allowed / 2).saturating_sub(self.waited)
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

    /// A place, until the result is dropped.
    pub fn enter(&self) -> Result<(SemaphorePermit<'_>, GaugeGuard), Problem> {
        Ok((self.places.try_acquire().map_err(|_| full())?, GaugeGuard::new(&self.gauge)))
    }

    /// Holds a place while `turn` comes. `None` if time runs out first.
    pub async fn wait<T>(
        &self,
        time: &mut TimeBudget,
        turn: impl Future<Output = T>,
    ) -> Result<Option<T>, Problem> {
        let _place = self.enter()?;
        let since = Instant::now();
        let outcome = timeout(time.left(), turn).await;
        time.waited += since.elapsed();
        Ok(outcome.ok())
    }
}

fn full() -> Problem {
    Problem::new(Code::QueueFull, "The service is busy and its queue is full (--queue). Try again shortly.")
}

/// Adds one to a gauge for as long as it lives.
pub struct GaugeGuard(Gauge);

impl GaugeGuard {
    pub fn new(gauge: &Gauge) -> Self {
        gauge.inc();
        Self(gauge.clone())
    }
}

impl Drop for GaugeGuard {
    fn drop(&mut self) {
        self.0.dec();
    }
}
