//! What a plan reads its records from, whatever their format.

use serde::{Deserialize, Serialize};

use crate::batch::{Batch, Payload, Pending};
use crate::format::Description;
use crate::job::output::{Report, Size};
use crate::problem::Problem;
use crate::resources::{Limits, Resources};

/// Reads all inputs in turn, on several threads.
pub trait Source {
    type Payload: Payload;

    /// Reads at least one batch, and goes on until the inputs end or `is_full`.
    fn read(
        &mut self,
        is_full: impl Fn(Pending) -> bool + Sync,
    ) -> Result<Vec<Batch<Self::Payload>>, Problem>;

    /// For a caller that drops the records before it reads on.
    fn read_some(&mut self, resources: &Resources) -> Result<Vec<Batch<Self::Payload>>, Problem> {
        let most = resources.held() + memory_of_some(resources.limits);
        self.read(|_| resources.held() > most)
    }

    fn has_ended(&self) -> bool;

    /// The count and the bytes of the records so far.
    fn size(&self) -> Size;

    /// In a check, the first record that is out of place, since this was last called.
    fn take_misplaced(&mut self) -> Option<Problem>;

    fn describe(&self) -> InputSummary;

    fn report(&self) -> Report;
}

/// About the memory that [`Source::read_some`] takes. It keeps the threads busy, and stays in the cache.
pub fn memory_of_some(limits: Limits) -> usize {
    (limits.memory / 8).min(6 << 20)
}

/// How the inputs are read.
#[derive(Serialize, Deserialize)]
pub struct InputSummary {
    pub format: String,
    #[serde(flatten)]
    pub description: Description,
    /// The lines that a sort keeps in place. Only formats of lines have any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub top_lines: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bottom_lines: Option<usize>,
}
