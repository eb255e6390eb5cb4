//! Encodes a column chunk from a codebook's codes: its dictionary page, data pages, statistics and page indexes.

use std::io::{self, Read};
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::UInt16Type;
use arrow_array::{Array, ArrayRef};
use bytes::Bytes;
use parquet::basic::{BoundaryOrder, Encoding, EncodingMask, Type as Physical};
use parquet::bloom_filter::Sbbf;
use parquet::column::page::{CompressedPage, Page, PageWriter};
use parquet::column::writer::ColumnCloseResult;
use parquet::errors::ParquetError;
use parquet::file::metadata::{ColumnChunkMetaData, ColumnIndexBuilder, OffsetIndexBuilder};
use parquet::file::properties::DEFAULT_BLOOM_FILTER_FPP;
use parquet::file::reader::{ChunkReader, Length};
use parquet::file::statistics::Statistics;
use parquet::file::writer::{SerializedPageWriter, TrackedWrite};
use parquet::schema::types::ColumnDescPtr;

use super::codebook::{Codebook, to_i64};
use super::codecs::compress;
use super::layout::{LeafWriteSettings, PAGE_ROWS};
use super::rle_hybrid;
use crate::resources::{Stash, Stashed};

/// Marks a code that has no index in the chunk's dictionary page yet.
const UNUSED: u32 = u32::MAX;

/// Writes a flat column of 16-bit codes as a dictionary-encoded column chunk, without hashing its values.
pub struct DictionaryChunkEncoder<'a> {
    codebook: &'a Codebook,
    settings: LeafWriteSettings,
    descriptor: ColumnDescPtr,
    stash: &'a Stash,
    /// The zstd context that all pages of the chunk share, once a page has needed one.
    zstd: Option<zstd::bulk::Compressor<'static>>,
    /// The codes of the values in the chunk's dictionary page, in the order of that page.
    dictionary: Vec<u16>,
    /// The index of each code in the chunk's dictionary page, or `UNUSED`.
    indices: Vec<u32>,
    /// The definition levels of the current data page: 1 for each row that has a value, and 0 for each null.
    levels: Vec<u16>,
    /// The dictionary index of each non-null value in the current data page.
    values: Vec<u16>,
    pages: Vec<EncodedDataPage>,
}

/// A finished data page, with the facts that the chunk's statistics and page indexes need.
struct EncodedDataPage {
    stored: StashedPage,
    rows: usize,
    nulls: usize,
    /// The codes of the page's minimum and maximum value, or `None` if the page has only nulls.
    bounds: Option<[u16; 2]>,
}

/// A compressed page that waits in memory or on disk, with its compressed and uncompressed length. Both lengths include
/// the page header.
struct StashedPage {
    bytes: Stashed,
    len: usize,
    plain_len: usize,
}

impl<'a> DictionaryChunkEncoder<'a> {
    pub fn new(
        codebook: &'a Codebook,
        settings: LeafWriteSettings,
        descriptor: ColumnDescPtr,
        stash: &'a Stash,
    ) -> Self {
        // A column whose Arrow type is a dictionary lists all values of its codebook in the dictionary page of every
        // chunk. Any other column lists only the values that the chunk uses, in order of first use.
        let listed = if codebook.is_categorical { codebook.values.len() as u32 } else { 0 };
        let dictionary = (0..listed).map(|code| code as u16).collect();
        let mut indices = Vec::from_iter(0..listed);
        indices.resize(codebook.values.len(), UNUSED);
        Self {
            codebook,
            settings,
            descriptor,
            stash,
            zstd: None,
            dictionary,
            indices,
            levels: Vec::new(),
            values: Vec::new(),
            pages: Vec::new(),
        }
    }

    pub fn write(&mut self, codes: &ArrayRef) -> Result<(), ParquetError> {
        let codes = codes.as_primitive::<UInt16Type>();
        let Self { dictionary, indices, .. } = self;
        let index_of = |code: u16| {
            let index = &mut indices[usize::from(code)];
            if *index == UNUSED {
                *index = dictionary.len() as u32;
                dictionary.push(code);
            }
            *index as u16
        };
        match codes.nulls() {
            None => {
                self.levels.resize(self.levels.len() + codes.len(), 1);
                self.values.extend(codes.values().iter().copied().map(index_of));
            }
            Some(nulls) => {
                self.levels.extend(nulls.iter().map(u16::from));
                self.values.extend(nulls.valid_indices().map(|row| codes.value(row)).map(index_of));
            }
        }
        if self.levels.len() >= PAGE_ROWS { self.end_page() } else { Ok(()) }
    }

