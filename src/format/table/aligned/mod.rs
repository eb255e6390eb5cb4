//! The format of tables whose columns are aligned with spaces, as `ps`, `df`, `docker` and `kubectl` print them.

mod boundaries;
mod dialect;
mod grammar;

pub use dialect::{COLUMNS, recognise_by_header, recognise_by_names};
