//! What the output takes over from the inputs.

use std::sync::Arc;

use parquet::arrow::{ARROW_SCHEMA_META_KEY, encode_arrow_schema};
use parquet::basic::{Compression, Encoding, Repetition, Type as Physical, ZstdLevel};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::schema::types::{Type, TypePtr};

use super::codebook::Codebook;
use super::embedded;
use super::fields::Pair;
use super::footer::File;
use super::schema::{Logical, Stored};
use super::spark;
use crate::format::arrow::columns::Column;
use crate::format::arrow::errors::internal;
use crate::format::arrow::sizes::claimed;
use crate::format::arrow::writer::{Amendments, INDEX};
use crate::problem::{Problem, contain};
use crate::resources::{Charge, Purpose};

/// The encodings that a writer chooses on purpose, in place of the plain one.
const CHOSEN_ENCODINGS: [Encoding; 4] = [
    Encoding::DELTA_BINARY_PACKED,
    Encoding::DELTA_BYTE_ARRAY,
    Encoding::DELTA_LENGTH_BYTE_ARRAY,
    Encoding::BYTE_STREAM_SPLIT,
];
/// A file does not say at which level it was compressed. At 1, a column of times takes a fifth more.
const ZSTD_LEVEL: i32 = 2;
/// What the views of the schema take for a leaf, and its chunk while that waits for the others of its row group.
const LEAF_UPKEEP: usize = 6 << 10;
/// With the slice that ends it, a page of this many 8-byte values stays under 128 KiB, up to which zstd is quicker.
pub const PAGE_ROWS: usize = 11 << 10;

#[derive(Clone)]
pub struct ParquetLayout {
    /// The schema and the metadata are those of the first input.
    pub root: TypePtr,
    pub pairs: Vec<Pair>,
    pub created_by: String,
    pub stored: Arc<[Stored]>,
    /// For each of those that is held as codes.
    pub codebooks: Arc<[Option<Codebook>]>,
    pub leaves: Vec<Leaf>,
    /// The rows of the largest row group.
    pub group_rows: usize,
    /// The most bytes that a row takes on average in one of the inputs.
    pub row_len: usize,
    _of_leaves: Arc<Charge>,
}

/// How a leaf's chunks are written: with whatever any of the inputs' has.
#[derive(Clone, Copy, Default)]
pub struct Leaf {
    /// The first that compresses.
    codec: Option<Compression>,
    pub has_dictionary: bool,
    pub encoding: Option<Encoding>,
    pub has_bloom_filter: bool,
    /// The most that any chunk has on average.
    pub values_per_row: usize,
    /// The bytes of its pages in all inputs, which tell how much work it is.
    pub weight: u64,
}

impl ParquetLayout {
    pub fn new(first: &File) -> Result<Self, Problem> {
        let file = first.metadata.file_metadata();
        let of_leaves =
            first.resources.charge_for(Purpose::Columns, LEAF_UPKEEP * file.schema_descr().num_columns())?;
        Ok(Self {
            _of_leaves: Arc::new(of_leaves),
            root: file.schema_descr().root_schema_ptr(),
            pairs: first.pairs.clone(),
            created_by: spark::created_by(file),
            stored: Stored::all(file.schema())?.into(),
            codebooks: Arc::default(),
            leaves: vec![Leaf::default(); file.schema_descr().num_columns()],
            group_rows: 1,
            row_len: 0,
        })
    }

    pub fn learn(
        &mut self,
        file: &Arc<File>,
        columns: &[Column],
        logical: &Logical,
        is_only_input: bool,
    ) -> Result<(), Problem> {
        for group in file.metadata.row_groups() {
            self.group_rows = self.group_rows.max(group.num_rows() as usize);
            self.leaves
                .iter_mut()
                .zip(group.columns())
                .for_each(|(leaf, chunk)| leaf.learn(chunk, group.num_rows()));
        }
        self.row_len = self.row_len.max(file.bytes.len.checked_div(file.row_count()).unwrap_or(0) as usize);
        let learn = |leaf: usize| {
            let earlier = self.codebook(leaf);
            let column = self.stored[leaf].column;
            Codebook::learn(
                file,
                &columns[column],
                logical.is_categorical(column),
                leaf,
                earlier,
                is_only_input,
            )
        };
        self.codebooks = file.resources.map((0..self.leaves.len()).collect(), learn)?.into();
        Ok(())
    }

