//! The format of plain lines, in which each line is a record.

mod dialect;
mod scan;

pub use dialect::{LINES, recognise};
