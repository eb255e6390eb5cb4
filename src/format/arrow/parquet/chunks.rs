//! Encoding one column of a row group. Its pages wait in a stash until the columns before it are written.

use std::fmt;
use std::sync::{Arc, Mutex};

use arrow_array::{ArrayRef, UInt64Array};
use arrow_schema::Schema;
use arrow_select::take::take;
use bytes::Bytes;
use parquet::arrow::arrow_writer::{
    ArrowColumnChunk, ArrowColumnWriter, ArrowRowGroupWriterFactory, PageKey, PageStore, PageStoreArgs,
    PageStoreFactory, compute_leaves,
};
use parquet::basic::{Compression, Type as Physical};
use parquet::column::writer::ColumnCloseResult;
use parquet::errors::ParquetError;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::properties::{
    DEFAULT_DATA_PAGE_ROW_COUNT_LIMIT, WriterProperties, WriterPropertiesBuilder,
};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::{ColumnDescPtr, SchemaDescriptor};

use super::layout::Layout;
use crate::engine::lock;
use crate::format::arrow::container::internal;
use crate::problem::Problem;
use crate::resources::{Charge, Resources, Stash, Stashed};

/// A page is stored as its header, and then its data.
const PARTS_PER_PAGE: usize = 2;

/// One of the outermost columns on its way into a row group.
pub struct ColumnEncoder<'a> {
    layout: &'a Layout,
    index: usize,
    /// One for each leaf.
    writers: Vec<ArrowColumnWriter>,
    /// See [`keep_order`].
    primed: Option<ArrowColumnWriter>,
    charge: Charge,
}

impl<'a> ColumnEncoder<'a> {
    /// `count` is that of the rows to come.
    pub fn new(layout: &'a Layout, index: usize, count: usize, pages: &PageStash) -> Result<Self, Problem> {
        let column = &layout.stored[index];
        let categories = layout.categories.of(index)?;
        let page_rows = DEFAULT_DATA_PAGE_ROW_COUNT_LIMIT.max(categories.as_ref().map_or(0, |it| it.len()));
        let mut properties = properties(layout, index, count).set_data_page_row_count_limit(page_rows);
        if categories.is_some() {
            // Only the count of rows then ends a page, and the dictionary is never given up.
            properties =
                properties.set_data_page_size_limit(usize::MAX).set_dictionary_page_size_limit(usize::MAX);
        }
        let file = SerializedFileWriter::new(
            std::io::sink(),
            Arc::clone(&column.for_writing),
            properties.build().into(),
        );
        let file = file.map_err(problem_of)?;
        let writers = |dropped| {
            let schema = Arc::new(Schema::new([Arc::clone(&column.field)]));
            let factory = ArrowRowGroupWriterFactory::try_new(&file, schema)?;
            factory
                .with_page_store_factory(Arc::new(PageStash { dropped, ..pages.clone() }))
                .create_column_writers(0)
        };
        let prime = |categories: ArrayRef| {
            let page = UInt64Array::from_iter_values((0..categories.len() as u64).cycle().take(page_rows));
            let mut writer = writers(PARTS_PER_PAGE)?.remove(0);
            writer
                .write(&compute_leaves(&column.field, &take(&categories, &page, None)?)?[0])
                .map(|()| writer)
        };
        Ok(Self {
            layout,
            index,
            writers: writers(0).map_err(problem_of)?,
            primed: categories.map(prime).transpose().map_err(problem_of)?,
            charge: pages.resources.charge(0)?,
        })
    }

    pub fn write(&mut self, array: &ArrayRef) -> Result<(), Problem> {
        let leaves = compute_leaves(&self.layout.stored[self.index].field, array).map_err(problem_of)?;
        let writers = self.writers.iter_mut().zip(&leaves).chain(self.primed.iter_mut().zip(&leaves));
        let mut memory = 0;
        for (writer, leaf) in writers {
            writer.write(leaf).map_err(problem_of)?;
            memory += writer.memory_size();
        }
        self.charge.set(memory)
    }

    /// `schema` is that of the file.
    pub fn finish(self, schema: &SchemaDescriptor) -> Result<Vec<ArrowColumnChunk>, ParquetError> {
        let mut chunks =
            self.writers.into_iter().map(ArrowColumnWriter::close).collect::<Result<Vec<_>, _>>()?;
        if let Some(primed) = self.primed {
            let mut primed = primed.close()?;
            keep_order(primed.close_mut(), chunks[0].close())?;
            chunks = vec![primed];
        }
        for (chunk, leaf) in
            chunks.iter_mut().zip(&schema.columns()[self.layout.stored[self.index].leaves.clone()])
        {
            if leaf.physical_type() == Physical::INT96 {
                restore_int96(chunk.close_mut(), leaf)?;
            }
        }
        Ok(chunks)
    }
}

