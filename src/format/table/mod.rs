//! CSV and TSV.

mod columns;
mod header;
mod plain;
mod rows;
mod scan;
#[cfg(test)]
mod tests;

pub use columns::{count_rows, key_count, key_memory, plan};
pub use header::{DELIMITERS, Header, names_a_column};
pub(super) use rows::is_space;
pub use rows::{Dialect, cut};
pub use scan::{SAMPLE_ROWS, Table};
