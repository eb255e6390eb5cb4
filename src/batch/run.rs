//! A batch of records as they were read, and a run of them in sorted order.

use std::ops::Range;
use std::sync::Arc;

use super::key_table::KeyTable;
use super::keys::Keys;
use crate::problem::Problem;
use crate::resources::{Charge, Resources};

/// The records of one batch, without their keys. The job asks for many at a time, and never looks inside.
pub trait Payload: Send + Sync + Sized + 'static {
    fn memory(&self) -> usize;

    /// The bytes that all its records take in the output.
    fn total_len(&self) -> usize;

    fn longest(&self) -> usize;

    fn record_len(&self, index: usize) -> usize;

    /// The memory of a batch, however few its records.
    fn upkeep(&self) -> usize {
        0
    }

    /// Appends these records of the run with their keys, as a block that can go to disk.
    fn store(run: &Run<Self>, range: Range<usize>, block: &mut Vec<u8>) -> Result<(), Problem>;

    /// The records of a block, as one sorted array.
    fn load(block: Vec<u8>, resources: &Arc<Resources>) -> Result<Batch<Self>, Problem>;
}

/// The unit of threads, of memory and of spilling.
pub struct Batch<P> {
    pub keys: Arc<Keys>,
    pub payload: Arc<P>,
}

impl<P> Batch<P> {
    pub fn new(keys: Keys, payload: P) -> Self {
        Self { keys: Arc::new(keys), payload: Arc::new(payload) }
    }

    pub fn len(&self) -> usize {
        self.keys.len()
    }

    /// Its own memory, and that of its words and their copy in a sort.
    pub fn memory(&self) -> usize
    where
        P: Payload,
    {
        self.keys.memory() + self.payload.memory() + self.len() * 2 * size_of::<u64>()
    }
}

impl<P> Clone for Batch<P> {
    fn clone(&self) -> Self {
        Self { keys: Arc::clone(&self.keys), payload: Arc::clone(&self.payload) }
    }
}

/// Records in sorted order, as words that point into their batches.
pub struct Run<P> {
    pub keys: KeyTable,
    pub payloads: Vec<Arc<P>>,
    pub words: Vec<u64>,
    /// Whether the words hold enough of the keys to decide every comparison.
    pub has_whole_keys: bool,
    /// The records of all its batches, of which `words` may have only some.
    pub batched_count: usize,
    pub charge: Charge,
}

/// What a record is counted for beside its bytes when a run is cut up. A block is read back as a batch, with
/// offsets and words. In the output, this only keeps empty records from making endless pieces.
const OVERHEAD_IN_BLOCK: usize = 32;
const OVERHEAD_IN_OUTPUT: usize = 12;
/// The records of a batch should outweigh its upkeep this many times.
pub const UPKEEP_FACTOR: usize = 8;

impl<P: Payload> Run<P> {
    #[inline(always)]
    pub fn locate(&self, word: u64) -> (&P, usize) {
        let (batch, index) = self.keys.split(word);
        (&self.payloads[batch], index)
    }

    pub fn record_len(&self, word: u64) -> usize {
        let (payload, index) = self.locate(word);
        payload.record_len(index)
    }

    /// The bytes of its records in the output.
    pub fn total_len(&self) -> usize {
        if self.words.len() == self.batched_count {
            return self.payloads.iter().map(|payload| payload.total_len()).sum();
        }
        self.words.iter().map(|&word| self.record_len(word)).sum()
    }

    /// Frees the keys, once only the records are still to be read.
    pub fn drop_keys(&mut self) {
        self.keys.batches = Vec::new();
    }

    fn overhead(&self) -> usize {
        if self.keys.batches.is_empty() { OVERHEAD_IN_OUTPUT } else { OVERHEAD_IN_BLOCK }
    }

    /// The size of a record: its bytes, its key unless those were dropped, and its overhead.
    fn size(&self, word: u64) -> usize {
        let key_len = if self.keys.batches.is_empty() { 0 } else { self.keys.key(word).len() };
        self.record_len(word) + key_len + self.overhead()
    }

    pub fn mean_size(&self) -> usize {
        let records: usize = self.payloads.iter().map(|payload| payload.total_len()).sum();
        let keys: usize = self.keys.batches.iter().map(|keys| keys.total_len()).sum();
        (records + keys) / self.batched_count.max(1) + self.overhead()
    }

    /// At least the bytes of any record with its key.
    pub fn longest(&self) -> usize {
        self.payloads.iter().map(|payload| payload.longest()).max().unwrap_or(0) + self.keys.longest()
    }

    /// Cuts the words into ranges of about this size, or of one longer record.
    pub fn ranges(self: &Arc<Self>, size: usize) -> impl Iterator<Item = Range<usize>> + Send + use<P> {
        let size = size.max(self.payloads.first().map_or(0, |payload| UPKEEP_FACTOR * payload.upkeep()));
        let mean = self.mean_size();
        // Looking up each size costs a cache miss, so it is done only where long records might crowd together.
        let are_alike = self.longest() <= (4 * mean).min(size);
        let run = Arc::clone(self);
        let mut start = 0;
        std::iter::from_fn(move || {
            let rest = &run.words[start..];
            let len = if are_alike { size / mean } else { run.count_fitting(rest, size) };
            let range = start..start + len.max(1).min(rest.len());
            start = range.end;
            Some(range).filter(|range| !range.is_empty())
        })
    }

    fn count_fitting(&self, words: &[u64], size: usize) -> usize {
        let mut sum = 0;
        let fits = |word: &&u64| {
            sum += self.size(**word);
            sum <= size
        };
        words.iter().take_while(fits).count()
    }
}
