//! One sort as a plain function, from inputs to an output.
//!
//! ```text
//! files, a request,  ─▶ Source ─ batches ─▶ Sorter ─ runs ─▶ Selector ─▶ Sink ─▶ a body of bytes,
//! a table in memory       │                                               ▲      or positions
//!                         └──────────────────── schema ───────────────────┘
//! ```
//!
//! `run` opens the source, `plan` chooses how its records are put in order, and `execute` carries that plan out.
//! Start reading there. `trial` tests the fixes that an error or a warning suggests, and `shard`
//! divides a sort among processes. Callers differ in the [`Host`](crate::resources::Host) that gives a job its memory
//! and threads. A job changes no global state, such as the allocator's settings or the signal handlers.

mod check;
mod execute;
#[cfg(any(test, fuzzing))]
pub mod fuzz;
#[cfg(test)]
mod group_tests;
mod in_order;
mod inspect;
#[cfg(test)]
mod log_tests;
#[cfg(test)]
mod loss_tests;
mod options;
mod plan;
mod report;
mod run;
mod schema;
mod selector;
#[cfg(feature = "service")]
pub mod shard;
mod sink;
mod sort;
mod sorted;
mod source;
#[cfg(all(test, feature = "arrow"))]
mod table_tests;
#[cfg(test)]
mod tests;
mod trial;

pub use execute::JobOutput;
pub use options::{CallContext, Options, Route};
pub use run::Job;
pub use sink::Body;
pub use source::{Input, InputContent, InputDecoding, ProgressCallback, ReopenInput};
#[cfg(feature = "service")]
pub use {inspect::Inspection, report::Report, report::Stopwatch, sink::Pieces, sorted::PIECE};
#[cfg(feature = "python")]
pub use {run::sort_in_memory, source::MemoryTable};
