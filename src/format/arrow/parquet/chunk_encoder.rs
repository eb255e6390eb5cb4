//! Encodes one column chunk of the output, which is one leaf column of one row group.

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
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor, SchemaDescriptor};

use super::coded_chunk::{DictionaryChunkEncoder, StashedChunkReader};
use super::float_statistics;
use super::geo_statistics::GeoStatisticsBuilder;
use super::layout::{LeafWriteSettings, PAGE_ROWS, ParquetWriteSettings};
use super::pages::value_len;
use super::schema::LeafColumn;
use crate::format::arrow::errors::internal;
use crate::problem::Problem;
use crate::resources::Stash;

/// The dictionary of a chunk of fixed-width values is limited to one entry for every this many rows, since with fewer
/// repeats it would save too little. `properties` applies further bounds to that limit.
const MIN_REPEATS: usize = 16;
/// The limit that `MIN_REPEATS` sets on a chunk's dictionary is raised to at least this many entries, however few rows
/// the chunk has.
const MIN_DICTIONARY_VALUES: usize = 64;
/// The size limit of a chunk's dictionary page is never set below this many bytes.
const MIN_DICTIONARY_LIMIT: usize = 16 << 10;
/// A data page of a column of long lists ends after about this many values, because the `parquet` crate holds 8 bytes
/// for each dictionary index of a page, however few bits the index takes once it is encoded.
const PAGE_VALUES: usize = 128 << 10;
/// A column of fixed-length values that are longer than this many bytes gets no statistics, as in pyarrow.
const MAX_BOUND_LEN: usize = 4 << 10;

/// An encoded column chunk that waits to be appended to its row group in the output.
pub enum EncodedColumnChunk {
    Coded(StashedChunkReader, Box<ColumnCloseResult>),
    Values(Box<ArrowColumnChunk>),
}

/// Encodes `arrays` as the chunk of the leaf column at `index`, in a row group of `count` rows. A codebook's codes go
/// through our own encoder, and ordinary values through the `parquet` crate's column writer.
pub fn encode_column_chunk(
    layout: &ParquetWriteSettings,
    schema: &SchemaDescriptor,
    index: usize,
    count: usize,
    pages: &Stash,
    arrays: impl Iterator<Item = Result<ArrayRef, Problem>>,
) -> Result<EncodedColumnChunk, Problem> {
    let (physical, settings) = (&layout.physical_leaves[index], layout.leaves[index]);
    let descriptor = schema.column(index);
    let mut charge = pages.resources.charge(0)?;
    if let Some(codebook) = layout.codebook(index) {
        // The encoder of codes holds little memory, which is not charged.
        let mut encoder = DictionaryChunkEncoder::new(codebook, settings, descriptor, pages);
        for array in arrays {
            encoder.write(&array?).map_err(to_problem)?;
        }
        let (pages, close_result) = encoder.finish().map_err(to_problem)?;
        return Ok(EncodedColumnChunk::Coded(pages, Box::new(close_result)));
    }
    let properties = properties(settings, &physical.read_schema.column(0), count);
    let mut writer = column_writer(physical, properties, pages).map_err(to_problem)?;
    let mut geo_statistics = GeoStatisticsBuilder::of(&descriptor);
    for array in arrays {
        let array = array?;
        if let Some(geo_statistics) = &mut geo_statistics {
            geo_statistics.add(&array);
        }
        writer.write(&compute_leaves(&physical.field, &array).map_err(to_problem)?[0]).map_err(to_problem)?;
        charge.set(writer.memory_size())?;
    }
    let mut chunk = writer.close().map_err(to_problem)?;
    let close_result = chunk.close_mut();
    if descriptor.physical_type() == Physical::INT96 {
        restore_int96(close_result, &descriptor).map_err(to_problem)?;
    } else if let Some(statistics) = geo_statistics.and_then(GeoStatisticsBuilder::finish) {
        let metadata = close_result.metadata.clone().into_builder();
        close_result.metadata = metadata.set_geo_statistics(statistics.into()).build().map_err(to_problem)?;
    } else if float_statistics::is_float(&descriptor) {
        float_statistics::rewrite_for_type_order(close_result).map_err(to_problem)?;
    }
    Ok(EncodedColumnChunk::Values(Box::new(chunk)))
}

/// Returns the `parquet` crate's writer for one leaf column. The writer comes from a dummy file with only this leaf
/// column, because the real file would create writers for all of its columns at once.
fn column_writer(
    leaf: &LeafColumn,
    properties: WriterProperties,
    pages: &Stash,
) -> Result<ArrowColumnWriter, ParquetError> {
    let file = SerializedFileWriter::new(std::io::sink(), Arc::clone(&leaf.write_schema), properties.into())?;
    let schema = Arc::new(Schema::new([Arc::clone(&leaf.field)]));
    let factory = ArrowRowGroupWriterFactory::try_new(&file, schema)?;
    Ok(factory.with_page_store_factory(Arc::new(pages.clone())).create_column_writers(0)?.remove(0))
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
