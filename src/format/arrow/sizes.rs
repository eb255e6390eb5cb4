//! Limits on how much of a table is decoded, held or written at once.

use crate::batch::OVERHEAD_FACTOR;
use crate::problem::{Code, Problem};
use crate::resources::Limits;

/// The approximate fixed cost in bytes of one Arrow array: the memory that it takes even without rows, or the size of
/// its description when it is serialised.
pub(super) const ARRAY_OVERHEAD: usize = 256;
/// The most rows that a batch may have. A row's index then fits in a sort's words, and also in the 16-bit run ends of a
/// run-end encoded array.
pub(super) const MAX_BATCH_ROWS: usize = i16::MAX as usize;
/// Any count or size that an input claims is capped at this value. The cap exceeds any real memory, yet capped values
/// can be added up without overflow.
pub(super) const MAX_CLAIM: usize = 1 << 48;
/// Rows that share values, as through a dictionary, may expand to this many times their stored size, in addition to
/// [`BufferSizes::free_expansion`].
const MAX_SHARING: usize = 1 << 10;

/// The decoded rows of all inputs of a merge may together take the merge's memory divided by this number.
const MERGE_SHARE: usize = 4;
/// A merge needs the memory of this many batches for each input: the previous and the current batch, and the keys of
/// each.
pub(super) const BATCHES_PER_STREAM: usize = 4;

/// Converts a count that an input claims to a `usize`, capped at [`MAX_CLAIM`]. A negative count becomes 0, and the
/// input is refused later.
pub(super) fn claimed(count: i64) -> usize {
    usize::try_from(count).map_or(0, |count| count.min(MAX_CLAIM))
}

/// The number of bytes of a table's rows that are held at once in a batch, a round of parallel work or a row group. The
/// sizes derive from the job's limits.
#[derive(Clone, Copy)]
pub struct BufferSizes {
    /// The target size of one batch.
    pub batch: usize,
    /// The size of a round: the bytes that all threads together decode or encode before they wait for each other.
    pub round: usize,
    /// The most bytes of Parquet row groups that are kept as arrays while they are decoded or collected for writing.
    /// Further rows are serialised, and go to disk when memory is short.
    pub row_group: usize,
    /// The size to which rows with shared values may always expand, however few bytes they are stored in.
    free_expansion: usize,
}

impl BufferSizes {
    pub fn new(limits: Limits) -> Self {
        Self {
            batch: 4 * limits.batch_len,
            round: (limits.memory / 8).min(256 << 20),
            row_group: limits.memory / 4,
            free_expansion: limits.memory.saturating_mul(4).max(256 << 20),
        }
    }

    /// Returns the sizes for one of `count` inputs that a merge reads side by side.
    pub fn for_merge(limits: Limits, count: usize) -> Self {
        let whole = Self::new(limits);
        let share = limits.merge_memory() / MERGE_SHARE / count;
        Self {
            batch: whole.batch.min(share / BATCHES_PER_STREAM),
            round: share,
            row_group: whole.row_group / count,
            ..whole
        }
    }

    /// Refuses rows whose `expanded` size is out of all proportion to their `stored` size. Views, run-end encoding,
    /// dictionaries and shared prefixes let a few bytes stand for so much data that the sort would never end.
    pub(super) fn check_expansion(
        &self,
        expanded: usize,
        stored: impl FnOnce() -> usize,
    ) -> Result<(), Problem> {
        if expanded <= self.free_expansion || (expanded - self.free_expansion) / MAX_SHARING <= stored() {
            return Ok(());
        }
        let detail = format!(
            "Spelled out, the rows of a batch or row group take over {MAX_SHARING} times their bytes, and over four times the memory budget. \
             Write fewer rows in each, leave out the column whose rows share long values, or raise the budget."
        );
        Err(Problem::new(Code::BodyTooLarge, detail))
    }

    /// Returns the target size of a batch that has this many arrays. A very wide table gets larger batches, so that the
    /// rows outweigh the fixed overhead of the arrays.
    pub(super) fn batch_len_for(self, array_count: usize) -> usize {
        self.batch.max(OVERHEAD_FACTOR * ARRAY_OVERHEAD * array_count)
    }
}
