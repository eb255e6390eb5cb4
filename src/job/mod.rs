//! One sort as a plain function, from streams of bytes to a stream of bytes.
//!
//! ```text
//! decompress, decode → cut chunks → find records, encode keys → sort → (spill runs, merge) → gather
//! input                format       scan, collector             sort   spill, merge          answer
//! ```
//!
//! The service and the command both call [`Job::run`], and differ in the [`Host`](crate::resources::Host) that they give it.

mod answer;
mod batch;
mod block;
mod collector;
#[cfg(any(test, fuzzing))]
pub mod fuzz;
mod input;
mod merge;
mod numbers;
mod options;
mod ordered;
mod pipeline;
mod query;
mod run;
mod scan;
mod select;
pub mod shard;
mod sort;
mod spill;
mod streaming;
mod tally;
#[cfg(test)]
mod tests;

pub use answer::{Answer, PIECE, Pieces, Timings};
pub use input::{Content, Decoding, Input, charset_named};
pub use options::{OPTION_NAMES, Options, Route};
pub use pipeline::Job;
pub use query::Query;
