//! The HTTP service. A request moves forward only: read the body, run the job, answer.
//!
//! Imports point along `process` → `routes` → the handlers → `http` → `state` → `admission`, `telemetry`.

mod admission;
mod decimals;
mod healthcheck;
mod http;
mod page;
mod process;
mod report;
mod routes;
pub mod settings;
mod sorting;
mod state;
mod telemetry;
mod trees;

pub use healthcheck::probe;
pub use process::serve;
pub use report::describe;
