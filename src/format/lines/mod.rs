//! Plain lines, and their fields by position.

mod dialect;
mod scan;

pub use dialect::LINES;
