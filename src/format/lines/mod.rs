//! Plain lines.

mod dialect;
mod scan;

pub use dialect::{LINES, recognise};
