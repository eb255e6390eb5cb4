//! Holds bytes in memory or on disk until they are needed. Those are serialised arrays, pieces of the output, and
//! encoded pages whose column chunk is not yet due to be written.

use std::sync::{Arc, Mutex};
use std::{fmt, io};

use bytes::Bytes;
use parquet::arrow::arrow_writer::{PageKey, PageStore, PageStoreArgs, PageStoreFactory};
use parquet::errors::ParquetError;

use crate::engine::lock;
use crate::problem::Problem;
use crate::resources::{Resources, Stash, Stashed};

/// A store of bytes that several threads can share. It charges the bytes to the memory budget, and moves them to disk
/// when memory is short.
#[derive(Clone)]
pub struct SharedStash {
    stash: Arc<Mutex<Stash>>,
    pub resources: Arc<Resources>,
}

impl SharedStash {
    pub fn new(resources: &Arc<Resources>) -> Self {
        Self { stash: Arc::new(Mutex::new(Stash::new(resources))), resources: Arc::clone(resources) }
    }

    pub fn put(&self, bytes: impl AsRef<[u8]> + Send + 'static) -> Result<Stashed, Problem> {
        let bytes = self.resources.charged(bytes)?;
        lock(&self.stash).put(bytes)
    }
}

impl fmt::Debug for SharedStash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("SharedStash")
    }
}

impl PageStoreFactory for SharedStash {
    fn create(&self, _: &PageStoreArgs<'_>) -> Result<Box<dyn PageStore>, ParquetError> {
        Ok(Box::new(ChunkPageStore { stash: self.clone(), pages: Vec::new() }))
    }
}

/// The pages of one column chunk, which the `parquet` crate's column writer stores in a `SharedStash`.
struct ChunkPageStore {
    stash: SharedStash,
    pages: Vec<Option<Stashed>>,
}

impl PageStore for ChunkPageStore {
    fn put(&mut self, page: Bytes) -> Result<PageKey, ParquetError> {
        self.pages.push(Some(self.stash.put(page).map_err(io::Error::from)?));
        Ok(PageKey::new(self.pages.len() as u64 - 1))
    }

    fn take(&mut self, key: PageKey) -> Result<Bytes, ParquetError> {
        let page = self.pages[key.get() as usize].take().map(|page| page.get());
        Ok(page.transpose().map_err(io::Error::from)?.unwrap_or_default())
    }
}
