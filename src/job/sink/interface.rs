//! What a plan writes its records to, whatever their format.

use std::sync::Arc;

use crate::job::options::Options;
use crate::job::sorted::SortedRecords;
use crate::problem::Problem;
use crate::resources::Resources;

/// Returns the schema as it is after the last record. A merge comes upon footers and NaNs only while it writes.
pub type FinalSchema<S> = Box<dyn FnOnce() -> Result<S, Problem> + Send>;

/// Writes sorted records. A sink is built from a schema and the options alone, and knows nothing else of the source.
pub trait Sink {
    type Schema;
    type Payload;
    type Output;

    fn new(schema: Self::Schema, options: &Options, resources: &Arc<Resources>) -> Self;

    /// Writes all records. `final_schema` is given only if the inputs are still being read.
    fn write(
        self,
        sorted: SortedRecords<Self::Payload>,
        final_schema: Option<FinalSchema<Self::Schema>>,
    ) -> Result<Self::Output, Problem>;
}
