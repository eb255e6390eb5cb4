//! From the inputs to batches. Every plan reads its records from a [`Source`].
//!
//! `open` tells text from typed columns, and there are three sources:
//!
//! - `text` scans inputs that `decode` has opened. `text_merge` and `numbers` are its two shortcuts.
//! - `table` decodes Parquet or Arrow inputs, each a `table_input` that `spool` has made readable at any offset.
//! - `memory` encodes the keys of a table that the caller holds.
//!
//! Every batch of every source passes through the job's [`Findings`].

mod binary;
mod conversion;
mod decode;
mod findings;
mod indices;
mod interface;
#[cfg(feature = "python")]
mod memory;
mod numbers;
mod open;
mod order_check;
#[cfg(feature = "arrow")]
mod spool;
#[cfg(feature = "arrow")]
mod table;
#[cfg(feature = "arrow")]
mod table_input;
mod text;
mod text_merge;
mod text_scan;

pub use decode::{Input, InputContent, InputDecoding, ProgressCallback, ReopenInput};
pub use findings::Findings;
pub use interface::{InputSummary, SortedInputs, Source, memory_of_some};
#[cfg(feature = "python")]
pub use memory::{MemorySource, MemoryTable};
pub use open::{OpenSource, open};
#[cfg(feature = "service")]
pub use {
    binary::MAGIC_OPENING_LEN,
    decode::{inputs, plain_window},
    open::columnar_format,
    text::TextSource,
};
