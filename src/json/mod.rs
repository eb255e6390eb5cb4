//! Bytes to item spans, and spans back to bytes. Knows no HTTP, and builds no tree of values.
//!
//! All text here is valid UTF-8 and shorter than 4 GiB.

#[cfg(any(test, fuzzing))]
pub mod differential;
pub mod digits;
mod explain;
mod integers;
mod path;
mod read;
mod scan;
mod select;
pub mod split;
mod string;
mod survey;
mod tape;
#[cfg(test)]
mod tests;
mod write;

pub use integers::Outline;
pub use path::Path;
pub use read::{Framing, Layout, Sink, check_syntax, locate, read_items, read_part};
pub use scan::Span;
pub use select::{Fields, MAX_FIELDS, Selector};
pub use string::unescape;
pub use survey::describe_fields;
pub use tape::Tape;
pub use write::Writer;

/// The longest text whose offsets fit a [`Span`].
pub const MAX_TEXT: usize = u32::MAX as usize;
/// The deepest nesting, counting the outer array.
const MAX_DEPTH: usize = 128;
