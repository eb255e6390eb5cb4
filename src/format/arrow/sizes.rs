//! How much of a table is worked on at once.

use crate::batch::UPKEEP_FACTOR;
use crate::resources::Limits;

/// About the memory of an array that has no rows, or of its description in a block.
pub(super) const ARRAY_UPKEEP: usize = 256;
/// A sort's words have room for the index of a row, and so have the ends of the shortest kind of runs.
pub(super) const MAX_BATCH_ROWS: usize = i16::MAX as usize;
/// A count that an input claims is cut to this, which is more than any memory and can still be added up.
pub(super) const MAX_CLAIM: usize = 1 << 48;

/// All are in bytes of rows.
#[derive(Clone, Copy)]
pub struct Sizes {
    pub batch: usize,
    /// What the threads decode or encode between them, before they wait for each other.
    pub round: usize,
    /// What may be held of a row group that is put together. The rest goes to disk.
    pub shelf: usize,
}

impl Sizes {
    pub fn new(limits: Limits) -> Self {
        Self {
            batch: 4 * limits.batch_len,
            round: (limits.memory / 8).min(256 << 20),
            shelf: limits.memory / 4,
        }
    }

    /// For a table of this many arrays, whose batches must be worth their upkeep.
    pub(super) fn batch_of(self, array_count: usize) -> usize {
        self.batch.max(UPKEEP_FACTOR * ARRAY_UPKEEP * array_count)
    }
}
