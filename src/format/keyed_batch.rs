//! The result that every format produces from some records: a batch, and the facts found while encoding its keys.

use super::key_facts::KeyEncodingFacts;
use crate::batch::Batch;
use crate::order::KeySample;

/// A batch whose keys have just been encoded, with the evidence that warnings and errors are later drawn from.
pub struct KeyedBatch<P> {
    pub batch: Batch<P>,
    /// The number of records that were left out of the batch. If a job only checks the order and a segment is in order,
    /// the batch may hold just that segment's first and last records.
    pub skipped: usize,
    pub sample: KeySample,
    pub facts: KeyEncodingFacts,
}
