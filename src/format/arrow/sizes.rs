//! How much of a table is worked on at once.

use crate::batch::UPKEEP_FACTOR;
use crate::problem::{Code, Problem};
use crate::resources::Limits;

/// About the memory of an array that has no rows, or of its description in a block.
pub(super) const ARRAY_UPKEEP: usize = 256;
/// A sort's words have room for the index of a row, and so have the ends of the shortest kind of runs.
pub(super) const MAX_BATCH_ROWS: usize = i16::MAX as usize;
/// A count that an input claims is cut to this, which is more than any memory and can still be added up.
pub(super) const MAX_CLAIM: usize = 1 << 48;
/// Rows that share their values may spell out to this many times their bytes, beyond [`Sizes::spelled`].
const MAX_SHARING: usize = 1 << 10;

/// The batches of all inputs of a merge may take one part in this many of its memory.
const MERGE_SHARE: usize = 4;
/// A merge holds this many batches' worth for each input: the last and the current one, each with its keys.
const BATCHES_PER_STREAM: usize = 4;

/// A negative count is none, and is refused later.
pub(super) fn claimed(count: i64) -> usize {
    usize::try_from(count).map_or(0, |count| count.min(MAX_CLAIM))
}

/// All are in bytes of rows.
#[derive(Clone, Copy)]
pub struct Sizes {
    pub batch: usize,
    /// What the threads decode or encode between them, before they wait for each other.
    pub round: usize,
    /// What may be held of a row group that is put together. The rest goes to disk.
    pub shelf: usize,
    /// What rows may spell out to, however few bytes they take.
    spelled: usize,
}

impl Sizes {
    pub fn new(limits: Limits) -> Self {
        Self {
            batch: 4 * limits.batch_len,
            round: (limits.memory / 8).min(256 << 20),
            shelf: limits.memory / 4,
            spelled: limits.memory.saturating_mul(4).max(256 << 20),
        }
    }

    /// Returns the sizes for one of `count` inputs that a merge reads side by side.
    pub fn for_merge(limits: Limits, count: usize) -> Self {
        let whole = Self::new(limits);
        let share = limits.merge_memory() / MERGE_SHARE / count;
        Self {
            batch: whole.batch.min(share / BATCHES_PER_STREAM),
            round: share,
            shelf: whole.shelf / count,
            ..whole
        }
    }

    /// Returns the least memory that a merge holds for each input, whose batches have `array_count` arrays.
    pub fn stream_memory(self, array_count: usize) -> usize {
        BATCHES_PER_STREAM * self.batch_of(array_count)
    }

    /// Views, runs, dictionaries and prefixes let a few bytes stand for so many that no sort would end.
    pub(super) fn check_sharing(
        &self,
        spelled: usize,
        stored: impl FnOnce() -> usize,
    ) -> Result<(), Problem> {
        if spelled <= self.spelled || (spelled - self.spelled) / MAX_SHARING <= stored() {
            return Ok(());
        }
        let detail = format!(
            "Spelled out, the rows of a batch or row group take over {MAX_SHARING} times their bytes, and over four times the memory budget. \
             Write fewer rows in each, leave out the column whose rows share long values, or raise the budget."
        );
        Err(Problem::new(Code::BodyTooLarge, detail))
    }

    /// For a table of this many arrays, whose batches must be worth their upkeep.
    pub(super) fn batch_of(self, array_count: usize) -> usize {
        self.batch.max(UPKEEP_FACTOR * ARRAY_UPKEEP * array_count)
    }
}
