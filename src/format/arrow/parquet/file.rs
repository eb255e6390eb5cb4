//! Opens a Parquet file: reads its footer, and checks the sizes and offsets in the footer against the file's length.

use std::sync::Arc;

use parquet::file::metadata::ParquetStatisticsPolicy::SkipAll;
use parquet::file::metadata::{
    ParquetMetaData, ParquetMetaDataOptions, ParquetMetaDataReader, RowGroupMetaData,
};
use parquet::schema::types::SchemaDescriptor;

use super::ERRORS;
use super::raw_metadata::{self, FooterSummary, MetadataPair};
use crate::format::arrow::input::RandomAccessInput;
use crate::format::arrow::sizes::MAX_CLAIM;
use crate::format::columnar::{ENCRYPTED_PARQUET_MAGIC, PARQUET_MAGIC};
use crate::problem::{Code, Problem, quote};
use crate::resources::{Charge, Resources};

/// A Parquet file ends with this many bytes, which hold the footer's length and the magic number.
const TAIL_LEN: u64 = 8;
/// A parsed footer takes up to this many times as much memory as it has bytes in the file.
const FOOTER_FACTOR: usize = 12;
/// The full path of each leaf column is held about this many times, because the schemas for reading and for writing
/// have copies of their own.
const PATH_COPIES: usize = 8;
/// A schema may nest at most this many groups, counting its root. A repeated group is held as two nested arrays, and
/// Arrow's format allows about 60 levels. The `parquet` crate also recurses through a schema, so a far deeper one would
/// overflow the stack.
const MAX_DEPTH: usize = 28;

/// An open Parquet input, with its parsed and checked footer.
pub struct ParquetFile {
    pub bytes: RandomAccessInput,
    pub metadata: ParquetMetaData,
    /// The file's key-value metadata. It is parsed apart from the footer, since the `parquet` crate accepts only
    /// UTF-8.
    pub pairs: Vec<MetadataPair>,
    pub resources: Arc<Resources>,
    _charge: Charge,
}

impl ParquetFile {
    pub fn open(bytes: RandomAccessInput, resources: &Arc<Resources>) -> Result<Self, Problem> {
        let end = bytes.len.saturating_sub(TAIL_LEN);
        let tail = bytes.read(end, TAIL_LEN as usize)?.unwrap_or_default();
        let len = match tail.split_first_chunk() {
            Some((len, PARQUET_MAGIC)) => u32::from_le_bytes(*len),
            Some((_, ENCRYPTED_PARQUET_MAGIC)) => return Err(encrypted()),
            _ => return Err(ERRORS.damaged("it does not end with a footer, as if it were cut short")),
        };
        let start = end
            .checked_sub(len.into())
            .ok_or_else(|| ERRORS.damaged("its footer claims to be longer than it"))?;
        let mut charge = resources.charge(FOOTER_FACTOR * len as usize)?;
        let footer = bytes.read(start, len as usize)?.unwrap_or_default();
        let FooterSummary { pairs, paths_len, .. } = checked_summary(&footer)?;
        let paths_len = PATH_COPIES * paths_len.min(MAX_CLAIM);
        charge.grow(paths_len)?;
        let metadata = parse(&footer)?;
        let pair_len = |(key, value): &MetadataPair| {
            size_of::<MetadataPair>() + key.len() + value.as_ref().map_or(0, Vec::len)
        };
        charge.set(metadata.memory_size() + paths_len + pairs.iter().map(pair_len).sum::<usize>())?;

        let file = Self { bytes, metadata, pairs, resources: Arc::clone(resources), _charge: charge };
        file.metadata.row_groups().iter().try_for_each(|group| file.check_chunk_locations(group))?;
        let groups = file.metadata.row_groups().iter().filter(|group| group.num_rows() > 0);
        let lens =
            groups.flat_map(RowGroupMetaData::columns).map(|chunk| chunk.compressed_size().cast_unsigned());
        // Column chunks that add up to more than the file must overlap. Some writers overstate the sizes a little, so
        // only a sum of over twice the file's length is refused.
        if lens.fold(0, u64::saturating_add) / 2 > file.bytes.len {
            return Err(ERRORS.damaged("its row groups list the same bytes again"));
        } else if file.row_count() > MAX_CLAIM as u64 {
            return Err(ERRORS.damaged("its count of rows is impossible"));
        }
        Ok(file)
    }

    pub fn schema(&self) -> &SchemaDescriptor {
        self.metadata.file_metadata().schema_descr()
    }

    pub fn row_count(&self) -> u64 {
        let counts = self.metadata.row_groups().iter().map(|group| group.num_rows().cast_unsigned());
        counts.fold(0, u64::saturating_add)
    }

    /// Returns the value of `key` in the file's key-value metadata, or `None` if it is missing or is not UTF-8.
    pub fn metadata_value(&self, key: &str) -> Option<&str> {
        str::from_utf8(self.pairs.iter().find(|pair| pair.0 == key.as_bytes())?.1.as_ref()?).ok()
    }

    /// Returns an error if a column chunk of the row group lies in another file, or beyond the end of this file.
    fn check_chunk_locations(&self, group: &RowGroupMetaData) -> Result<(), Problem> {
        for chunk in group.columns() {
            let name = || quote(chunk.column_path().string());
            let start = chunk.dictionary_page_offset().unwrap_or(chunk.data_page_offset());
            let is_inside =
                self.bytes.contains_range(start.cast_unsigned(), chunk.compressed_size().cast_unsigned());
            if chunk.file_path().is_some_and(|path| !path.is_empty()) {
                let detail =
                    format!("The column {} lies in another file. Sort the files that hold the data.", name());
                return Err(ERRORS.unsupported(detail));
            } else if group.num_rows() > 0 && !is_inside {
                return Err(ERRORS.damaged(&format!("the column {} lies outside it", name())));
            }
        }
        Ok(())
    }
}

fn parse(footer: &[u8]) -> Result<ParquetMetaData, Problem> {
    let options =
        ParquetMetaDataOptions::new().with_column_stats_policy(SkipAll).with_encoding_stats_policy(SkipAll);
    let footer = raw_metadata::sanitise_footer(footer).ok_or_else(malformed)?;
    ERRORS.decode(|| ParquetMetaDataReader::decode_metadata_with_options(&footer, Some(&options)))
}

/// Summarises the footer, and returns an error if the file is encrypted or its schema is nested too deeply.
fn checked_summary(footer: &[u8]) -> Result<FooterSummary, Problem> {
    let summary = raw_metadata::summarise_footer(footer).ok_or_else(malformed)?;
    if summary.is_encrypted {
        return Err(encrypted());
    } else if summary.depth > MAX_DEPTH {
        let detail =
            format!("The schema nests over {MAX_DEPTH} groups, which is the limit. Flatten that column.");
        return Err(Problem::new(Code::TooDeep, detail));
    }
    Ok(summary)
}

fn malformed() -> Problem {
    ERRORS.damaged("its footer is malformed")
}

fn encrypted() -> Problem {
    ERRORS.unsupported("The input is encrypted Parquet, which is not read. Decrypt it first.")
}
