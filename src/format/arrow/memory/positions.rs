//! The payload for a table that stays in the caller's memory. This payload holds only the positions of the rows.

use std::ops::Range;
use std::sync::Arc;

use crate::batch::{Batch, Payload, Run};
use crate::format::arrow::rows::block_keys::{append_keys, split_off_keys};
use crate::problem::Problem;
use crate::resources::{Charge, Resources};

const POSITION_LEN: usize = size_of::<u64>();

/// The positions in the caller's table of the rows of one batch.
pub enum RowPositions {
    Consecutive(Range<u64>),
    /// The positions of rows that are not consecutive, such as those that were read back from a sorted block.
    Listed {
        positions: Vec<u64>,
        _charge: Charge,
    },
}

impl RowPositions {
    #[inline(always)]
    pub fn get(&self, index: usize) -> u64 {
        match self {
            Self::Consecutive(range) => range.start + index as u64,
            Self::Listed { positions, .. } => positions[index],
        }
    }
}

impl Payload for RowPositions {
    fn memory(&self) -> usize {
        match self {
            Self::Consecutive(_) => 0,
            Self::Listed { .. } => self.total_len(),
        }
    }

    fn total_len(&self) -> usize {
        match self {
            Self::Consecutive(range) => POSITION_LEN * (range.end - range.start) as usize,
            Self::Listed { positions, .. } => POSITION_LEN * positions.len(),
        }
    }

    fn longest(&self) -> usize {
        POSITION_LEN
    }

    fn record_len(&self, _: usize) -> usize {
        POSITION_LEN
    }

    fn store(run: &Run<Self>, range: Range<usize>, block: &mut Vec<u8>) -> Result<(), Problem> {
        for &word in &run.words[range.clone()] {
            let (positions, index) = run.locate(word);
            block.extend(positions.get(index).to_le_bytes());
        }
        append_keys(run, range.clone(), POSITION_LEN * range.len(), block);
        Ok(())
    }

    fn load(block: Vec<u8>, resources: &Arc<Resources>) -> Result<Batch<Self>, Problem> {
        let (bytes, keys) = split_off_keys(block, resources)?;
        let positions = bytes.as_chunks().0.iter().copied().map(u64::from_le_bytes).collect();
        Ok(Batch::new(keys, Self::Listed { positions, _charge: resources.charge(bytes.len())? }))
    }
}
