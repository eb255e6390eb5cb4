//! Holds the arrays of a row group while it is converted from whole columns to batches of rows, or back.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use arrow_array::ArrayRef;

use crate::format::arrow::array::{block, measure};
use crate::format::arrow::sizes::ARRAY_OVERHEAD;
use crate::problem::Problem;
use crate::resources::{Charge, Resources, Stash, Stashed};

/// Stores arrays of single columns. The buffer keeps them as arrays up to a memory limit. It serialises further arrays
/// to a `Stash`, which moves their bytes to disk when memory is short.
pub struct ColumnBuffer {
    /// The number of bytes that the buffer may still keep as arrays, before it has to serialise them.
    room: AtomicUsize,
    pub stash: Stash,
}

/// Some consecutive rows of one leaf column, which were stored in a `ColumnBuffer`.
pub struct BufferedArray {
    /// The number of rows in the array.
    pub count: usize,
    /// The approximate size of the array in bytes.
    pub len: usize,
    storage: ArrayStorage,
    /// The charge for the array's memory if it is kept as an array. For a serialised array, the charge covers only this
    /// handle, since a wide table has very many handles.
    charge: Charge,
}

/// How a `ColumnBuffer` keeps an array: as it is, or serialised in a stash that may be on disk.
enum ArrayStorage {
    InMemory(ArrayRef),
    Stashed(Stashed),
}

impl ColumnBuffer {
    pub fn new(room: usize, resources: &Arc<Resources>) -> Self {
        Self { room: AtomicUsize::new(room), stash: Stash::new(resources) }
    }

    pub fn has_room(&self, len: usize) -> bool {
        len <= self.room.load(Relaxed)
    }

    pub fn put(&self, array: ArrayRef) -> Result<BufferedArray, Problem> {
        let count = array.len();
        let memory = measure::memory(std::slice::from_ref(&array)) + ARRAY_OVERHEAD;
        let charge = self.stash.resources.charge(memory)?;
        if self.room.fetch_update(Relaxed, Relaxed, |room| room.checked_sub(memory)).is_ok() {
            return Ok(BufferedArray { count, len: memory, storage: ArrayStorage::InMemory(array), charge });
        }
        let mut block = Vec::new();
        block::encode(&[array], count, &mut block)?;
        drop(charge);
        block.shrink_to_fit();
        let len = block.len();
        let storage = ArrayStorage::Stashed(self.stash.charge_and_put(block)?);
        Ok(BufferedArray { count, len, storage, charge: self.stash.resources.charge(ARRAY_OVERHEAD)? })
    }
}

impl BufferedArray {
    /// Returns the array, after reading it back if it was stashed. The memory of an array that was kept as it is
    /// moves to `charge`. The buffers of an array that is read back carry their own charge.
    pub fn take(self, charge: &mut Charge) -> Result<ArrayRef, Problem> {
        match self.storage {
            ArrayStorage::InMemory(array) => {
                charge.absorb(self.charge);
                Ok(array)
            }
            ArrayStorage::Stashed(stashed) => Ok(Arc::clone(block::decode(stashed.get()?)?.column(0))),
        }
    }
}
