//! Encoding the keys of a table's rows. The module `table` encodes them one column at a time, and calls `fixed` for
//! columns that are not strings, and for those that are encoded from dictionary ranks.

mod fixed;
mod table;

pub use table::{DeclaredSortColumn, TableKeyEncoder};
