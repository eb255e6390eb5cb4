//! The HTTP service. A request moves forward only: admit, read the body, run the job, answer.

mod activity;
pub mod allocator;
mod auth;
mod budget;
mod connection;
mod download;
mod errors;
mod format;
mod healthcheck;
mod loan;
mod log;
mod metrics;
mod observe;
pub mod os;
mod page;
mod pool;
mod process;
mod queue;
mod report;
mod routes;
mod server;
pub mod settings;
mod socket;
mod sorting;
mod trees;
mod upload;

use std::sync::Arc;

pub use healthcheck::probe;
pub use process::serve;
pub use report::describe;
use tokio::sync::watch;

use crate::engine::TreeCache;
use crate::job::{Limits, TempDir};
use crate::problem::{Code, Problem};

/// What all requests share.
struct Service {
    settings: settings::Settings,
    limits: Limits,
    cache: Arc<TreeCache>,
    budget: Arc<budget::Budget>,
    temp: Option<Arc<TempDir>>,
    queue: queue::Queue,
    pool: Arc<pool::Pool>,
    metrics: metrics::Metrics,
    /// Turns true when shutdown begins.
    draining: watch::Sender<bool>,
}

impl Service {
    fn new(settings: settings::Settings) -> Self {
        let cache = Arc::new(TreeCache::new());
        let capacity = settings.memory_budget();
        let metrics = metrics::Metrics::new(Arc::clone(&cache), capacity, settings.workers());
        Self {
            budget: budget::Budget::new(capacity, metrics.memory_reserved.clone()),
            queue: queue::Queue::new(settings.queue, metrics.jobs_queued.clone()),
            pool: pool::Pool::new(settings.workers(), metrics.jobs_running.clone()),
            temp: settings.temp_dir(),
            draining: watch::Sender::new(false),
            limits: settings.limits(),
            settings,
            cache,
            metrics,
        }
    }

    fn check_ready(&self) -> Result<(), Problem> {
        if *self.draining.borrow() {
            return Err(Problem::new(
                Code::ShuttingDown,
                "This instance is shutting down. Try again, to reach another.",
            ));
        }
        Ok(())
    }
}
