//! From the bytes of the inputs to batches.
//!
//! `open` tells text from typed columns. A [`Source`] of either kind then reads all inputs in turn.
//!
//! - `decode` opens an input as text, for the `TextSource`, or for `side_by_side`, which reads each input by
//!   itself in a merge. Every batch of text passes through the job's `Findings`.
//! - `spool` opens one so that it can be read anywhere, for the `ColumnarSource`.

mod binary;
#[cfg(feature = "arrow")]
mod columnar_source;
mod conversion;
mod decode;
mod findings;
mod indices;
mod open;
mod order_check;
mod side_by_side;
mod source;
#[cfg(feature = "arrow")]
mod spool;
mod text_source;

pub use binary::OPENING;
#[cfg(feature = "arrow")]
pub use columnar_source::ColumnarSource;
pub use decode::{Content, Decoding, Input, OnRead, Reopen, inputs, plain_window};
pub use open::{Opened, columnar_format, open};
pub use side_by_side::{may_stop_early, side_by_side, start_side_by_side};
pub use source::{InputSummary, Source, memory_of_some};
pub use text_source::TextSource;
