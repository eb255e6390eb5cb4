//! JSON arrays and JSON Lines. No tree of values is built.

mod array;
mod cut;
#[cfg(any(test, fuzzing))]
pub mod differential;
mod explain;
pub(super) mod hints;
mod items;
mod locate;
pub mod numbers;
mod scan;
mod select;
mod shape;
mod string;
mod tape;
#[cfg(test)]
mod tests;
mod values;

pub(super) use array::ArrayCutter;
pub(super) use items::Json;
pub(super) use scan::is_one_value;