    fn end_page(&mut self) -> Result<(), ParquetError> {
        let mut page = Vec::new();
        if self.descriptor.max_def_level() > 0 {
            let mut levels = Vec::new();
            rle_hybrid::encode(&self.levels, 1, &mut levels);
            page = [&(levels.len() as u32).to_le_bytes(), levels.as_slice()].concat();
        }
        let bits = self.dictionary.len().max(2).next_power_of_two().ilog2();
        page.push(bits as u8);
        rle_hybrid::encode(&self.values, bits as usize, &mut page);

        let rows = self.levels.len();
        let stored = self.store(&page, |buf| Page::DataPage {
            buf,
            num_values: rows as u32,
            encoding: Encoding::RLE_DICTIONARY,
            def_level_encoding: Encoding::RLE,
            rep_level_encoding: Encoding::RLE,
            statistics: None,
        })?;
        let mut is_used = vec![false; self.dictionary.len()];
        self.values.iter().for_each(|&index| is_used[usize::from(index)] = true);
        let used = self.dictionary.iter().zip(&is_used).filter(|(_, is_used)| **is_used);
        let bounds = self.bounds(used.map(|(&code, _)| code));
        self.pages.push(EncodedDataPage { stored, rows, nulls: rows - self.values.len(), bounds });
        self.levels.clear();
        self.values.clear();
        Ok(())
    }

    /// Compresses the bytes of a page, adds the header that `page` describes, and puts the result in the stash.
    fn store(&mut self, plain: &[u8], page: impl FnOnce(Bytes) -> Page) -> Result<StashedPage, ParquetError> {
        let compressed = compress(plain, self.settings.codec(), &mut self.zstd)?;
        let page = CompressedPage::new(page(compressed.into()), plain.len());
        let mut bytes = TrackedWrite::new(Vec::new());
        let written = SerializedPageWriter::new(&mut bytes).write_page(page)?;
        let bytes = self.stash.charge_and_put(Bytes::from(bytes.into_inner()?)).map_err(io::Error::from)?;
        Ok(StashedPage { bytes, len: written.compressed_size, plain_len: written.uncompressed_size })
    }

    fn rank(&self, code: u16) -> u16 {
        self.codebook.ranks[usize::from(code)]
    }

