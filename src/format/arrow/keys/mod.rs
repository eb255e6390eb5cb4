//! Encoding the keys of a table's rows. The module `table` encodes them one column at a time, and calls `fixed` for all
//! types other than strings.

mod fixed;
mod table;

pub use table::{SortedColumn, TableKeys};
