//! From the bytes of the inputs to batches.
//!
//! `open` tells text from typed columns. A [`Source`] of either kind then reads all inputs in turn.
//!
//! - `decode` opens an input as text, for the `TextSource`, or for `side_by_side`, which reads each input by
//!   itself in a merge. Every batch of text passes through the job's `Findings`.
//! - `spool` opens one so that it can be read anywhere, for the `TableSource`.

mod binary;
mod decode;
mod findings;
mod indices;
mod open;
mod order_check;
mod side_by_side;
mod source;
#[cfg(feature = "arrow")]
mod spool;
#[cfg(feature = "arrow")]
mod table_source;
mod text_source;

pub use binary::OPENING;
pub use decode::{Content, Decoding, Input, OnRead, Reopen, inputs, plain_window};
pub use open::{Opened, columnar_format, open};
pub use side_by_side::{opens_with_all_keys, side_by_side, start_side_by_side};
pub use source::{Described, Source, memory_of_some};
#[cfg(feature = "arrow")]
pub use table_source::TableSource;
pub use text_source::TextSource;
