//! Sharing memory, workers and disk among requests, from the upload to the download.

mod backlog;
mod budget;
pub mod download;
mod fairness;
mod host;
mod pace;
mod pool;
mod queue;
mod shared;
pub mod upload;

pub use budget::{Budget, Reservation, busy};
pub use host::{InlineHost, WorkerHost};
pub use pool::{Lane, Pool, run_here};
pub use queue::{Queue, TimeBudget};
pub use shared::Admission;
