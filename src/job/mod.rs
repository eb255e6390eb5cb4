//! One sort as a plain function, from streams of bytes to a stream of bytes.
//!
//! ```text
//! Input ─ decode ─▶ Reader ─ segments ─▶ Source ─ batches ─▶ Sorter ─ stretches ─▶ Selector ─▶ Body
//! └───── input, with the format's Dialect ────┘              └ sort ┘              └──── output ───┘
//! ```
//!
//! `plan` chooses how these are put together, and `trial` tries out the fixes of a problem. All callers use
//! [`Job::run`], and differ in the [`Host`](crate::resources::Host) that they give it. It changes nothing in the
//! process. A table that the caller holds needs only the middle of this, which `in_memory` runs.

mod check;
#[cfg(any(test, fuzzing))]
pub mod fuzz;
#[cfg(test)]
mod group_tests;
#[cfg(feature = "python")]
mod in_memory;
mod input;
mod inspect;
#[cfg(test)]
mod log_tests;
#[cfg(test)]
mod loss_tests;
mod options;
mod output;
mod plan;
pub mod shard;
mod sort;
#[cfg(all(test, feature = "arrow"))]
mod table_tests;
#[cfg(test)]
mod tests;
mod trial;

#[cfg(feature = "python")]
pub use in_memory::InMemory;
pub use input::{Content, Decoding, Input, OnRead, Reopen};
pub use inspect::Inspection;
pub use options::{Call, Options, Route};
pub use output::{Body, Output, PIECE, Pieces, Report, Timings};
pub use plan::Job;