    /// The library holds levels and an index for each item of a list, which take a few times what a number does.
    pub fn levels_factor(&self) -> usize {
        if self.leaves.iter().any(|leaf| leaf.values_per_row > 1) { 3 } else { 1 }
    }

    pub fn codebook(&self, leaf: usize) -> Option<&Codebook> {
        self.codebooks.get(leaf)?.as_ref()
    }

    pub fn amended(mut self, amendments: &Amendments) -> Result<Self, Problem> {
        for (key, value) in &mut self.pairs {
            let text = value.as_deref().and_then(|value| str::from_utf8(value).ok());
            let new = match amendments.metadata.iter().find(|(changed, _)| changed.as_bytes() == key) {
                Some((_, new)) => Some(new.clone()),
                None if key == ARROW_SCHEMA_META_KEY.as_bytes() && !amendments.metadata.is_empty() => {
                    let schema = text.and_then(embedded::decode);
                    schema.and_then(|schema| contain(|| encode_arrow_schema(&amendments.applied_to(&schema))))
                }
                None => None,
            };
            *value = new.map(String::into_bytes).or(value.take());
        }
        let codec = self.codec();
        match &amendments.labels {
            Some(name) => self.with_integers(name, codec),
            None => Ok(self),
        }
    }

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
        bare.with_integers(INDEX, codec)
    }

    /// Returns the compression of the first column that has one.
    fn codec(&self) -> Option<Compression> {
        self.leaves.iter().find_map(|leaf| leaf.codec)
    }

    /// With one more column, of 64-bit integers.
    fn with_integers(mut self, name: &str, codec: Option<Compression>) -> Result<Self, Problem> {
        let column =
            Type::primitive_type_builder(name, Physical::INT64).with_repetition(Repetition::REQUIRED);
        let fields = [self.root.get_fields(), &[Arc::new(column.build().map_err(internal)?)]].concat();
        let root =
            Type::group_type_builder(self.root.name()).with_fields(fields).build().map_err(internal)?;
        self.leaves.push(Leaf { codec, ..Leaf::default() });
        let row_len = self.row_len + size_of::<i64>();
        Ok(Self { stored: Stored::all(&root)?.into(), root: Arc::new(root), row_len, ..self })
    }
}

impl Leaf {
    pub fn codec(&self) -> Compression {
        match self.codec {
            Some(Compression::ZSTD(_)) => {
                Compression::ZSTD(ZstdLevel::try_new(ZSTD_LEVEL).unwrap_or_default())
            }
            other => other.unwrap_or(Compression::UNCOMPRESSED),
        }
    }

    fn learn(&mut self, chunk: &ColumnChunkMetaData, rows: i64) {
        let per_row = claimed(chunk.num_values()).div_ceil(claimed(rows).max(1));
        self.values_per_row = self.values_per_row.max(per_row);
        let has = |encoding| chunk.encodings().any(|other| other == encoding);
        self.codec =
            self.codec.or(Some(chunk.compression()).filter(|codec| *codec != Compression::UNCOMPRESSED));
        self.has_dictionary |= has(Encoding::PLAIN_DICTIONARY) || has(Encoding::RLE_DICTIONARY);
        let suits = |encoding: &Encoding| match chunk.column_type() {
            Physical::INT32 | Physical::INT64 if *encoding == Encoding::DELTA_BINARY_PACKED => true,
            Physical::BYTE_ARRAY => {
                matches!(encoding, Encoding::DELTA_BYTE_ARRAY | Encoding::DELTA_LENGTH_BYTE_ARRAY)
            }
            Physical::FIXED_LEN_BYTE_ARRAY if *encoding == Encoding::DELTA_BYTE_ARRAY => true,
            Physical::BOOLEAN | Physical::INT96 => false,
            _ => *encoding == Encoding::BYTE_STREAM_SPLIT,
        };
        self.encoding = self.encoding.or(CHOSEN_ENCODINGS.into_iter().filter(suits).find(|&it| has(it)));
        self.has_bloom_filter |= chunk.bloom_filter_offset().is_some();
        self.weight = self.weight.saturating_add(chunk.uncompressed_size().cast_unsigned());
    }
}
