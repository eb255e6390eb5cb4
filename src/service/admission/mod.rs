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
mod shared;
#[cfg(test)]
mod simulation;
pub mod upload;

pub use budget::{Budget, Reservation, busy};
pub use host::{InlineHost, WorkerHost};
pub use pool::{Lane, Pool, run_here};
pub use queue::{Queue, TimeBudget};
pub use shared::Admission;
