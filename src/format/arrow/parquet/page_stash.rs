//! Holds the encoded pages of column chunks until the chunks before them have been written to the output.

use std::sync::{Arc, Mutex};
use std::{fmt, io};

use bytes::Bytes;
use parquet::arrow::arrow_writer::{PageKey, PageStore, PageStoreArgs, PageStoreFactory};
use parquet::errors::ParquetError;

use crate::engine::lock;
use crate::resources::{Resources, Stash, Stashed};

/// A store of encoded pages that the encoding threads share. It moves pages to disk when memory is short.
#[derive(Clone)]
pub struct PageStash {
    stash: Arc<Mutex<Stash>>,
    resources: Arc<Resources>,
}

impl PageStash {
    pub fn new(resources: &Arc<Resources>) -> Self {
        Self { stash: Arc::new(Mutex::new(Stash::new(resources))), resources: Arc::clone(resources) }
    }

    pub fn put(&self, page: Bytes) -> io::Result<Stashed> {
        let page = self.resources.charged(page)?;
        Ok(lock(&self.stash).put(page)?)
    }
}

impl fmt::Debug for PageStash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("PageStash")
    }
}

impl PageStoreFactory for PageStash {
    fn create(&self, _: &PageStoreArgs<'_>) -> Result<Box<dyn PageStore>, ParquetError> {
        Ok(Box::new(ChunkPageStore { stash: self.clone(), pages: Vec::new() }))
    }
}

/// The pages of one column chunk, which the `parquet` crate's column writer stores in a `PageStash`.
struct ChunkPageStore {
    stash: PageStash,
    pages: Vec<Option<Stashed>>,
}

impl PageStore for ChunkPageStore {
    fn put(&mut self, page: Bytes) -> Result<PageKey, ParquetError> {
        self.pages.push(Some(self.stash.put(page)?));
        Ok(PageKey::new(self.pages.len() as u64 - 1))
    }

    fn take(&mut self, key: PageKey) -> Result<Bytes, ParquetError> {
        let page = self.pages[key.get() as usize].take().map(|page| page.get());
        Ok(page.transpose().map_err(io::Error::from)?.unwrap_or_default())
    }
}
