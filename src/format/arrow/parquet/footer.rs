//! A file with its footer, whose claims have been checked against its length.

use std::sync::Arc;

use parquet::file::metadata::ParquetStatisticsPolicy::SkipAll;
use parquet::file::metadata::{
    ColumnChunkMetaData, ParquetMetaData, ParquetMetaDataOptions, ParquetMetaDataReader, RowGroupMetaData,
};

use super::BLAME;
use super::fields::{self, Outline, Pair};
use crate::format::arrow::blob::Blob;
use crate::format::arrow::sizes::MAX_CLAIM;
use crate::format::columnar::{ENCRYPTED_PARQUET_MAGIC, PARQUET_MAGIC};
use crate::problem::{Code, Problem, quote};
use crate::resources::{Charge, Resources};

/// The footer's length, and the magic number.
const TAIL: u64 = 8;
/// Once parsed, a footer takes up to this many times its bytes.
const FOOTER_FACTOR: usize = 12;
/// A leaf's path is spelled out in each view of the schema.
const PATH_COPIES: usize = 8;
/// A repeated group is held as two arrays, and Arrow's format takes about 60 within each other.
/// The library also recurses through a schema, so that a far deeper one would overflow the stack.
const MAX_DEPTH: usize = 28;

pub struct File {
    pub bytes: Blob,
    pub metadata: ParquetMetaData,
    pub pairs: Vec<Pair>,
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
        let mut charge = resources.charge(FOOTER_FACTOR * len as usize)?;
        let footer = bytes.read(start, len as usize)?.unwrap_or_default();
        let Outline { pairs, paths_len, .. } = checked_outline(&footer)?;
        let paths_len = PATH_COPIES * paths_len.min(MAX_CLAIM);
        charge.grow(paths_len)?;
        let metadata = parse(&footer)?;
        let pair_len =
            |(key, value): &Pair| size_of::<Pair>() + key.len() + value.as_ref().map_or(0, Vec::len);
        charge.set(metadata.memory_size() + paths_len + pairs.iter().map(pair_len).sum::<usize>())?;

        let file = Self { bytes, metadata, pairs, resources: Arc::clone(resources), _charge: charge };
        file.metadata.row_groups().iter().try_for_each(|group| file.check(group))?;
        let groups = file.metadata.row_groups().iter().filter(|group| group.num_rows() > 0);
        let lens =
            groups.flat_map(RowGroupMetaData::columns).map(|chunk| chunk.compressed_size().cast_unsigned());
        // Some writers count a little too much.
        if lens.fold(0, u64::saturating_add) / 2 > file.bytes.len {
            return Err(BLAME.damaged("its row groups list the same bytes again"));
        } else if file.row_count() > MAX_CLAIM as u64 {
            return Err(BLAME.damaged("its count of rows is impossible"));
        }
        Ok(file)
    }

    pub fn row_count(&self) -> u64 {
        self.metadata
            .row_groups()
            .iter()
            .map(|group| group.num_rows().cast_unsigned())
            .fold(0, u64::saturating_add)
    }

    /// The value under this key in its metadata, if that is text.
    pub fn value(&self, key: &str) -> Option<&str> {
        str::from_utf8(self.pairs.iter().find(|pair| pair.0 == key.as_bytes())?.1.as_ref()?).ok()
    }

    fn check(&self, group: &RowGroupMetaData) -> Result<(), Problem> {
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
    let footer = fields::readable(footer).ok_or_else(malformed)?;
    BLAME.decode(|| ParquetMetaDataReader::decode_metadata_with_options(&footer, Some(&options)))
}

fn checked_outline(footer: &[u8]) -> Result<Outline, Problem> {
    let outline = fields::outline(footer).ok_or_else(malformed)?;
    if outline.is_encrypted {
        return Err(encrypted());
    } else if outline.depth <= MAX_DEPTH {
        return Ok(outline);
    }
    let detail =
        format!("The schema nests over {MAX_DEPTH} groups, which is the limit. Flatten that column.");
    Err(Problem::new(Code::TooDeep, detail))
}

fn malformed() -> Problem {
    BLAME.damaged("its footer is malformed")
}

fn encrypted() -> Problem {
    BLAME.unsupported("The input is encrypted Parquet, which is not read. Decrypt it first.")
}
