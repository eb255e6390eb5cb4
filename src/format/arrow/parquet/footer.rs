//! A file with its footer, whose claims have been checked against its length.

use std::sync::Arc;

use parquet::file::metadata::ParquetStatisticsPolicy::SkipAll;
use parquet::file::metadata::{
    ColumnChunkMetaData, ParquetMetaData, ParquetMetaDataOptions, ParquetMetaDataReader, RowGroupMetaData,
};

use super::{BLAME, thrift};
use crate::format::arrow::blob::Blob;
use crate::format::arrow::sizes::MAX_CLAIM;
use crate::format::columnar::{ENCRYPTED_PARQUET_MAGIC, PARQUET_MAGIC};
use crate::problem::{Code, Problem, quote};
use crate::resources::{Charge, Resources};

/// The footer's length, and the magic number.
const TAIL: u64 = 8;
/// Once parsed, a footer takes up to this many times its bytes.
const FOOTER_FACTOR: usize = 12;
/// A repeated group is held as two arrays, and Arrow's format takes about 60 within each other.
/// The library also recurses through a schema, so that a far deeper one would overflow the stack.
const MAX_DEPTH: usize = 28;

pub struct File {
    pub bytes: Blob,
    pub metadata: ParquetMetaData,
    pub resources: Arc<Resources>,
    _charge: Charge,
}

impl File {
    pub fn open(bytes: Blob, resources: &Arc<Resources>) -> Result<Self, Problem> {
        let end = bytes.len.saturating_sub(TAIL);
        let tail = bytes.read(end, TAIL as usize)?.unwrap_or_default();
        let len = match tail.split_first_chunk() {
            Some((len, PARQUET_MAGIC)) => u32::from_le_bytes(*len),
            Some((_, ENCRYPTED_PARQUET_MAGIC)) => return Err(encrypted()),
            _ => return Err(BLAME.damaged("it does not end with a footer, as if it were cut short")),
        };
        let start = end
            .checked_sub(len.into())
            .ok_or_else(|| BLAME.damaged("its footer claims to be longer than it"))?;
        let mut charge = resources.charge(len as usize)?;
        let footer = bytes.read(start, len as usize)?.unwrap_or_default();
        check_outline(&footer)?;
        charge.grow(FOOTER_FACTOR * footer.len())?;
        let metadata = parse(&footer)?;
        charge.set(metadata.memory_size())?;

        let file = Self { bytes, metadata, resources: Arc::clone(resources), _charge: charge };
        file.metadata.row_groups().iter().try_for_each(|group| file.check(group))?;
        Ok(file)
    }

    fn check(&self, group: &RowGroupMetaData) -> Result<(), Problem> {
        if group.num_rows().cast_unsigned() > MAX_CLAIM as u64 {
            return Err(BLAME.damaged("a row group's count of rows is impossible"));
        }
        for chunk in group.columns() {
            let name = || quote(chunk.column_path().string());
            if chunk.file_path().is_some_and(|path| !path.is_empty()) {
                let detail =
                    format!("The column {} lies in another file. Sort the files that hold the data.", name());
                return Err(BLAME.unsupported(detail));
            } else if group.num_rows() > 0 && !self.has(chunk) {
                return Err(BLAME.damaged(&format!("the column {} lies outside it", name())));
            }
        }
        Ok(())
    }

    fn has(&self, chunk: &ColumnChunkMetaData) -> bool {
        let start = chunk.dictionary_page_offset().unwrap_or(chunk.data_page_offset());
        self.bytes.has(start.cast_unsigned(), chunk.compressed_size().cast_unsigned())
    }
}

fn parse(footer: &[u8]) -> Result<ParquetMetaData, Problem> {
    let options =
        ParquetMetaDataOptions::new().with_column_stats_policy(SkipAll).with_encoding_stats_policy(SkipAll);
    BLAME.decode(|| ParquetMetaDataReader::decode_metadata_with_options(footer, Some(&options)))
}

fn check_outline(footer: &[u8]) -> Result<(), Problem> {
    let outline = thrift::outline(footer).ok_or_else(|| BLAME.damaged("its footer is malformed"))?;
    if outline.is_encrypted {
        return Err(encrypted());
    } else if outline.depth <= MAX_DEPTH {
        return Ok(());
    }
    let detail =
        format!("The schema nests over {MAX_DEPTH} groups, which is the limit. Flatten that column.");
    Err(Problem::new(Code::TooDeep, detail))
}

fn encrypted() -> Problem {
    BLAME.unsupported("The input is encrypted Parquet, which is not read. Decrypt it first.")
}
