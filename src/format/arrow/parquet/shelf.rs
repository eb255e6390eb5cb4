//! Where the pieces of a row group wait while it is turned from columns into rows, or back.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use arrow_array::ArrayRef;

use crate::engine::lock;
use crate::format::arrow::array::block;
use crate::format::arrow::array::measure;
use crate::format::arrow::sizes::ARRAY_UPKEEP;
use crate::problem::Problem;
use crate::resources::{Charge, Resources, Stash, Stashed};

pub struct Shelf {
    /// The bytes that may still be held as arrays.
    room: AtomicUsize,
    stash: Mutex<Stash>,
    pub resources: Arc<Resources>,
}

/// Some rows of one column.
pub struct Cell {
    pub count: usize,
    /// About its bytes.
    pub len: usize,
    content: Content,
}

enum Content {
    Held(ArrayRef, Charge),
    /// A wide table has so many of these that they count too.
    Stashed(Stashed, Charge),
}

impl Shelf {
    pub fn new(room: usize, resources: &Arc<Resources>) -> Self {
        Self {
            room: AtomicUsize::new(room),
            stash: Mutex::new(Stash::new(resources)),
            resources: Arc::clone(resources),
        }
    }

    pub fn has_room(&self, len: usize) -> bool {
        len <= self.room.load(Relaxed)
    }

    pub fn put(&self, array: ArrayRef) -> Result<Cell, Problem> {
        let count = array.len();
        let arrays = [array];
        let memory = measure::memory(&arrays) + ARRAY_UPKEEP;
        let charge = self.resources.charge(memory)?;
        if self.room.fetch_update(Relaxed, Relaxed, |room| room.checked_sub(memory)).is_ok() {
            let [array] = arrays;
            return Ok(Cell { count, len: memory, content: Content::Held(array, charge) });
        }
        let mut block = Vec::new();
        block::encode(&arrays, count, &mut block)?;
        drop((arrays, charge));
        block.shrink_to_fit();
        let len = block.len();
        let block = self.resources.charged(block)?;
        let content = Content::Stashed(lock(&self.stash).put(block)?, self.resources.charge(ARRAY_UPKEEP)?);
        Ok(Cell { count, len, content })
    }
}

impl Cell {
    /// `charge` takes over the array's memory, unless its buffers count themselves.
    pub fn take(self, charge: &mut Charge) -> Result<ArrayRef, Problem> {
        match self.content {
            Content::Held(array, own) => {
                charge.absorb(own);
                Ok(array)
            }
            Content::Stashed(stashed, _charge) => Ok(Arc::clone(block::decode(stashed.get()?)?.column(0))),
        }
    }
}
