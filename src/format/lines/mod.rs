//! Plain lines.

mod dialect;

pub use dialect::LINES;
