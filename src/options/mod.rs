//! The options, as text. Each is a query parameter and a flag, and is read by the module that it concerns.

mod query;
mod suggest;
mod table;

pub use query::{Query, known_word};
pub use table::{GNU_KEY, OPTIONS, Takes, names};
