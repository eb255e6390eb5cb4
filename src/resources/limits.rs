//! The limits of a job, and the sizes of buffers that follow from them.

use bytesize::ByteSize;

use crate::engine::Simd;
use crate::problem::{Code, Problem};

/// The approximate bytes that a record takes beside its text: its offsets, its word, and the word's copy in a sort.
const RECORD_OVERHEAD: usize = 32;
/// At most one part in this many of the memory is left for unfinished batches.
const HEADROOM_SHARE: usize = 8;
/// A record of over one part in this many of the memory could not be merged, so no room is made to spill it.
const MAX_SPILLED_SHARE: usize = 8;
/// The fewest bytes of input in a batch. In a smaller batch, the fixed overhead would outweigh the records.
const MIN_SCAN_LEN: usize = 1 << 10;
/// The most memory that a merge's buffers are sized for. Larger buffers would make the merge no faster.
const MAX_MERGE_MEMORY: usize = 128 << 20;
/// The most bytes of input in one batch of a merge. With batches this short, the merge reads from every input for each
/// window of output, and threads can share that reading.
const MAX_MERGE_LEN: usize = 128 << 10;

/// Returns the most memory that one byte of input can need. At worst each byte is an empty line, which is a whole
/// record, and each of its absent keys takes a byte.
fn expansion(key_count: usize) -> usize {
    RECORD_OVERHEAD + key_count
}

#[derive(Clone, Copy)]
pub struct Limits {
    pub max_body: usize,
    pub max_items: usize,
    pub max_threads: usize,
    pub simd: Simd,
    /// The memory budget of a job, in bytes. The sizes of the job's buffers follow from it.
    pub memory: usize,
    /// About the most bytes of input in one batch.
    pub batch_len: usize,
}

impl Limits {
    /// Returns the limits for a memory budget, with no limit on the size of the input or the number of records.
    pub fn new(memory: usize, max_threads: usize, simd: Simd) -> Self {
        // A batch stays in a second-level cache while it is scanned.
        let batch_len = (memory / 128).clamp(16 << 10, 512 << 10);
        Self { max_body: usize::MAX, max_items: usize::MAX, max_threads, simd, memory, batch_len }
    }

    /// Returns how many threads may scan the input. Each thread's batch needs memory, so a small budget gets few
    /// threads.
    pub fn scan_threads(&self) -> usize {
        let helpers = (self.memory / (RECORD_OVERHEAD * self.batch_len)).max(1);
        self.max_threads.min(1 + helpers)
    }

    /// Returns how much memory to keep free for the batches that threads are still building.
    pub fn scan_headroom(&self, key_count: usize) -> usize {
        let worst_case = self.scan_threads() * self.batch_len * expansion(key_count);
        worst_case.min(self.memory / HEADROOM_SHARE)
    }

    /// Returns how much memory must be free, beside the text itself, before a long record of `len` bytes is read.
    pub fn long_record_headroom(&self, len: usize) -> usize {
        // Each scanning thread may be building a key this long. A spill copies the record and its key, and so does a
        // merge.
        let copies = if len <= self.memory / MAX_SPILLED_SHARE { self.scan_threads() + 4 } else { 1 };
        len * copies
    }

    /// Returns how many bytes of input to put in a batch, so that even a batch of the shortest records fits the memory
    /// that `scan_headroom` keeps free.
    pub fn scan_len(&self, key_count: usize) -> usize {
        let fitting = self.scan_headroom(key_count) / self.scan_threads() / expansion(key_count);
        fitting.max(MIN_SCAN_LEN).min(self.batch_len)
    }

    /// Returns the amount of memory from which the buffers of a merge of inputs are sized.
    pub fn merge_memory(&self) -> usize {
        self.memory.min(MAX_MERGE_MEMORY)
    }

    /// Returns how many bytes of input to put in a batch of a merge. A merge holds one batch of each input, and those
    /// batches together take at most a quarter of its memory.
    pub fn merge_len(&self, key_count: usize, input_count: usize) -> usize {
        let fitting = self.merge_memory() / 4 / input_count.max(1) / expansion(key_count);
        fitting.clamp(1, self.batch_len.min(MAX_MERGE_LEN))
    }

    pub fn check_body(&self, len: usize) -> Result<(), Problem> {
        if len <= self.max_body {
            return Ok(());
        }
        let detail = format!(
            "The body, once decompressed, is larger than the limit of {} (--max-body). Send it in parts, or raise the limit.",
            ByteSize(self.max_body as u64)
        );
        Err(Problem::new(Code::BodyTooLarge, detail))
    }

    pub fn check_count(&self, count: u64, what: &str) -> Result<(), Problem> {
        if count <= self.max_items as u64 {
            return Ok(());
        }
        let detail = format!(
            "The body has more than {} {what} (--max-items). Send it in parts, or raise the limit.",
            self.max_items
        );
        Err(Problem::new(Code::TooManyItems, detail))
    }
}
