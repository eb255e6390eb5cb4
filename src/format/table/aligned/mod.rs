//! Tables that are aligned with spaces, as `ps`, `df`, `docker` and `kubectl` print them.

mod dialect;
mod ruler;

pub use dialect::COLUMNS;
