//! Bytes to item spans, and spans back to bytes. Knows no HTTP, and builds no tree of values.
//!
//! All text here is valid UTF-8 and shorter than 4 GiB.

#[cfg(any(test, fuzzing))]
pub mod differential;
pub mod digits;
mod explain;
pub mod hints;
mod integers;
mod read;
mod scan;
mod select;
pub mod split;
mod string;
mod tape;
#[cfg(test)]
mod tests;
mod values;
mod write;

pub use integers::Outline;
pub use read::{Framing, Layout, Sink, check_syntax, locate, read_items, read_part};
pub use scan::Span;
pub use select::{Fields, Selector};
pub use values::Values;
pub use write::Writer;

/// The longest text whose offsets fit a [`Span`].
pub const MAX_TEXT: usize = u32::MAX as usize;
/// The deepest nesting, counting the outer array.
const MAX_DEPTH: usize = 128;
