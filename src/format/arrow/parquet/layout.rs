//! The schema, metadata and write settings that a Parquet output inherits from its inputs.

use std::sync::Arc;

use parquet::arrow::{ARROW_SCHEMA_META_KEY, encode_arrow_schema};
use parquet::basic::{Compression, Encoding, Repetition, Type as Physical, ZstdLevel};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::schema::types::{Type, TypePtr};

use super::codebook::Codebook;
use super::embedded_schema;
use super::file::ParquetFile;
use super::raw_metadata::MetadataPair;
use super::schema::{LeafColumn, LogicalSchema};
use super::spark;
use crate::format::arrow::columns::TypedColumn;
use crate::format::arrow::errors::internal;
use crate::format::arrow::sizes::claimed;
use crate::format::arrow::writer::{INDEX, SchemaAmendments};
use crate::problem::{Problem, contain};
use crate::resources::{Charge, MemoryPurpose};

/// The zstd level of the output, since a file does not record the level at which it was compressed. At level 1, a
/// column of timestamps is a fifth larger.
const ZSTD_LEVEL: i32 = 2;
/// Each leaf column takes about this much memory, for its entries in the reading and writing schemas and for its
/// encoded chunk while that waits for the rest of its row group.
const MEMORY_PER_LEAF: usize = 6 << 10;
/// A data page ends once it has at least this many rows. Rows are added a few thousand at a time, and even with that
/// overshoot a page of 8-byte values stays under 128 KiB. zstd is faster on pages up to that size.
pub const PAGE_ROWS: usize = 11 << 10;

/// Everything that writing a Parquet output needs to know about the inputs. It refers to no open file.
#[derive(Clone)]
pub struct ParquetWriteSettings {
    /// The root of the output's schema. The schema and the key-value metadata come from the first input.
    pub root: TypePtr,
    pub pairs: Vec<MetadataPair>,
    pub created_by: String,
    pub physical_leaves: Arc<[LeafColumn]>,
    /// The codebook of each leaf column whose rows are held as codes, and `None` for the other leaf columns.
    pub codebooks: Arc<[Option<Arc<Codebook>>]>,
    pub leaves: Vec<LeafWriteSettings>,
    /// The number of rows in each row group of the output. The default is the row count of the largest row group in the
    /// inputs.
    pub row_group_rows: usize,
    /// An estimate of the bytes of an encoded row: the largest ratio of file size to row count among the inputs.
    pub row_len: usize,
    _charge: Arc<Charge>,
}

/// The settings with which one leaf column is written. A feature such as a dictionary or a Bloom filter is used if
/// any chunk of that column in the inputs has it.
#[derive(Clone, Copy, Default)]
pub struct LeafWriteSettings {
    /// The codec of the column's first compressed chunk in the inputs, or `None` if no chunk is compressed.
    codec: Option<Compression>,
    pub has_dictionary: bool,
    /// The delta or byte-stream-split encoding that an input uses for the column instead of the plain encoding.
    pub encoding: Option<Encoding>,
    pub has_bloom_filter: bool,
    /// The highest average number of values per row in any input chunk of the column. It exceeds 1 only for lists.
    pub values_per_row: usize,
    /// The uncompressed size of the column in all inputs, which predicts how long encoding it takes.
    pub uncompressed_len: u64,
}

impl ParquetWriteSettings {
    pub fn new(first: &ParquetFile) -> Result<Self, Problem> {
        let schema = first.schema();
        let charge =
            first.resources.charge_for(MemoryPurpose::Columns, MEMORY_PER_LEAF * schema.num_columns())?;
        Ok(Self {
            _charge: Arc::new(charge),
            root: schema.root_schema_ptr(),
            pairs: first.pairs.clone(),
            created_by: spark::created_by(first.metadata.file_metadata()),
            physical_leaves: LeafColumn::all(schema.root_schema())?.into(),
            codebooks: Arc::default(),
            leaves: vec![LeafWriteSettings::default(); schema.num_columns()],
            row_group_rows: 1,
            row_len: 0,
        })
    }

    /// Updates the write settings and the codebooks with one more input. It must be called for the first input too.
    pub fn add_input(
        &mut self,
        file: &Arc<ParquetFile>,
        columns: &[TypedColumn],
        logical: &LogicalSchema,
        is_only_input: bool,
    ) -> Result<(), Problem> {
        for group in file.metadata.row_groups() {
            self.row_group_rows = self.row_group_rows.max(group.num_rows() as usize);
            for (leaf, chunk) in self.leaves.iter_mut().zip(group.columns()) {
                leaf.add_chunk(chunk, group.num_rows());
            }
        }
        self.row_len = self.row_len.max(file.bytes.len.checked_div(file.row_count()).unwrap_or(0) as usize);
        let build = |leaf: usize| {
            let column = self.physical_leaves[leaf].column;
            let is_categorical = logical.is_categorical(column);
            Codebook::build(file, &columns[column], is_categorical, leaf, self.codebook(leaf), is_only_input)
        };
        self.codebooks = file.resources.map((0..self.leaves.len()).collect(), build)?.into();
        Ok(())
    }

