//! `Batch` holds records in the order in which they were read, and `Run` holds records in sorted order.

use std::ops::Range;
use std::sync::Arc;

use super::key_table::KeyTable;
use super::keys::Keys;
use crate::problem::Problem;
use crate::resources::{Charge, Resources};

/// The records of one batch, without their keys. Each format has its own payload type, and the job only measures,
/// stores and loads payloads without looking at their content.
pub trait Payload: Send + Sync + Sized + 'static {
    fn memory(&self) -> usize;

    /// Returns the number of bytes that all records of the batch take in the output.
    fn total_len(&self) -> usize;

    fn longest(&self) -> usize;

    fn record_len(&self, index: usize) -> usize;

    /// Returns the fixed memory overhead of a batch, which does not depend on how many records it has.
    fn overhead(&self) -> usize {
        0
    }

    /// Appends a range of a run's records, with their keys, to a block of bytes that can be written to disk.
    fn store(run: &Run<Self>, range: Range<usize>, block: &mut Vec<u8>) -> Result<(), Problem>;

    /// Reads a block that `store` wrote, and returns its records as a batch of one sorted array.
    fn load(block: Vec<u8>, resources: &Arc<Resources>) -> Result<Batch<Self>, Problem>;
}

/// Some records with their keys, in the order of the input. Work is divided among threads, charged to the memory budget
/// and spilled in whole batches.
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

    /// Returns the memory that sorting the batch takes: its keys, its payload, and two words for each record.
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

/// Records in sorted order. The records stay in their batches, and a sorted list of words refers to them.
pub struct Run<P> {
    pub keys: KeyTable,
    pub payloads: Vec<Arc<P>>,
    pub words: Vec<u64>,
    /// Whether the words hold enough of the keys to decide every comparison without looking a key up.
    pub has_whole_keys: bool,
    /// The number of records in all the run's batches. The run's `words` may refer to only some of them.
    pub batched_count: usize,
    pub charge: Charge,
}

/// The bytes that are added to each record's size when a run is cut into blocks. They pay for the offsets and words
/// that the record needs once its block is read back as a batch.
const OVERHEAD_IN_BLOCK: usize = 32;
/// The bytes that are added to each record's size when a run is cut into pieces of output. Without them, a piece could
/// hold any number of empty records.
const OVERHEAD_IN_OUTPUT: usize = 12;
/// The records of a batch should take at least this many times as much memory as the batch's fixed overhead.
pub const OVERHEAD_FACTOR: usize = 8;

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

    /// Returns the number of bytes that the run's records take in the output.
    pub fn total_len(&self) -> usize {
        if self.words.len() == self.batched_count {
            return self.payloads.iter().map(|payload| payload.total_len()).sum();
        }
        self.words.iter().map(|&word| self.record_len(word)).sum()
    }

    /// Frees the run's keys. Afterwards only the records themselves can be read.
    pub fn drop_keys(&mut self) {
        self.keys.batches = Vec::new();
    }

    fn record_overhead(&self) -> usize {
        if self.keys.batches.is_empty() { OVERHEAD_IN_OUTPUT } else { OVERHEAD_IN_BLOCK }
    }

    /// Returns the size by which a run is cut up: a record's bytes, its key unless the keys were dropped, and an
    /// overhead.
    fn size(&self, word: u64) -> usize {
        let key_len = if self.keys.batches.is_empty() { 0 } else { self.keys.key(word).len() };
        self.record_len(word) + key_len + self.record_overhead()
    }

    pub fn mean_size(&self) -> usize {
        let records: usize = self.payloads.iter().map(|payload| payload.total_len()).sum();
        let keys: usize = self.keys.batches.iter().map(|keys| keys.total_len()).sum();
        (records + keys) / self.batched_count.max(1) + self.record_overhead()
    }

    /// Returns an upper bound on the length of any one record together with its key.
    pub fn longest(&self) -> usize {
        self.payloads.iter().map(|payload| payload.longest()).max().unwrap_or(0) + self.keys.longest()
    }

    /// Cuts the run into consecutive ranges of records that each take about `size` bytes. A record that is longer than
    /// `size` gets a range to itself.
    pub fn ranges(self: &Arc<Self>, size: usize) -> impl Iterator<Item = Range<usize>> + Send + use<P> {
        let size = size.max(self.payloads.first().map_or(0, |payload| OVERHEAD_FACTOR * payload.overhead()));
        let mean = self.mean_size();
        // Looking up a record's size costs a cache miss, so the mean size is used unless some records are far longer.
        let has_similar_sizes = self.longest() <= (4 * mean).min(size);
        let run = Arc::clone(self);
        let mut start = 0;
        std::iter::from_fn(move || {
            let rest = &run.words[start..];
            let len = if has_similar_sizes { size / mean } else { run.count_fitting(rest, size) };
            let range = start..start + len.max(1).min(rest.len());
            start = range.end;
            if range.is_empty() { None } else { Some(range) }
        })
    }

    /// Returns how many records from the start of `words` fit in `size` bytes together.
    fn count_fitting(&self, words: &[u64], size: usize) -> usize {
        let mut sum = 0;
        let fits = |word: &&u64| {
            sum += self.size(**word);
            sum <= size
        };
        words.iter().take_while(fits).count()
    }
}
