//! Encoding one of the outermost columns of a row group.

use std::io::Write;
use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_schema::Schema;
use parquet::arrow::arrow_writer::{
    ArrowColumnChunk, ArrowColumnWriter, ArrowRowGroupWriterFactory, compute_leaves,
};
use parquet::basic::Type as Physical;
use parquet::column::writer::ColumnCloseResult;
use parquet::errors::ParquetError;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::properties::{DEFAULT_DICTIONARY_PAGE_SIZE_LIMIT, WriterProperties};
use parquet::file::writer::{SerializedFileWriter, SerializedRowGroupWriter};
use parquet::schema::types::{ColumnDescPtr, SchemaDescriptor};

use super::coded_chunk::{CodedChunk, CodedEncoder};
use super::layout::{Layout, PAGE_ROWS};
use super::page_stash::PageStash;
use super::pages::value_len;
use super::schema::Stored;
use crate::format::arrow::blame::internal;
use crate::problem::Problem;

/// A dictionary of numbers is given up once they cannot repeat this often on average, as it would save too little.
const MIN_REPEATS: usize = 16;
const MIN_DICTIONARY_LIMIT: usize = 16 << 10;

pub enum Encoder<'a> {
    Coded(Box<CodedEncoder<'a>>),
    /// The library's writer for each of its leaves, and the file's description of those.
    Values {
        column: &'a Stored,
        writers: Vec<ArrowColumnWriter>,
        leaves: &'a [ColumnDescPtr],
    },
}

pub enum Encoded {
    Coded(Box<CodedChunk>),
    Values(Vec<ArrowColumnChunk>),
}

impl<'a> Encoder<'a> {
    /// For the column at this index, of which `count` rows are to come.
    pub fn new(
        layout: &'a Layout,
        schema: &'a SchemaDescriptor,
        index: usize,
        count: usize,
        pages: &'a PageStash,
    ) -> Result<Self, ParquetError> {
        let column = &layout.stored[index];
        let leaves = &schema.columns()[column.leaves.clone()];
        if let Some(book) = &layout.codebooks[index] {
            let leaf = layout.leaves[column.leaves.start];
            return Ok(Self::Coded(Box::new(CodedEncoder::new(book, leaf, Arc::clone(&leaves[0]), pages))));
        }
        // A writer for the real file would make writers for all of its columns.
        let properties = Arc::new(properties(layout, column, count));
        let file = SerializedFileWriter::new(std::io::sink(), Arc::clone(&column.for_writing), properties)?;
        let factory =
            ArrowRowGroupWriterFactory::try_new(&file, Arc::new(Schema::new([Arc::clone(&column.field)])))?;
        let writers = factory.with_page_store_factory(Arc::new(pages.clone())).create_column_writers(0)?;
        Ok(Self::Values { column, writers, leaves })
    }

    /// Returns the memory that it then holds, where that can be much.
    pub fn write(&mut self, array: &ArrayRef) -> Result<usize, ParquetError> {
        match self {
            Self::Coded(encoder) => encoder.write(array).map(|()| 0),
            Self::Values { column, writers, .. } => {
                let pairs = writers.iter_mut().zip(compute_leaves(&column.field, array)?);
                pairs.map(|(writer, leaf)| writer.write(&leaf).map(|()| writer.memory_size())).sum()
            }
        }
    }

    pub fn finish(self) -> Result<Encoded, ParquetError> {
        let close = |(writer, leaf): (ArrowColumnWriter, &ColumnDescPtr)| {
            let mut chunk = writer.close()?;
            if leaf.physical_type() == Physical::INT96 {
                restore_int96(chunk.close_mut(), leaf)?;
            }
            Ok(chunk)
        };
        match self {
            Self::Coded(encoder) => Ok(Encoded::Coded(Box::new(encoder.finish()?))),
            Self::Values { writers, leaves, .. } => {
                writers.into_iter().zip(leaves).map(close).collect::<Result<_, _>>().map(Encoded::Values)
            }
        }
    }
}

impl Encoded {
    pub fn append_to(
        self,
        group: &mut SerializedRowGroupWriter<'_, impl Write + Send>,
    ) -> Result<(), ParquetError> {
        match self {
            Self::Coded(chunk) => chunk.append_to(group),
            Self::Values(chunks) => chunks.into_iter().try_for_each(|chunk| chunk.append_to_row_group(group)),
        }
    }
}

fn properties(layout: &Layout, column: &Stored, count: usize) -> WriterProperties {
    let mut properties = WriterProperties::builder().set_data_page_row_count_limit(PAGE_ROWS);
    for (leaf, descriptor) in layout.leaves[column.leaves.clone()].iter().zip(column.for_reading.columns()) {
        let path = || descriptor.path().clone();
        properties = properties
            .set_column_compression(path(), leaf.codec())
            .set_column_dictionary_enabled(path(), leaf.has_dictionary);
        if descriptor.physical_type() != Physical::BYTE_ARRAY {
            let limit = (count / MIN_REPEATS * value_len(descriptor))
                .clamp(MIN_DICTIONARY_LIMIT, DEFAULT_DICTIONARY_PAGE_SIZE_LIMIT);
            properties = properties.set_column_dictionary_page_size_limit(path(), limit);
        }
        if let Some(encoding) = leaf.encoding {
            properties = properties.set_column_encoding(path(), encoding);
        }
        if leaf.has_bloom_filter {
            properties = properties.set_column_bloom_filter_max_ndv(path(), count as u64);
        }
    }
    properties.build()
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
