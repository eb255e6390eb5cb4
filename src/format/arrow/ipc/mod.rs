//! Arrow's own format, as a stream or as a file, which is a stream with an index at its end.
//!
//! `messages` finds an input's parts, `read` decodes them, and `write` makes the output.

mod messages;
mod read;
mod write;

pub use read::Ipc;

use super::blame::ARROW as BLAME;
