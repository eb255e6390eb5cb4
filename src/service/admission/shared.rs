//! All that requests compete for.

use std::sync::Arc;
use std::time::Duration;

use super::budget::{Budget, Reservation, busy};
use super::pool::Pool;
use super::queue::{Queue, TimeBudget};
use crate::problem::Problem;
use crate::resources::{Limits, TempDir};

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