    /// Returns a multiplier for the memory that writing rows needs: 3 if some column averages over one value per row,
    /// and otherwise 1. For each list item, the `parquet` crate holds levels and an index, which take a few times as
    /// much memory as a number.
    pub fn list_memory_factor(&self) -> usize {
        if self.leaves.iter().any(|leaf| leaf.values_per_row > 1) { 3 } else { 1 }
    }

    pub fn codebook(&self, leaf: usize) -> Option<&Codebook> {
        self.codebooks.get(leaf)?.as_deref()
    }

    /// Returns the layout with the amendments applied: new values in the key-value metadata, and possibly an added
    /// column of pandas labels. The embedded Arrow schema, which has a copy of the key-value metadata, is amended too.
    pub fn amended(mut self, amendments: &SchemaAmendments) -> Result<Self, Problem> {
        for (key, value) in &mut self.pairs {
            let text = value.as_deref().and_then(|value| str::from_utf8(value).ok());
            let changed = amendments.metadata.iter().find(|(changed, _)| changed.as_bytes() == key);
            if let Some((_, new)) = changed {
                *value = Some(new.clone().into_bytes());
            } else if key == ARROW_SCHEMA_META_KEY.as_bytes()
                && !amendments.metadata.is_empty()
                && let Some(schema) = text.and_then(embedded_schema::decode)
                && let Some(new) = contain(|| encode_arrow_schema(&amendments.applied_to(&schema)))
            {
                *value = Some(new.into_bytes());
            }
        }
        let Some(name) = &amendments.labels else { return Ok(self) };
        let codec = self.codec();
        self.with_int64_column(name, codec)
    }

    /// Returns the layout of an output whose only column holds the positions of the sorted rows in the input.
    pub fn for_indices(self) -> Result<Self, Problem> {
        let root = Type::group_type_builder("schema").build().map_err(internal)?;
        let codec = self.codec();
        let bare = Self {
            root: Arc::new(root),
            pairs: Vec::new(),
            codebooks: Arc::default(),
            leaves: Vec::new(),
            row_len: 0,
            ..self
        };
        bare.with_int64_column(INDEX, codec)
    }

    /// Returns the compression of the first column that has one.
    fn codec(&self) -> Option<Compression> {
        self.leaves.iter().find_map(|leaf| leaf.codec)
    }

    /// Returns the layout with an added last column of required 64-bit integers.
    fn with_int64_column(mut self, name: &str, codec: Option<Compression>) -> Result<Self, Problem> {
        let column =
            Type::primitive_type_builder(name, Physical::INT64).with_repetition(Repetition::REQUIRED);
        let fields = [self.root.get_fields(), &[Arc::new(column.build().map_err(internal)?)]].concat();
        let root =
            Type::group_type_builder(self.root.name()).with_fields(fields).build().map_err(internal)?;
        self.leaves.push(LeafWriteSettings { codec, ..LeafWriteSettings::default() });
        let row_len = self.row_len + size_of::<i64>();
        Ok(Self { physical_leaves: LeafColumn::all(&root)?.into(), root: Arc::new(root), row_len, ..self })
    }
}

impl LeafWriteSettings {
    pub fn codec(&self) -> Compression {
        match self.codec {
            Some(Compression::ZSTD(_)) => {
                Compression::ZSTD(ZstdLevel::try_new(ZSTD_LEVEL).unwrap_or_default())
            }
            other => other.unwrap_or(Compression::UNCOMPRESSED),
        }
    }

    fn add_chunk(&mut self, chunk: &ColumnChunkMetaData, rows: i64) {
        use Encoding::*;
        let per_row = claimed(chunk.num_values()).div_ceil(claimed(rows).max(1));
        self.values_per_row = self.values_per_row.max(per_row);
        let has = |encoding| chunk.encodings().any(|other| other == encoding);
        if self.codec.is_none() && chunk.compression() != Compression::UNCOMPRESSED {
            self.codec = Some(chunk.compression());
        }
        self.has_dictionary |= has(PLAIN_DICTIONARY) || has(RLE_DICTIONARY);
        let candidates: &[Encoding] = match chunk.column_type() {
            Physical::INT32 | Physical::INT64 => &[DELTA_BINARY_PACKED, BYTE_STREAM_SPLIT],
            Physical::BYTE_ARRAY => &[DELTA_BYTE_ARRAY, DELTA_LENGTH_BYTE_ARRAY],
            Physical::FIXED_LEN_BYTE_ARRAY => &[DELTA_BYTE_ARRAY, BYTE_STREAM_SPLIT],
            Physical::FLOAT | Physical::DOUBLE => &[BYTE_STREAM_SPLIT],
            Physical::BOOLEAN | Physical::INT96 => &[],
        };
        self.encoding = self.encoding.or(candidates.iter().copied().find(|&encoding| has(encoding)));
        self.has_bloom_filter |= chunk.bloom_filter_offset().is_some();
        self.uncompressed_len =
            self.uncompressed_len.saturating_add(chunk.uncompressed_size().cast_unsigned());
    }
}
