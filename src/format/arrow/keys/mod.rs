//! Encoding the keys of a table's rows. `table` does it a column at a time, with `fixed` for all types but strings.

mod fixed;
mod table;

pub use table::{SortedBy, TableKeys};
