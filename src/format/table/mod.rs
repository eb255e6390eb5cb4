//! CSV and TSV, and in `aligned` the tables that commands print.
//!
//! `dialect` puts the steps together: `guess` finds the delimiter, the header and the keys' types, `grammar`
//! tells where segments may end, and `scan` makes batches. Rows are split by `rows`, or by its shortcut `plain`.

pub(super) mod aligned;
mod dialect;
mod grammar;
mod guess;
mod plain;
mod rows;
mod scan;
#[cfg(test)]
mod tests;
mod totals;

pub use aligned::COLUMNS;
pub use dialect::{CSV, TSV, recognise_by_header, recognise_by_names};
