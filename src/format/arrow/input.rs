//! Random access to the bytes of an input, from any thread.

use std::sync::Arc;

use bytes::Bytes;

use crate::problem::Problem;

type ReadAt = dyn Fn(u64, usize) -> Result<Bytes, Problem> + Send + Sync;

/// An input of known length that can be read at any offset, such as a file or a buffer in memory.
#[derive(Clone)]
pub struct RandomAccessInput {
    pub(super) len: u64,
    read_at: Arc<ReadAt>,
}

impl RandomAccessInput {
    /// Creates an input of `len` bytes. `read_at` is called with an offset and a length, which always lie within the
    /// input.
    pub fn new(
        len: u64,
        read_at: impl Fn(u64, usize) -> Result<Bytes, Problem> + Send + Sync + 'static,
    ) -> Self {
        Self { len, read_at: Arc::new(read_at) }
    }

    pub fn in_memory(bytes: Bytes) -> Self {
        Self::new(bytes.len() as u64, move |offset, len| {
            Ok(bytes.slice(offset as usize..offset as usize + len))
        })
    }

    /// Returns whether the input is long enough to have `len` bytes at `offset`.
    pub(super) fn contains_range(&self, offset: u64, len: u64) -> bool {
        offset.checked_add(len).is_some_and(|end| end <= self.len)
    }

    /// Reads `len` bytes at `offset`, or returns `None` if the input is too short. The caller must charge the bytes to
    /// the memory budget.
    pub(super) fn read(&self, offset: u64, len: usize) -> Result<Option<Bytes>, Problem> {
        if self.contains_range(offset, len as u64) { (self.read_at)(offset, len).map(Some) } else { Ok(None) }
    }
}