    fn value(&self, code: u16) -> &'a [u8] {
        &self.codebook.values[usize::from(code)]
    }

    /// Returns the codes of the minimum and the maximum value among `codes`, or `None` if there are no codes.
    fn bounds(&self, codes: impl Iterator<Item = u16> + Clone) -> Option<[u16; 2]> {
        Some([codes.clone().min_by_key(|&code| self.rank(code))?, codes.max_by_key(|&code| self.rank(code))?])
    }

    /// Returns the pages of the finished column chunk, and the metadata that the file's footer needs for it.
    pub fn finish(mut self) -> Result<(StashedChunkReader, ColumnCloseResult), ParquetError> {
        if !self.levels.is_empty() {
            self.end_page()?;
        }
        let dictionary = self.dictionary_page()?;
        let stored = || self.pages.iter().map(|page| &page.stored).chain([&dictionary]);
        let len: usize = stored().map(|page| page.len).sum();
        let rows: usize = self.pages.iter().map(|page| page.rows).sum();
        let encodings = [Encoding::PLAIN, Encoding::RLE, Encoding::RLE_DICTIONARY];
        let metadata = ColumnChunkMetaData::builder(Arc::clone(&self.descriptor))
            .set_encodings_mask(EncodingMask::new_from_encodings(encodings.iter()))
            .set_num_values(rows as i64)
            .set_compression(self.settings.codec())
            .set_total_compressed_size(len as i64)
            .set_total_uncompressed_size(stored().map(|page| page.plain_len as i64).sum())
            .set_dictionary_page_offset(Some(0))
            .set_data_page_offset(dictionary.len as i64)
            .set_statistics(self.statistics());
        let close_result = ColumnCloseResult {
            bytes_written: len as u64,
            rows_written: rows as u64,
            metadata: metadata.build()?,
            bloom_filter: self.settings.has_bloom_filter.then(|| self.bloom_filter()).transpose()?,
            column_index: Some(self.column_index().build()?),
            offset_index: Some(self.offset_index(dictionary.len).build()),
        };
        let pages = [dictionary].into_iter().chain(self.pages.into_iter().map(|page| page.stored));
        let pages = pages.map(|page| page.bytes).collect();
        Ok((StashedChunkReader { pages, len, next: 0, unread: Bytes::new() }, close_result))
    }

    fn dictionary_page(&mut self) -> Result<StashedPage, ParquetError> {
        let mut page = Vec::new();
        for value in self.dictionary.iter().map(|&code| self.value(code)) {
            if self.codebook.physical == Physical::BYTE_ARRAY {
                page.extend((value.len() as u32).to_le_bytes());
            }
            page.extend_from_slice(value);
        }
        let (num_values, encoding) = (self.dictionary.len() as u32, Encoding::PLAIN);
        self.store(&page, |buf| Page::DictionaryPage { buf, num_values, encoding, is_sorted: false })
    }

    fn statistics(&self) -> Statistics {
        let nulls = Some(self.pages.iter().map(|page| page.nulls as u64).sum());
        let bounds = self.bounds(self.pages.iter().filter_map(|page| page.bounds).flatten());
        let [min, max] = [0, 1].map(|end| bounds.map(|bounds| self.value(bounds[end])));
        let short = |value| to_i64(value) as i32;
        match self.codebook.physical {
            Physical::INT32 => Statistics::int32(min.map(short), max.map(short), None, nulls, false),
            Physical::INT64 => Statistics::int64(min.map(to_i64), max.map(to_i64), None, nulls, false),
            _ => Statistics::byte_array(min.map(Into::into), max.map(Into::into), None, nulls, false),
        }
    }

    fn bloom_filter(&self) -> Result<Sbbf, ParquetError> {
        let mut filter = Sbbf::new_with_ndv_fpp(self.dictionary.len() as u64, DEFAULT_BLOOM_FILTER_FPP)?;
        self.dictionary.iter().for_each(|&code| filter.insert(self.value(code)));
        Ok(filter)
    }

    fn column_index(&self) -> ColumnIndexBuilder {
        let mut index = ColumnIndexBuilder::new(self.codebook.physical);
        for page in &self.pages {
            let [min, max] =
                page.bounds.map(|bounds| bounds.map(|code| self.value(code).to_vec())).unwrap_or_default();
            index.append(page.bounds.is_none(), min, max, page.nulls as i64, None);
        }
        let ranks = || self.pages.iter().filter_map(|page| Some(page.bounds?.map(|code| self.rank(code))));
        let rises = |a: &[u16; 2], b: &[u16; 2]| a[0] <= b[0] && a[1] <= b[1];
        index.set_boundary_order(if ranks().is_sorted_by(rises) {
            BoundaryOrder::ASCENDING
        } else if ranks().rev().is_sorted_by(rises) {
            BoundaryOrder::DESCENDING
        } else {
            BoundaryOrder::UNORDERED
        });
        index
    }

    /// Builds the chunk's offset index, which locates each data page. `offset` is where the first data page starts.
    fn offset_index(&self, mut offset: usize) -> OffsetIndexBuilder {
        let mut index = OffsetIndexBuilder::new();
        for page in &self.pages {
            index.append_offset_and_size(offset as i64, page.stored.len as i32);
            index.append_row_count(page.rows as i64);
            offset += page.stored.len;
        }
        index
    }
}

/// Reads the encoded pages of a column chunk, which wait in memory or on disk, as one stream of bytes. The `parquet`
/// crate reads it once, from the start.
#[derive(Clone)]
pub struct StashedChunkReader {
    pages: Arc<[Stashed]>,
    len: usize,
    next: usize,
    unread: Bytes,
}

impl Length for StashedChunkReader {
    fn len(&self) -> u64 {
        self.len as u64
    }
}

impl ChunkReader for StashedChunkReader {
    type T = Self;

    fn get_read(&self, offset: u64) -> Result<Self, ParquetError> {
        let mut reader = self.clone();
        io::copy(&mut reader.by_ref().take(offset), &mut io::sink())?;
        Ok(reader)
    }

    fn get_bytes(&self, offset: u64, len: usize) -> Result<Bytes, ParquetError> {
        let mut bytes = vec![0; len];
        self.get_read(offset)?.read_exact(&mut bytes)?;
        Ok(bytes.into())
    }
}

impl Read for StashedChunkReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.unread.is_empty()
            && let Some(page) = self.pages.get(self.next)
        {
            self.unread = page.get()?;
            self.next += 1;
        }
        self.unread.split_to(buffer.len().min(self.unread.len())).as_ref().read(buffer)
    }
}
