//! The forms that a table's rows take in a job. They are first `decoded` arrays, then the `payload` of a batch, and
//! finally sorted `slices` that a writer gathers. `block_keys` stores their keys in a spill.

pub mod block_keys;
pub mod decoded;
mod payload;
pub mod slices;

pub use payload::TableRows;
