//! The containers in which records pass through a job: batches in input order, and runs in sorted order. Each record
//! has an encoded key, and its content is in a payload that only its format understands.

mod group;
mod key_table;
mod keys;
mod repeats;
mod run;

pub use group::{group_of, push_group_len};
pub use key_table::KeyTable;
pub use keys::{Keys, KeysBuilder, shared_prefix, trimmed};
#[cfg(feature = "service")]
pub use repeats::split_record;
pub use repeats::{RepeatDetector, push_record};
#[cfg(feature = "arrow")]
pub use run::OVERHEAD_FACTOR;
pub use run::{Batch, Payload, Run};

use crate::problem::Problem;

/// A stream of batches whose records are sorted, both within each batch and from one batch to the next.
pub type SortedBatches<P> = Box<dyn Iterator<Item = Result<Batch<P>, Problem>> + Send>;

/// A stream of runs that together form one sorted sequence, as a merge yields them.
pub type Runs<P> = Box<dyn Iterator<Item = Result<Run<P>, Problem>> + Send>;

/// A summary of the records that a source has read but not yet handed to the sorter. The sorter decides from it whether
/// to spill before more is read.
#[derive(Clone, Copy)]
pub struct PendingRecords {
    pub count: usize,
    /// The bytes read so far of the next record if that record is unusually long, and otherwise 0.
    pub long_record: usize,
    /// The extra memory that the source may need in order to continue reading.
    pub headroom: usize,
}
