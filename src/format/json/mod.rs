//! The formats JSON and JSON Lines. Items are kept as spans of the input, and no tree of values is built.
//!
//! `dialect` puts the steps together. `array` and `sequence` cut an input into segments, and `items` scans a segment
//! with the grammar in `scan`. `explain`, `hints` and `locate` word the errors. `numbers` is a fast path for an array
//! of plain numbers.

mod array;
mod cut;
mod dialect;
#[cfg(any(test, fuzzing))]
pub mod differential;
mod explain;
mod field_finder;
mod hints;
mod indentation;
mod items;
mod locate;
pub mod numbers;
mod sampler;
mod scan;
mod sequence;
mod string;
mod tape;
mod template;
#[cfg(test)]
mod tests;
mod values;

pub use dialect::{JSON, JSON_LINES};
pub(super) use dialect::{assume, recognise};
