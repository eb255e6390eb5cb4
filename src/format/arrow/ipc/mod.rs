//! Arrow's own format, as a stream or as a file, which is a stream with an index at its end.
//!
//! `messages` finds an input's parts, `read` decodes them, and `write` makes the output.
//! Rows hold codes in place of dictionaries, which `codes` keeps the same for the whole job.

mod codes;
mod describe;
mod dictionary;
mod messages;
mod read;
mod write;

pub use read::Ipc;

use super::container::Blame;
use crate::problem::Code;

const BLAME: Blame = Blame { noun: "Arrow", code: Code::InvalidArrow };
