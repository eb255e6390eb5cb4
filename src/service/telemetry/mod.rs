//! The log and the metrics.

pub mod log;
mod metrics;
mod record;

pub use metrics::Metrics;
pub use record::{REQUEST_ID, Record};
