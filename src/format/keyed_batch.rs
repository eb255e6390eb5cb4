//! What every format makes of some records: a batch, and what encoding its keys showed.

use super::key_facts::KeyFacts;
use crate::batch::Batch;
use crate::order::Sample;

/// A batch whose keys have just been encoded, with the evidence that warnings and errors are later drawn from.
pub struct KeyedBatch<P> {
    pub batch: Batch<P>,
    /// A check may keep only the first and the last of some records that are in order. This counts the others.
    pub skipped: usize,
    pub sample: Sample,
    pub facts: KeyFacts,
}
