//! Reads the pages of a column chunk. The size that each page's header claims is charged to the memory budget before
//! the `parquet` crate reads the page.

use std::io::{self, Read};
use std::ops::Range;
use std::sync::{Arc, Mutex};

use bytes::Bytes;
use parquet::basic::{Compression, Encoding, Type as Physical};
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::ParquetError;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::reader::{ChunkReader, Length};
use parquet::file::serialized_reader::SerializedPageReader;
use parquet::schema::types::ColumnDescriptor;

use super::codebook::Codebook;
use super::codecs::{PageDecompressor, own_decompressor};
use super::decode_state::LeafDecodeState;
use super::delta_lengths::StringLengths;
use super::file::ParquetFile;
use super::{ERRORS, delta_lengths, raw_metadata};
use crate::engine::lock;
use crate::format::arrow::sizes::BufferSizes;
use crate::problem::Problem;
use crate::resources::{Charge, MemoryPurpose};

/// A column chunk is read at least this many bytes at a time, up to its end, so that small pages do not each need a
/// read.
const READ_AHEAD: usize = 64 << 10;
/// A value in a list takes about this many extra bytes, for its repetition and definition levels and its share of
/// offsets and null bits.
const LEVELS_LEN: usize = 8;

/// Returns the bytes that one value of the column takes in a decoded array. For a string, that is its 16-byte view
/// without the text that the view points to.
pub fn value_len(column: &ColumnDescriptor) -> usize {
    let levels = if column.max_rep_level() > 0 { LEVELS_LEN } else { 0 };
    levels
        + match column.physical_type() {
            Physical::BOOLEAN => 1,
            Physical::INT32 | Physical::FLOAT => 4,
            Physical::INT64 | Physical::DOUBLE => 8,
            Physical::INT96 | Physical::BYTE_ARRAY => 16,
            Physical::FIXED_LEN_BYTE_ARRAY => column.type_length().max(1) as usize,
        }
}

/// Reads the pages of one column chunk with the `parquet` crate, checks their claimed sizes, and charges their
/// memory.
pub struct CheckedPageReader {
    reader: SerializedPageReader<ColumnChunkBytes>,
    chunk: Arc<ColumnChunkBytes>,
    /// Our own decompressor, which is set if the `parquet` crate would not limit the output of the chunk's codec.
    decompressor: Option<PageDecompressor>,
    /// The chunk's metadata as it is given to the `parquet` crate. It says "uncompressed" if we decompress the pages.
    metadata: ColumnChunkMetaData,
    /// The codebook whose codes replace the values in the dictionary page, if the chunk is to be decoded to codes.
    pub codebook: Option<Arc<Codebook>>,
    dictionary_charge: Option<Charge>,
    page_charge: Option<Charge>,
}

impl CheckedPageReader {
    pub fn new(
        file: &Arc<ParquetFile>,
        chunk: &ColumnChunkMetaData,
        state: &Arc<LeafDecodeState>,
    ) -> Result<Self, ParquetError> {
        let (start, len) = chunk.byte_range();
        let decompressor = own_decompressor(chunk.compression());
        let codec = if decompressor.is_some() { Compression::UNCOMPRESSED } else { chunk.compression() };
        let source = Arc::new(ColumnChunkBytes {
            file: Arc::clone(file),
            range: start..start + len,
            window: Arc::default(),
            next_header: Arc::new(Mutex::new(start)),
            state: Arc::clone(state),
        });
        let metadata = chunk.clone().into_builder().set_compression(codec).build()?;
        Ok(Self {
            reader: SerializedPageReader::new(Arc::clone(&source), &metadata, 0, None)?,
            chunk: source,
            decompressor,
            metadata,
            codebook: None,
            dictionary_charge: None,
            page_charge: None,
        })
    }

