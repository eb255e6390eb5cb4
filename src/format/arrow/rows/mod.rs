//! A table's rows on their way through a job: first `decoded`, then as a batch's `payload`, and last as the `slices`
//! that a writer gathers.

pub mod block_keys;
pub mod decoded;
mod payload;
pub mod slices;

pub use payload::Rows;
