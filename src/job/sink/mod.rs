//! From sorted records to an output. Every plan that writes records ends in a [`Sink`].
//!
//! `text` and `table` make a [`Body`] of bytes, and `positions` makes a list of numbers for a table in memory.

mod body;
mod interface;
#[cfg(feature = "python")]
mod positions;
#[cfg(feature = "arrow")]
mod table;
mod text;

pub use body::{Body, Pieces};
pub use interface::{FinalSchema, Sink};
#[cfg(feature = "python")]
pub use positions::PositionSink;
#[cfg(feature = "arrow")]
pub use table::TableSink;
pub use text::TextSink;