fn properties(layout: &Layout, index: usize, count: usize) -> WriterPropertiesBuilder {
    let column = &layout.stored[index];
    let mut properties = WriterProperties::builder();
    for (leaf, descriptor) in layout.leaves[column.leaves.clone()].iter().zip(column.for_reading.columns()) {
        let path = || descriptor.path().clone();
        properties = properties
            .set_column_compression(path(), leaf.codec.unwrap_or(Compression::UNCOMPRESSED))
            .set_column_dictionary_enabled(path(), leaf.has_dictionary);
        if let Some(encoding) = leaf.encoding {
            properties = properties.set_column_encoding(path(), encoding);
        }
        if leaf.has_bloom_filter {
            properties = properties.set_column_bloom_filter_max_ndv(path(), count as u64);
        }
    }
    properties
}

/// The library lists a dictionary's values in the order in which it meets them. So an ordered column is written
/// twice: as it is, and primed with a page of all its values, which is then dropped. The two have the same rows
/// in each other page. The primed one gives the bytes, and this gives it the `plain` one's account of the rows.
fn keep_order(primed: &mut ColumnCloseResult, plain: &ColumnCloseResult) -> Result<(), ParquetError> {
    let mut offset_index = plain.offset_index.clone();
    let stored = primed.offset_index.iter().flat_map(|index| &index.page_locations);
    let dropped_len = stored.clone().next().map_or(0, |page| i64::from(page.compressed_page_size));
    for (page, stored) in
        offset_index.iter_mut().flat_map(|index| &mut index.page_locations).zip(stored.skip(1))
    {
        page.compressed_page_size = stored.compressed_page_size;
    }
    let metadata = plain.metadata.clone().into_builder();
    *primed = ColumnCloseResult {
        bytes_written: primed.bytes_written - dropped_len as u64,
        metadata: metadata
            .set_total_compressed_size(primed.metadata.compressed_size() - dropped_len)
            .set_total_uncompressed_size(primed.metadata.uncompressed_size() - dropped_len)
            .build()?,
        offset_index,
        ..plain.clone()
    };
    Ok(())
}

/// It was written as 12 bytes, whose order says nothing of the times. So it keeps no statistics.
fn restore_int96(chunk: &mut ColumnCloseResult, leaf: &ColumnDescPtr) -> Result<(), ParquetError> {
    let written = &chunk.metadata;
    chunk.metadata = ColumnChunkMetaData::builder(Arc::clone(leaf))
        .set_encodings_mask(*written.encodings_mask())
        .set_num_values(written.num_values())
        .set_compression(written.compression())
        .set_total_compressed_size(written.compressed_size())
        .set_total_uncompressed_size(written.uncompressed_size())
        .set_data_page_offset(written.data_page_offset())
        .set_dictionary_page_offset(written.dictionary_page_offset())
        .build()?;
    chunk.column_index = None;
    Ok(())
}

/// A problem that went through the library, or else one of the library's own.
pub fn problem_of(error: ParquetError) -> Problem {
    let ParquetError::External(error) = error else { return internal(error) };
    error.downcast::<std::io::Error>().map_or_else(internal, |error| (*error).into())
}

/// Where the chunks of some row groups keep their pages.
#[derive(Clone)]
pub struct PageStash {
    stash: Arc<Mutex<Stash>>,
    /// How many of a chunk's first parts are left out.
    dropped: usize,
    resources: Arc<Resources>,
}

impl PageStash {
    pub fn new(resources: &Arc<Resources>) -> Self {
        Self {
            stash: Arc::new(Mutex::new(Stash::new(resources))),
            dropped: 0,
            resources: Arc::clone(resources),
        }
    }
}

impl fmt::Debug for PageStash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("PageStash")
    }
}

impl PageStoreFactory for PageStash {
    fn create(&self, _: &PageStoreArgs<'_>) -> Result<Box<dyn PageStore>, ParquetError> {
        Ok(Box::new(ChunkPages { stash: self.clone(), parts: Vec::new() }))
    }
}

struct ChunkPages {
    stash: PageStash,
    parts: Vec<Option<Stashed>>,
}

impl PageStore for ChunkPages {
    fn put(&mut self, part: Bytes) -> Result<PageKey, ParquetError> {
        let PageStash { stash, dropped, resources } = &self.stash;
        // The library's buffer may be far longer than what it holds.
        let put = || lock(stash).put(resources.concat(&[&part])?);
        let stashed = (self.parts.len() >= *dropped).then(put).transpose().map_err(std::io::Error::from)?;
        self.parts.push(stashed);
        Ok(PageKey::new(self.parts.len() as u64 - 1))
    }

    fn take(&mut self, key: PageKey) -> Result<Bytes, ParquetError> {
        let part = self.parts[key.get() as usize].take().map(|stashed| stashed.get());
        Ok(part.transpose().map_err(std::io::Error::from)?.unwrap_or_default())
    }
}
