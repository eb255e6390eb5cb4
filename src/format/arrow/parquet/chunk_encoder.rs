//! Encodes one column chunk of the output, which is one leaf column of one row group.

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

use super::coded_chunk::{CodedChunkEncoder, StashedChunkReader};
use super::float_statistics;
use super::geo_statistics::GeoStatisticsBuilder;
use super::layout::{LeafWriteSettings, PAGE_ROWS, ParquetLayout};
use super::page_stash::PageStash;
use super::pages::value_len;
use super::schema::PhysicalLeaf;
use crate::format::arrow::errors::internal;
use crate::problem::Problem;

/// A chunk of fixed-width values stops using a dictionary once its values can no longer repeat this often on average,
/// because the dictionary would save too little.
const MIN_REPEATS: usize = 16;
/// A chunk's dictionary may hold at least this many fixed-width values, however few rows the chunk has.
const MIN_DICTIONARY_VALUES: usize = 64;
/// The size limit of a chunk's dictionary page is never set below this many bytes.
const MIN_DICTIONARY_LIMIT: usize = 16 << 10;
/// A page of a list column ends after about this many values, because the `parquet` crate holds 8 bytes for each
/// dictionary index of a page, however few bits the index takes once it is encoded.
const PAGE_VALUES: usize = 128 << 10;
/// A column of fixed-length values that are longer than this many bytes gets no statistics, as in pyarrow.
const MAX_BOUND_LEN: usize = 4 << 10;

/// Encodes one column chunk: with our own encoder if the rows hold a codebook's codes, and otherwise with the
/// `parquet` crate's.
pub enum ColumnChunkEncoder<'a> {
    Coded(Box<CodedChunkEncoder<'a>>),
    Values(Box<ValueChunkEncoder<'a>>),
}

/// Encodes a column chunk of ordinary values with the `parquet` crate's column writer.
pub struct ValueChunkEncoder<'a> {
    physical: &'a PhysicalLeaf,
    writer: ArrowColumnWriter,
    /// The leaf column as the output's schema describes it, with its real path and type.
    descriptor: ColumnDescPtr,
    geo_statistics: Option<GeoStatisticsBuilder>,
}

/// An encoded column chunk that waits to be appended to its row group in the output.
pub enum EncodedColumnChunk {
    Coded(StashedChunkReader, Box<ColumnCloseResult>),
    Values(Box<ArrowColumnChunk>),
}

impl<'a> ColumnChunkEncoder<'a> {
    /// Creates an encoder for the leaf column at `index`, in a row group of `count` rows.
    pub fn new(
        layout: &'a ParquetLayout,
        schema: &SchemaDescriptor,
        index: usize,
        count: usize,
        pages: &'a PageStash,
    ) -> Result<Self, ParquetError> {
        let (physical, settings, descriptor) =
            (&layout.physical_leaves[index], layout.leaves[index], schema.column(index));
        if let Some(codebook) = layout.codebook(index) {
            return Ok(Self::Coded(Box::new(CodedChunkEncoder::new(codebook, settings, descriptor, pages))));
        }
        // The column writer comes from a dummy file with only this leaf column, because the real file would create
        // writers for all of its columns at once.
        let properties = Arc::new(properties(settings, &physical.read_schema.column(0), count));
        let file =
            SerializedFileWriter::new(std::io::sink(), Arc::clone(&physical.write_schema), properties)?;
        let factory =
            ArrowRowGroupWriterFactory::try_new(&file, Arc::new(Schema::new([Arc::clone(&physical.field)])))?;
        let writer =
            factory.with_page_store_factory(Arc::new(pages.clone())).create_column_writers(0)?.remove(0);
        let geo_statistics = GeoStatisticsBuilder::of(&descriptor);
        Ok(Self::Values(Box::new(ValueChunkEncoder { physical, writer, descriptor, geo_statistics })))
    }

