//! The formats CSV and TSV. The module `aligned` has the tables that commands such as `ps` print.
//!
//! `dialect` puts the steps together: `guess` detects the delimiter, the header and the types of the sort fields,
//! `grammar` finds where segments may end, and `scan` makes batches. Rows are split into cells by `rows`, or by its
//! fast path `plain`.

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
