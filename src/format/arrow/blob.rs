//! An input that any thread can read at any place.

use std::sync::Arc;

use bytes::Bytes;

use crate::problem::Problem;

type ReadAt = dyn Fn(u64, usize) -> Result<Bytes, Problem> + Send + Sync;

#[derive(Clone)]
pub struct Blob {
    pub(super) len: u64,
    read_at: Arc<ReadAt>,
}

impl Blob {
    /// `read_at` takes an offset and a length, which lie within `len`.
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

    pub(super) fn has(&self, offset: u64, len: u64) -> bool {
        offset.checked_add(len).is_some_and(|end| end <= self.len)
    }

    /// `None` if the input ends before. The caller counts their memory.
    pub(super) fn read(&self, offset: u64, len: usize) -> Result<Option<Bytes>, Problem> {
        self.has(offset, len as u64).then(|| (self.read_at)(offset, len)).transpose()
    }
}
