//! Sharing memory, workers and disk among requests, from the upload to the download.
//!
//! ```text
//! upload ──▶ pool: a worker runs the job, with a host ──▶ download
//!   │ pace                     │                            │ backlog
//!   └──────────────────▶ budget: each request's reservation ◀┘
//!                          └ ledger, fairness: who may have more now
//! ```
//!
//! Whoever waits, for memory or for a worker, holds a place in the `queue`.

mod backlog;
mod budget;
pub mod download;
mod fairness;
mod host;
mod ledger;
mod pace;
mod pool;
mod queue;
#[cfg(test)]
mod simulation;
pub mod upload;

use std::sync::Arc;
use std::time::Duration;

pub use budget::{Budget, Reservation, busy};
pub use host::{InlineHost, WorkerHost};
pub use pool::{Lane, Pool, run_here};
pub use queue::{Queue, TimeBudget};

use crate::problem::Problem;
use crate::resources::{Limits, TempDir};

/// The memory, workers, queue and disk that all requests compete for, with the limits on one request.
pub struct Admission {
    pub limits: Limits,
    pub budget: Arc<Budget>,
    pub queue: Queue,
    pub pool: Arc<Pool>,
    pub temp: Option<Arc<TempDir>>,
    pub body_timeout: Duration,
}

impl Admission {
    /// Grows a reservation to `total`, and waits in the queue if it must.
    pub async fn grow(
        &self,
        reservation: &Reservation,
        total: usize,
        time: &mut TimeBudget,
    ) -> Result<(), Problem> {
        if reservation.try_grow(total)? {
            return Ok(());
        }
        self.queue.wait(time, reservation.grow(total)).await?.unwrap_or_else(|| Err(busy()))
    }
}