    /// Returns the next page, decompressed, or `None` at the end of the column chunk.
    pub fn read(&mut self) -> Result<Option<Page>, Problem> {
        let ColumnChunkBytes { file, range, next_header, state, .. } = &*self.chunk;
        let offset = *lock(next_header);
        if offset >= range.end {
            return Ok(None);
        }
        let header = ColumnChunkBytes { range: offset..range.end, ..ColumnChunkBytes::clone(&self.chunk) };
        let lens = raw_metadata::page_lens(header).filter(|(_, stored)| *stored as u64 <= range.end - offset);
        let (plain_len, stored_len) = state.decode(|| lens.ok_or("a page's header is malformed"))?;
        state.retire_page(self.page_charge.take())?;
        let mut charge = file.resources.charge_for(MemoryPurpose::Pages, plain_len + stored_len)?;
        let Some(mut page) = state.decode(|| self.reader.get_next_page())? else { return Ok(None) };
        if let Some(decompressor) = self.decompressor {
            decompress(&mut page, decompressor, plain_len)?;
        }

        let count = page.num_values() as usize;
        if page.is_dictionary_page() && count > 8 * page.buffer().len().max(1) {
            return Err(ERRORS.damaged("a dictionary claims more values than it has bits"));
        }
        state.add_page(page.buffer().len());
        // The decoded values of a flat column are charged by the caller, which knows how many rows it asks for. A
        // dictionary is decoded whole, and one row of a list column may hold all values of a page, so the values of
        // dictionaries and lists are charged here.
        let is_decoded_whole = page.is_dictionary_page() || self.is_repeated();
        let decoded_len = if is_decoded_whole { count * value_len(self.metadata.column_descr()) } else { 0 };
        charge.set(page.buffer().len() + decoded_len)?;
        self.charge_deltas(&page, &mut charge)?;
        let slot =
            if page.is_dictionary_page() { &mut self.dictionary_charge } else { &mut self.page_charge };
        *slot = Some(charge);
        if let Some(codebook) = &self.codebook {
            codebook.replace_values_with_codes(&mut page)?;
        }
        Ok(Some(page))
    }

    fn is_repeated(&self) -> bool {
        self.metadata.column_descr().max_rep_level() > 0
    }

    /// Charges the memory that decoding a page of delta-encoded strings takes, and does nothing for other pages. The
    /// `parquet` crate holds the lengths of all strings in the page, and copies a shared prefix into each string.
    fn charge_deltas(&self, page: &Page, charge: &mut Charge) -> Result<(), Problem> {
        use Encoding::{DELTA_BYTE_ARRAY, DELTA_LENGTH_BYTE_ARRAY};
        if !page.is_data_page() || !matches!(page.encoding(), DELTA_LENGTH_BYTE_ARRAY | DELTA_BYTE_ARRAY) {
            return Ok(());
        }
        let bad_lengths = || ERRORS.damaged("the lengths in a page are malformed, or more than its values");
        let values = delta_lengths::encoded_values(page, self.metadata.column_descr());
        let values = values.ok_or_else(bad_lengths)?;
        let count = delta_lengths::count(values).filter(|&count| count <= page.num_values() as usize);
        let count = count.ok_or_else(bad_lengths)?;
        charge.grow(2 * size_of::<i32>() * count)?;
        if page.encoding() == DELTA_BYTE_ARRAY {
            let state = &self.chunk.state;
            let StringLengths { total, longest } =
                delta_lengths::measure_prefixed_strings(values).ok_or_else(bad_lengths)?;
            BufferSizes::new(self.chunk.file.resources.limits)
                .check_expansion(total, || page.buffer().len() + count * size_of::<u128>())?;
            let step_len = if self.is_repeated() { total } else { total.min(state.step_rows * longest) };
            state.check_step_memory(if self.is_repeated() { 0 } else { step_len })?;
            charge.grow(step_len)?;
        }
        Ok(())
    }

    /// Returns whether all pages of the chunk after the first satisfy `passes`. The pages are not decompressed, so
    /// `passes` may look only at their headers.
    pub fn all_later_pages(self, passes: impl Fn(&Page) -> bool) -> Result<bool, Problem> {
        self.chunk.state.decode(|| {
            let metadata = self.metadata.into_builder().set_compression(Compression::UNCOMPRESSED).build()?;
            let pages = SerializedPageReader::new(Arc::clone(&self.chunk), &metadata, 0, None)?;
            pages.skip(1).try_fold(true, |all, page| page.map(|page| all && passes(&page)))
        })
    }
}

