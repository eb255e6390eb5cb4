//! JSON arrays and JSON Lines. No tree of values is built.

mod array;
mod cut;
mod dialect;
#[cfg(any(test, fuzzing))]
pub mod differential;
mod explain;
mod hints;
mod indentation;
mod items;
mod locate;
pub mod numbers;
mod scan;
mod select;
mod sequence;
mod shape;
mod string;
mod survey;
mod tape;
#[cfg(test)]
mod tests;
mod values;

pub use dialect::{JSON, JSON_LINES};
pub(super) use dialect::{assume, recognise};
