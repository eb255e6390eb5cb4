//! From the inputs to batches. Every plan reads its records from a [`Source`].
//!
//! `open` chooses the source for inputs of bytes. There are three sources:
//!
//! - `text` scans inputs that `decode` has opened. `text_merge` and `numbers` are its two shortcuts.
//! - `table` decodes Parquet or Arrow inputs, each a `table_input` that `spool` has made readable at any offset.
//! - `memory` encodes the keys of a table that the caller holds.
//!
//! A source adds each batch that it makes to the job's [`Findings`], which count the records and draw the warnings.

mod binary;
mod conversion;
mod decode;
mod findings;
mod indices;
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

use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub use decode::{Input, InputContent, InputDecoding, ProgressCallback, ReopenInput};
pub use findings::Findings;
#[cfg(feature = "python")]
pub use memory::{MemorySource, MemoryTable};
pub use open::{OpenSource, open};
#[cfg(feature = "service")]
pub use {
    binary::MAGIC_OPENING_LEN,
    decode::{arena, inputs},
    open::columnar_format,
    text::TextSource,
};

use super::sort::KeySorter;
use super::sorted::WordRecords;
use crate::batch::{Batch, Payload, PendingRecords, SortedBatches};
use crate::format::TableDescription;
use crate::problem::Problem;
use crate::resources::{Limits, Resources};

/// Tells a source whether to stop reading, given what it has read and not yet returned.
pub type IsFull<'a> = &'a (dyn Fn(PendingRecords) -> bool + Sync);

/// Reads the inputs of a job as batches, one input after another and on several threads.
pub trait Source: Send + 'static {
    type Payload: Payload;
    /// The plain value from which a sink for these records is built.
    type Schema;

    /// Reads batches until the inputs end or `is_full` says so. It reads at least one, if any is left.
    fn read(&mut self, is_full: IsFull<'_>) -> Result<Vec<Batch<Self::Payload>>, Problem>;

    /// Reads a few batches, for a caller that drops them before it reads on.
    fn read_some(&mut self, resources: &Resources) -> Result<Vec<Batch<Self::Payload>>, Problem> {
        let most = resources.held() + memory_of_some(resources.limits);
        self.read(&|_| resources.held() > most)
    }

    /// Reads all records as one `u64` each, if each fits one, as plain numbers do. Otherwise it returns `None`, and
    /// leaves the records to [`read`](Self::read).
    fn read_words(&mut self, _: &KeySorter) -> Result<Option<WordRecords>, Problem> {
        Ok(None)
    }

    /// Opens all inputs at once for a merge, if they fit the memory and take at most `max_open` files. Otherwise it
    /// leaves them to [`read`](Self::read).
    fn open_side_by_side(
        &mut self,
        _max_open: usize,
    ) -> Result<Option<SortedInputs<Self::Payload>>, Problem> {
        Ok(None)
    }

    fn has_ended(&self) -> bool;

    fn findings(&self) -> &Arc<Findings>;

    fn describe(&self) -> InputSummary;

    /// Returns the schema as far as the inputs have been read.
    fn schema(&self) -> Result<Self::Schema, Problem>;
}

/// Returns about how much memory [`Source::read_some`] takes. It is enough to keep the threads busy, and little
/// enough to stay in the processor's cache.
pub fn memory_of_some(limits: Limits) -> usize {
    (limits.memory / 8).min(6 << 20)
}

/// The inputs of a merge, each as its own stream of batches. A stream fails at a record that is out of order.
pub struct SortedInputs<P> {
    pub streams: Vec<SortedBatches<P>>,
    /// The memory that the open inputs leave for the merge.
    pub memory: usize,
}

/// How the inputs are read, as an inspection tells it.
#[derive(Serialize, Deserialize)]
pub struct InputSummary {
    pub format: String,
    #[serde(flatten)]
    pub description: TableDescription,
    /// The number of lines that a sort keeps on top. It is `None` for JSON, Parquet and Arrow.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub top_lines: Option<usize>,
    /// The number of lines that a sort keeps at the bottom, such as a total.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bottom_lines: Option<usize>,
}

#[cfg(feature = "arrow")]
impl InputSummary {
    pub fn of_columns(format: &crate::format::Format, columns: Vec<crate::format::ColumnSummary>) -> Self {
        let description = TableDescription { columns, ..TableDescription::default() };
        Self { format: format.name.to_owned(), description, top_lines: None, bottom_lines: None }
    }
}
