//! The limits of a job, and the sizes of buffers that follow from them.

use bytesize::ByteSize;

use crate::engine::Simd;
use crate::problem::{Code, Problem};

/// About what a record takes beside its text: its offsets, its word, and the word's copy in a sort.
const RECORD_OVERHEAD: usize = 32;
/// At most one part in this many of the memory is left for unfinished batches.
const HEADROOM_SHARE: usize = 8;
/// A record of over one part in this many of the memory could not be merged, so no room is made to spill it.
const MAX_SPILLED_SHARE: usize = 8;
/// Below this, a batch's own upkeep would outweigh its records.
const MIN_SCAN_LEN: usize = 1 << 10;
/// Larger buffers would make a merge no faster.
const MAX_MERGE_MEMORY: usize = 128 << 20;
/// With batches this short, a merge has to read some of each input for every window, which threads can share.
const MAX_MERGE_LEN: usize = 128 << 10;

/// The memory for one byte of input, at worst: an empty line is a record, and each absent key takes a byte.
fn expansion(key_count: usize) -> usize {
    RECORD_OVERHEAD + key_count
}

#[derive(Clone, Copy)]
pub struct Limits {
    pub max_body: usize,
    pub max_items: usize,
    pub max_threads: usize,
    pub simd: Simd,
    /// The memory that a job is planned for. Its buffers are sized by this.
    pub memory: usize,
    /// About the most bytes of input in one batch.
    pub batch_len: usize,
}

impl Limits {
    /// No limit on size or count.
    pub fn new(memory: usize, max_threads: usize, simd: Simd) -> Self {
        // A batch stays in a second-level cache while it is scanned.
        let batch_len = (memory / 128).clamp(16 << 10, 512 << 10);
        Self { max_body: usize::MAX, max_items: usize::MAX, max_threads, simd, memory, batch_len }
    }

    /// Each thread's batch comes on top of what is held, so a small budget gets few threads.
    pub fn scan_threads(&self) -> usize {
        let helpers = (self.memory / (RECORD_OVERHEAD * self.batch_len)).max(1);
        self.max_threads.min(1 + helpers)
    }

    /// The memory that is left free for the batches that threads are still making.
    pub fn scan_headroom(&self, key_count: usize) -> usize {
        let worst_case = self.scan_threads() * self.batch_len * expansion(key_count);
        worst_case.min(self.memory / HEADROOM_SHARE)
    }

    /// The memory that is left free before a long record is read, beside its text.
    pub fn long_record_headroom(&self, len: usize) -> usize {
        // Each thread may be making such a key. To spill a record copies it with its key, and so does a merge.
        let copies = if len <= self.memory / MAX_SPILLED_SHARE { self.scan_threads() + 4 } else { 1 };
        len * copies
    }

    /// How much input to put in a batch, so that even the shortest records fit that headroom.
    pub fn scan_len(&self, key_count: usize) -> usize {
        let fitting = self.scan_headroom(key_count) / self.scan_threads() / expansion(key_count);
        fitting.max(MIN_SCAN_LEN).min(self.batch_len)
    }

    /// The memory by which the buffers of a merge of inputs are sized.
    pub fn merge_memory(&self) -> usize {
        self.memory.min(MAX_MERGE_MEMORY)
    }

    /// How much input to put in a batch of a merge, which holds one of each input. Those take a quarter of the memory at worst.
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
