//! JSON arrays and JSON Lines. No tree of values is built.

mod array;
mod cut;
mod dialect;
#[cfg(any(test, fuzzing))]
pub mod differential;
mod explain;
mod hints;
mod items;
mod locate;
pub mod numbers;
mod scan;
mod select;
mod sequence;
mod shape;
mod string;
mod tape;
#[cfg(test)]
mod tests;
mod values;

pub(super) use dialect::assume;
pub use dialect::{JSON, JSON_LINES};
