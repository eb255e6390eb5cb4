//! What a plan reads its records from, whatever their format.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::findings::Findings;
use crate::batch::{Batch, Payload, PendingRecords, SortedBatches};
use crate::format::TableDescription;
use crate::job::options::Options;
use crate::job::sort::KeySorter;
use crate::job::sorted::WordRecords;
use crate::problem::Problem;
use crate::resources::{Limits, Resources};

/// Reads the inputs of a job as batches, one input after another and on several threads.
pub trait Source: Send + 'static {
    type Payload: Payload;
    /// The plain value from which a sink for these records is built.
    type Schema;

    /// Reads batches until the inputs end or `is_full` says so. It reads at least one, if any is left.
    fn read(
        &mut self,
        is_full: impl Fn(PendingRecords) -> bool + Sync,
    ) -> Result<Vec<Batch<Self::Payload>>, Problem>;

    /// Reads a few batches, for a caller that drops them before it reads on.
    fn read_some(&mut self, resources: &Resources) -> Result<Vec<Batch<Self::Payload>>, Problem> {
        let most = resources.held() + memory_of_some(resources.limits);
        self.read(|_| resources.held() > most)
    }

    /// Reads all records as one word each, if they are that short. Otherwise it leaves them to [`read`](Self::read).
    fn read_words(&mut self, _: &Options, _: &KeySorter) -> Result<Option<WordRecords>, Problem> {
        Ok(None)
    }

    /// Opens all inputs at once for a merge, if they fit the memory and take at most `max_open` files. Otherwise it
    /// leaves them to [`read`](Self::read).
    fn open_side_by_side(
        &mut self,
        _: &Options,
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

/// Returns about how much memory [`Source::read_some`] takes. That keeps the threads busy, and stays in the cache.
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
    /// The number of lines that a sort keeps on top. JSON and typed columns have no such number.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub top_lines: Option<usize>,
    /// The number of lines that a sort keeps at the bottom, such as a total.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bottom_lines: Option<usize>,
}

#[cfg(feature = "arrow")]
impl InputSummary {
    pub fn of_columns(format: &crate::format::Format, columns: Vec<crate::format::ColumnType>) -> Self {
        let description = TableDescription { columns, ..TableDescription::default() };
        Self { format: format.name.to_owned(), description, top_lines: None, bottom_lines: None }
    }
}
