//! CSV and TSV.
//!
//! `dialect` puts the steps together: `header` finds the delimiter and the names, `columns` the keys' types,
//! and `scan` makes batches. They all split rows with `rows`, for which `plain` is a shortcut.

mod columns;
mod dialect;
mod header;
mod names;
mod plain;
mod rows;
mod scan;
#[cfg(test)]
mod tests;

pub use dialect::{CSV, TSV};
