//! All that is guessed about a table, as rules that each have an example.
//!
//! ```text
//! opening ─▶ delimiter ─▶ titles ─▶ header ─▶ fit ─▶ types
//! the first  which mark,  which row  by name,  units, or  of the keys
//! rows       and escape   is header  if any    no header
//! ```
//!
//! `evident` tells whether text is a table at all. `role` judges a row by itself, wherever it is. How a column's cells give its type is in `order::infer`.

mod delimiter;
mod evident;
mod fit;
mod header;
mod opening;
mod role;
mod titles;
mod types;

pub use delimiter::{DELIMITERS, Kind};
pub use evident::{LOOK as EVIDENT_LOOK, evident_kind};
pub use fit::{Columns, FirstRow};
pub use header::{FoundHeader, Header};
pub use role::role;
pub use types::{Survey, key_memory};
