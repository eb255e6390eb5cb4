//! Has the `parquet` crate keep its encoded pages in a [`Stash`] until their column chunk is written, so that they
//! count against the memory budget and can move to disk.

use std::{fmt, io};

use bytes::Bytes;
use parquet::arrow::arrow_writer::{PageKey, PageStore, PageStoreArgs, PageStoreFactory};
use parquet::errors::ParquetError;

use crate::resources::{Stash, Stashed};

impl fmt::Debug for Stash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Stash")
    }
}

impl PageStoreFactory for Stash {
    fn create(&self, _: &PageStoreArgs<'_>) -> Result<Box<dyn PageStore>, ParquetError> {
        Ok(Box::new(ChunkPageStore { stash: self.clone(), pages: Vec::new() }))
    }
}

/// The pages of one column chunk, which the `parquet` crate's column writer stores in a `Stash`.
struct ChunkPageStore {
    stash: Stash,
    pages: Vec<Option<Stashed>>,
}

impl PageStore for ChunkPageStore {
    fn put(&mut self, page: Bytes) -> Result<PageKey, ParquetError> {
        self.pages.push(Some(self.stash.charge_and_put(page).map_err(io::Error::from)?));
        Ok(PageKey::new(self.pages.len() as u64 - 1))
    }

    fn take(&mut self, key: PageKey) -> Result<Bytes, ParquetError> {
        let page = self.pages[key.get() as usize].take().map(|page| page.get());
        Ok(page.transpose().map_err(io::Error::from)?.unwrap_or_default())
    }
}
