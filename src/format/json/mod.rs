//! JSON arrays and JSON Lines. No tree of values is built.

mod array;
mod cut;
#[cfg(any(test, fuzzing))]
pub mod differential;
pub mod digits;
mod explain;
pub(super) mod hints;
mod integers;
mod items;
mod locate;
mod scan;
mod select;
mod shape;
mod string;
mod tape;
#[cfg(test)]
mod tests;
mod values;

pub(super) use array::ArrayCutter;
pub use integers::Outline;
pub(super) use items::Json;
pub(super) use scan::is_one_value;