/// Decompresses a page in place. Returns an error unless the result has the `plain_len` bytes that its header claims.
fn decompress(page: &mut Page, decompressor: PageDecompressor, plain_len: usize) -> Result<(), Problem> {
    let (bytes, levels_len) = match page {
        Page::DataPageV2 { is_compressed: false, .. } => return Ok(()),
        Page::DataPageV2 { buf, def_levels_byte_len, rep_levels_byte_len, .. } => {
            (buf, (*def_levels_byte_len + *rep_levels_byte_len) as usize)
        }
        Page::DataPage { buf, .. } | Page::DictionaryPage { buf, .. } => (buf, 0),
    };
    let wrong_len = || ERRORS.damaged("a page is not as long as it claims");
    let (levels, compressed) = bytes.split_at_checked(levels_len).ok_or_else(wrong_len)?;
    let mut plain = Vec::with_capacity(plain_len);
    plain.extend_from_slice(levels);
    if plain_len > levels_len {
        let values_len = plain_len - levels_len;
        ERRORS.decode(|| {
            decompressor(compressed, values_len)?.take(values_len as u64 + 1).read_to_end(&mut plain)
        })?;
    }
    if plain.len() != plain_len {
        return Err(wrong_len());
    }
    *bytes = plain.into();
    Ok(())
}

impl PageReader for CheckedPageReader {
    fn get_next_page(&mut self) -> Result<Option<Page>, ParquetError> {
        self.read().map_err(|problem| self.chunk.state.record_problem(problem))
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>, ParquetError> {
        self.reader.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<(), ParquetError> {
        self.get_next_page().map(drop)
    }
}

impl Iterator for CheckedPageReader {
    type Item = Result<Page, ParquetError>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}

/// Gives the `parquet` crate buffered access to the bytes of one column chunk, which it reads from start to end.
#[derive(Clone)]
struct ColumnChunkBytes {
    file: Arc<ParquetFile>,
    /// The file offsets of the chunk's bytes. Page headers are parsed through `Read`, which advances the start of this
    /// range.
    range: Range<u64>,
    /// The file offset and the bytes of the most recent read, from which later requests are served if possible.
    window: Arc<Mutex<(u64, Bytes)>>,
    /// The file offset of the next page header, which is the end of the last page that the `parquet` crate fetched.
    next_header: Arc<Mutex<u64>>,
    state: Arc<LeafDecodeState>,
}

impl ColumnChunkBytes {
    fn bytes_at(&self, offset: u64, len: usize) -> Result<Bytes, ParquetError> {
        let (start, window) = &mut *lock(&self.window);
        if offset < *start || offset + len as u64 > *start + window.len() as u64 {
            let ahead = self.range.end.saturating_sub(offset).min(READ_AHEAD as u64) as usize;
            let read = self.file.bytes.read(offset, len.max(ahead));
            let bytes = read.and_then(|bytes| bytes.ok_or_else(|| ERRORS.cut_short()));
            *window = bytes.map_err(|problem| self.state.record_problem(problem))?;
            *start = offset;
        }
        let skipped = (offset - *start) as usize;
        Ok(window.slice(skipped..skipped + len))
    }
}

impl Length for ColumnChunkBytes {
    fn len(&self) -> u64 {
        self.file.bytes.len
    }
}

impl ChunkReader for ColumnChunkBytes {
    type T = Self;

    fn get_read(&self, offset: u64) -> Result<Self, ParquetError> {
        Ok(Self { range: offset..self.range.end, ..self.clone() })
    }

    fn get_bytes(&self, offset: u64, len: usize) -> Result<Bytes, ParquetError> {
        *lock(&self.next_header) = offset + len as u64;
        self.bytes_at(offset, len)
    }
}

impl Read for ColumnChunkBytes {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.range.end.saturating_sub(self.range.start).min(buffer.len() as u64) as usize;
        buffer[..len].copy_from_slice(&self.bytes_at(self.range.start, len)?);
        self.range.start += len as u64;
        Ok(len)
    }
}
