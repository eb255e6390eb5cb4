//! Encoding one leaf of a row group.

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
use parquet::file::properties::{DEFAULT_DICTIONARY_PAGE_SIZE_LIMIT, EnabledStatistics, WriterProperties};
use parquet::file::writer::{SerializedFileWriter, SerializedRowGroupWriter};
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor, SchemaDescriptor};

use super::coded_chunk::{CodedChunk, CodedEncoder};
use super::floats;
use super::geometry::Geometries;
use super::layout::{Leaf, PAGE_ROWS, ParquetLayout};
use super::page_stash::PageStash;
use super::pages::value_len;
use super::schema::Stored;
use crate::format::arrow::errors::internal;
use crate::problem::Problem;

/// A dictionary of numbers is given up once they cannot repeat this often on average, as it would save too little.
const MIN_REPEATS: usize = 16;
const MIN_DICTIONARY_VALUES: usize = 64;
const MIN_DICTIONARY_LIMIT: usize = 16 << 10;
/// The library holds a word for each code of a page, however few bits those come to.
const PAGE_VALUES: usize = 128 << 10;
/// Longer values get no statistics, as in pyarrow.
const MAX_BOUND_LEN: usize = 4 << 10;

pub enum Encoder<'a> {
    Coded(Box<CodedEncoder<'a>>),
    Values(Box<ValuesEncoder<'a>>),
}

/// The library's writer.
pub struct ValuesEncoder<'a> {
    stored: &'a Stored,
    writer: ArrowColumnWriter,
    /// The file's description of the leaf.
    descriptor: ColumnDescPtr,
    geometries: Option<Geometries>,
}

pub enum Encoded {
    Coded(Box<CodedChunk>),
    Values(Box<ArrowColumnChunk>),
}

impl<'a> Encoder<'a> {
    /// For the leaf at this index, of which `count` rows are to come.
    pub fn new(
        layout: &'a ParquetLayout,
        schema: &SchemaDescriptor,
        index: usize,
        count: usize,
        pages: &'a PageStash,
    ) -> Result<Self, ParquetError> {
        let (stored, leaf, descriptor) = (&layout.stored[index], layout.leaves[index], schema.column(index));
        if let Some(book) = layout.codebook(index) {
            return Ok(Self::Coded(Box::new(CodedEncoder::new(book, leaf, descriptor, pages))));
        }
        // A writer for the real file would make writers for all of its columns.
        let properties = Arc::new(properties(leaf, &stored.for_reading.column(0), count));
        let file = SerializedFileWriter::new(std::io::sink(), Arc::clone(&stored.for_writing), properties)?;
        let factory =
            ArrowRowGroupWriterFactory::try_new(&file, Arc::new(Schema::new([Arc::clone(&stored.field)])))?;
        let writer =
            factory.with_page_store_factory(Arc::new(pages.clone())).create_column_writers(0)?.remove(0);
        let geometries = Geometries::of(&descriptor);
        Ok(Self::Values(Box::new(ValuesEncoder { stored, writer, descriptor, geometries })))
    }

    /// Returns the memory that it then holds, where that can be much.
    pub fn write(&mut self, array: &ArrayRef) -> Result<usize, ParquetError> {
        match self {
            Self::Coded(encoder) => encoder.write(array).map(|()| 0),
            Self::Values(encoder) => {
                encoder.geometries.iter_mut().for_each(|geometries| geometries.add(array));
                encoder.writer.write(&compute_leaves(&encoder.stored.field, array)?[0])?;
                Ok(encoder.writer.memory_size())
            }
        }
    }

    pub fn finish(self) -> Result<Encoded, ParquetError> {
        let ValuesEncoder { writer, descriptor, geometries, .. } = match self {
            Self::Coded(encoder) => return Ok(Encoded::Coded(Box::new(encoder.finish()?))),
            Self::Values(encoder) => *encoder,
        };
        let mut chunk = writer.close()?;
        let account = chunk.close_mut();
        if descriptor.physical_type() == Physical::INT96 {
            restore_int96(account, &descriptor)?;
        } else if let Some(statistics) = geometries.and_then(Geometries::finish) {
            account.metadata =
                account.metadata.clone().into_builder().set_geo_statistics(Box::new(statistics)).build()?;
        } else if floats::is_float(&descriptor) {
            floats::keep_type_order(account)?;
        }
        Ok(Encoded::Values(Box::new(chunk)))
    }
}

impl Encoded {
    pub fn append_to(
        self,
        group: &mut SerializedRowGroupWriter<'_, impl Write + Send>,
    ) -> Result<(), ParquetError> {
        match self {
            Self::Coded(chunk) => chunk.append_to(group),
            Self::Values(chunk) => chunk.append_to_row_group(group),
        }
    }
}

fn properties(leaf: Leaf, descriptor: &ColumnDescriptor, count: usize) -> WriterProperties {
    let mut properties = WriterProperties::builder()
        .set_data_page_row_count_limit((PAGE_VALUES / leaf.values_per_row.max(1)).clamp(1, PAGE_ROWS))
        .set_compression(leaf.codec())
        .set_dictionary_enabled(leaf.has_dictionary);
    if descriptor.physical_type() != Physical::BYTE_ARRAY {
        let limit = (count / MIN_REPEATS).max(MIN_DICTIONARY_VALUES).saturating_mul(value_len(descriptor));
        properties = properties
            .set_dictionary_page_size_limit(
                limit.clamp(MIN_DICTIONARY_LIMIT, DEFAULT_DICTIONARY_PAGE_SIZE_LIMIT),
            )
            // Readers take a bound of a fixed length for whole.
            .set_statistics_truncate_length(None)
            .set_column_index_truncate_length(None);
    }
    if value_len(descriptor) > MAX_BOUND_LEN {
        properties = properties.set_statistics_enabled(EnabledStatistics::None);
    }
    if let Some(encoding) = leaf.encoding {
        properties = properties.set_encoding(encoding);
    }
    if leaf.has_bloom_filter {
        properties = properties.set_bloom_filter_max_ndv(count as u64);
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
