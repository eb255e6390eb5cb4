//! From the bytes of the inputs to batches.
//!
//! `decode` opens an input as text. A [`Source`] then reads all inputs in turn, on several threads, or
//! `side_by_side` reads each by itself for a merge. Every batch passes through the job's `Findings`.

mod binary;
mod decode;
mod findings;
mod indices;
mod order_check;
mod side_by_side;
mod source;

pub use binary::OPENING;
pub use decode::{Content, Decoding, Input, Reopen, inputs, plain_window};
pub use side_by_side::{side_by_side, start_side_by_side};
pub use source::Source;
