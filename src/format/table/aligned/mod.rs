//! Tables that are aligned with spaces, as `ps`, `df`, `docker` and `kubectl` print them.

mod dialect;
mod grammar;
mod ruler;

pub use dialect::{COLUMNS, recognise_by_header, recognise_by_names};
