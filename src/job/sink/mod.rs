//! From sorted records to an output. Every plan that writes records ends in a [`Sink`].
//!
//! `text` and `table` make a [`Body`] of bytes, and `positions` makes a list of numbers for a table in memory.

mod body;
#[cfg(feature = "python")]
mod positions;
#[cfg(feature = "arrow")]
mod table;
mod text;

use std::sync::Arc;

pub use body::Body;
#[cfg(feature = "service")]
pub use body::Pieces;
#[cfg(feature = "python")]
pub use positions::PositionSink;
#[cfg(feature = "arrow")]
pub use table::TableSink;
pub use text::TextSink;

use super::options::Options;
use super::sorted::SortedRecords;
use crate::problem::Problem;
use crate::resources::Resources;

/// Returns the schema as it is once all input has been read. A merge reads while it writes, so only at its end does it
/// know a table's footer, or whether a column of floats held a NaN.
pub type FinalSchema<S> = Box<dyn FnOnce() -> Result<S, Problem> + Send>;

/// Writes sorted records. A sink is built from a schema and the options alone, and knows nothing else of the source.
pub trait Sink {
    type Schema;
    type Payload;
    type Output;

    fn new(schema: Self::Schema, options: &Arc<Options>, resources: &Arc<Resources>) -> Self;

    /// Writes all records. `final_schema` is given only if the inputs are still being read.
    fn write(
        self,
        sorted: SortedRecords<Self::Payload>,
        final_schema: Option<FinalSchema<Self::Schema>>,
    ) -> Result<Self::Output, Problem>;
}