    /// Encodes the next rows of the chunk, and returns the memory that the encoder then holds. The encoder of codes
    /// holds little, and reports 0.
    pub fn write(&mut self, array: &ArrayRef) -> Result<usize, ParquetError> {
        match self {
            Self::Coded(encoder) => encoder.write(array).map(|()| 0),
            Self::Values(encoder) => {
                if let Some(geo_statistics) = &mut encoder.geo_statistics {
                    geo_statistics.add(array);
                }
                encoder.writer.write(&compute_leaves(&encoder.physical.field, array)?[0])?;
                Ok(encoder.writer.memory_size())
            }
        }
    }

    pub fn finish(self) -> Result<EncodedColumnChunk, ParquetError> {
        let ValueChunkEncoder { writer, descriptor, geo_statistics, .. } = match self {
            Self::Coded(encoder) => {
                let (pages, close_result) = encoder.finish()?;
                return Ok(EncodedColumnChunk::Coded(pages, Box::new(close_result)));
            }
            Self::Values(encoder) => *encoder,
        };
        let mut chunk = writer.close()?;
        let close_result = chunk.close_mut();
        if descriptor.physical_type() == Physical::INT96 {
            restore_int96(close_result, &descriptor)?;
        } else if let Some(statistics) = geo_statistics.and_then(GeoStatisticsBuilder::finish) {
            let metadata = close_result.metadata.clone().into_builder();
            close_result.metadata = metadata.set_geo_statistics(Box::new(statistics)).build()?;
        } else if float_statistics::is_float(&descriptor) {
            float_statistics::rewrite_for_type_order(close_result)?;
        }
        Ok(EncodedColumnChunk::Values(Box::new(chunk)))
    }
}

impl EncodedColumnChunk {
    pub fn append_to(
        self,
        group: &mut SerializedRowGroupWriter<'_, impl Write + Send>,
    ) -> Result<(), ParquetError> {
        match self {
            Self::Coded(pages, close_result) => group.append_column(&pages, *close_result),
            Self::Values(chunk) => chunk.append_to_row_group(group),
        }
    }
}

fn properties(settings: LeafWriteSettings, descriptor: &ColumnDescriptor, count: usize) -> WriterProperties {
    let mut properties = WriterProperties::builder()
        .set_data_page_row_count_limit((PAGE_VALUES / settings.values_per_row.max(1)).clamp(1, PAGE_ROWS))
        .set_compression(settings.codec())
        .set_dictionary_enabled(settings.has_dictionary);
    if descriptor.physical_type() != Physical::BYTE_ARRAY {
        let limit = (count / MIN_REPEATS).max(MIN_DICTIONARY_VALUES).saturating_mul(value_len(descriptor));
        let limit = limit.clamp(MIN_DICTIONARY_LIMIT, DEFAULT_DICTIONARY_PAGE_SIZE_LIMIT);
        properties = properties
            .set_dictionary_page_size_limit(limit)
            // The minimum and maximum of a fixed-width type are never truncated, since readers assume they are whole.
            .set_statistics_truncate_length(None)
            .set_column_index_truncate_length(None);
    }
    if value_len(descriptor) > MAX_BOUND_LEN {
        properties = properties.set_statistics_enabled(EnabledStatistics::None);
    }
    if let Some(encoding) = settings.encoding {
        properties = properties.set_encoding(encoding);
    }
    if settings.has_bloom_filter {
        properties = properties.set_bloom_filter_max_ndv(count as u64);
    }
    properties.build()
}

/// Relabels a chunk that was encoded as 12-byte strings with its real type, INT96. The chunk loses its statistics and
/// column index, because the order of the bytes is not the order of the timestamps.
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

/// Converts an error of the `parquet` crate into a problem. An I/O error, which may wrap one of our own problems, is
/// unwrapped. Any other error is internal.
pub fn to_problem(error: ParquetError) -> Problem {
    let ParquetError::External(error) = error else { return internal(error) };
    error.downcast::<std::io::Error>().map_or_else(internal, |error| (*error).into())
}
