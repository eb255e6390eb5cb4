//! What all requests share.

use std::sync::Arc;

use tokio::sync::watch;

use super::admission::{Admission, Budget, Pool, Queue};
use super::settings::ServiceSettings;
use super::telemetry::Metrics;
use crate::engine::TreeCache;
use crate::problem::{Code, Problem};
use crate::resources::os;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Lifecycle {
    Serving,
    /// Shutdown has begun, and accepted requests may finish.
    Draining,
    /// The grace period has passed.
    Expired,
}

pub struct Service {
    pub settings: ServiceSettings,
    pub cache: Arc<TreeCache>,
    pub admission: Arc<Admission>,
    pub metrics: Metrics,
    pub lifecycle: watch::Sender<Lifecycle>,
}

impl Service {
    pub fn new(settings: ServiceSettings) -> Self {
        let (cache, limits, temp) = (Arc::new(TreeCache::new()), settings.limits(), settings.temp_dir());
        let metrics = Metrics::new(Arc::clone(&cache), temp.clone(), &limits);
        let admission = Arc::new(Admission {
            budget: Budget::new(limits.memory, os::memory_limit(), metrics.memory_reserved.clone()),
            queue: Queue::new(settings.queue, metrics.jobs_queued.clone()),
            pool: Pool::new(limits.max_threads, metrics.jobs_running.clone()),
            body_timeout: settings.body_timeout,
            temp,
            limits,
        });
        Self { settings, cache, admission, metrics, lifecycle: watch::Sender::new(Lifecycle::Serving) }
    }

    pub fn is_serving(&self) -> bool {
        *self.lifecycle.borrow() == Lifecycle::Serving
    }

    pub fn check_ready(&self) -> Result<(), Problem> {
        if self.is_serving() { Ok(()) } else { Err(shutting_down()) }
    }

    pub async fn reaches(&self, stage: Lifecycle) {
        // The sender is ours, so the channel stays open.
        let _ = self.lifecycle.subscribe().wait_for(|&now| now >= stage).await;
    }
}

pub fn shutting_down() -> Problem {
    Problem::new(Code::ShuttingDown, "This instance is shutting down. Try again, to reach another.")
}
