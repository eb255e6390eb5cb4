//! Records on their way through a job. Here they have keys, and a payload that only their format understands.

mod group;
mod key_table;
mod keys;
mod repeats;
mod run;

pub use group::{group_of, push_group_len};
pub use key_table::KeyTable;
pub use keys::{Keys, KeysBuilder, shared_prefix, trimmed};
pub use repeats::{Repeats, push_record, split_record};
#[cfg(feature = "arrow")]
pub use run::UPKEEP_FACTOR;
pub use run::{Batch, Payload, Run};

use crate::problem::Problem;

/// Batches that are in order, each by itself and one after another.
pub type SortedBatches<P> = Box<dyn Iterator<Item = Result<Batch<P>, Problem>> + Send>;

/// Consecutive runs of one sorted order, as a merge yields them.
pub type Runs<P> = Box<dyn Iterator<Item = Result<Run<P>, Problem>> + Send>;

/// What a source has read for the sorter, and not yet handed over.
#[derive(Clone, Copy)]
pub struct Pending {
    pub count: usize,
    /// The length of the next record so far if it is long, and otherwise 0.
    pub long_record: usize,
    /// The memory that reading on may take.
    pub headroom: usize,
}
