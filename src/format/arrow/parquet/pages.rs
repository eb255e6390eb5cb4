//! The pages of a column chunk. What each claims to take is counted before the library reads it.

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

use super::footer::File;
use super::ledger::Ledger;
use super::lengths::Extent;
use super::{BLAME, codecs, fields, lengths};
use crate::engine::lock;
use crate::format::arrow::sizes::Sizes;
use crate::problem::Problem;
use crate::resources::{Charge, Purpose};

/// Small pages are read this many bytes at a time.
const READ_AHEAD: usize = 64 << 10;
/// A value's two levels, and its share of offsets and null bits.
const LEVELS_LEN: usize = 8;

/// The bytes that a value takes in an array, beside those of a long string.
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

pub type Edit = Box<dyn Fn(&mut Page) -> Result<(), Problem> + Send>;

pub struct Pages {
    reader: SerializedPageReader<Chunk>,
    chunk: Arc<Chunk>,
    /// For a codec that is hidden from the library.
    decoder: Option<codecs::Decoder>,
    /// The chunk as the library is shown it.
    shown: ColumnChunkMetaData,
    /// What is done to each page before the library decodes it.
    pub edit: Option<Edit>,
    value_len: usize,
    is_repeated: bool,
    dictionary: Option<Charge>,
    page: Option<Charge>,
}

impl Pages {
    pub fn new(
        file: &Arc<File>,
        chunk: &ColumnChunkMetaData,
        ledger: &Arc<Ledger>,
    ) -> Result<Self, ParquetError> {
        let (start, len) = chunk.byte_range();
        let decoder = codecs::unbounded_decoder(chunk.compression());
        let codec = decoder.map_or(chunk.compression(), |_| Compression::UNCOMPRESSED);
        let source = Arc::new(Chunk {
            file: Arc::clone(file),
            range: start..start + len,
            window: Arc::default(),
            next_header: Arc::new(Mutex::new(start)),
            ledger: Arc::clone(ledger),
        });
        let shown = chunk.clone().into_builder().set_compression(codec).build()?;
        Ok(Self {
            reader: SerializedPageReader::new(Arc::clone(&source), &shown, 0, None)?,
            chunk: source,
            decoder,
            shown,
            edit: None,
            value_len: value_len(chunk.column_descr()),
            is_repeated: chunk.column_descr().max_rep_level() > 0,
            dictionary: None,
            page: None,
        })
    }

    pub fn read(&mut self) -> Result<Option<Page>, Problem> {
        let Chunk { file, range, next_header, ledger, .. } = &*self.chunk;
        let offset = *lock(next_header);
        if offset >= range.end {
            return Ok(None);
        }
        let lens = fields::page_lens(self.chunk.onward(offset))
            .filter(|(_, stored)| *stored as u64 <= range.end - offset);
        let (plain_len, stored_len) = ledger.decode(|| lens.ok_or("a page's header is malformed"))?;
        ledger.spend(self.page.take())?;
        let mut charge = file.resources.charge_for(Purpose::Pages, plain_len + stored_len)?;
        let Some(mut page) = ledger.decode(|| self.reader.get_next_page())? else { return Ok(None) };
        if let Some(decoder) = self.decoder {
            decompress(&mut page, decoder, plain_len)?;
        }

        let count = page.num_values() as usize;
        if page.is_dictionary_page() && count > 8 * page.buffer().len().max(1) {
            return Err(BLAME.damaged("a dictionary claims more values than it has bits"));
        }
        ledger.add_page(page.buffer().len());
        // A step has a known number of rows, but a row of lists may have all the values of a page.
        let decoded_len =
            if page.is_dictionary_page() || self.is_repeated { count * self.value_len } else { 0 };
        charge.set(page.buffer().len() + decoded_len)?;
        self.charge_deltas(&page, &mut charge)?;
        *(if page.is_dictionary_page() { &mut self.dictionary } else { &mut self.page }) = Some(charge);
        self.edit.iter().try_for_each(|edit| edit(&mut page))?;
        Ok(Some(page))
    }

    /// The library holds all lengths of a page of delta-coded strings, and spells out the prefixes that they share.
    fn charge_deltas(&self, page: &Page, charge: &mut Charge) -> Result<(), Problem> {
        if !matches!(page.encoding(), Encoding::DELTA_LENGTH_BYTE_ARRAY | Encoding::DELTA_BYTE_ARRAY)
            || !page.is_data_page()
        {
            return Ok(());
        }
        let false_count = || BLAME.damaged("the lengths in a page are malformed, or more than its values");
        let values = lengths::values_of(page, self.shown.column_descr()).ok_or_else(false_count)?;
        let count = lengths::count(values)
            .filter(|&count| count <= page.num_values() as usize)
            .ok_or_else(false_count)?;
        charge.grow(2 * size_of::<i32>() * count)?;
        if page.encoding() == Encoding::DELTA_BYTE_ARRAY {
            let ledger = &self.chunk.ledger;
            let Extent { total, longest } = lengths::with_prefixes(values).ok_or_else(false_count)?;
            Sizes::new(self.chunk.file.resources.limits)
                .check_sharing(total, || page.buffer().len() + count * size_of::<u128>())?;
            let of_step = if self.is_repeated { total } else { total.min(ledger.step * longest) };
            ledger.check_room(if self.is_repeated { 0 } else { of_step })?;
            charge.grow(of_step)?;
        }
        Ok(())
    }

    /// Whether all pages after the first pass a test of their headers. They are not decompressed for that.
    pub fn are_all(self, passes: impl Fn(&Page) -> bool) -> Result<bool, Problem> {
        self.chunk.ledger.decode(|| {
            let shown = self.shown.into_builder().set_compression(Compression::UNCOMPRESSED).build()?;
            let pages = SerializedPageReader::new(Arc::clone(&self.chunk), &shown, 0, None)?;
            pages.skip(1).try_fold(true, |all, page| page.map(|page| all && passes(&page)))
        })
    }
}

fn decompress(page: &mut Page, decoder: codecs::Decoder, plain_len: usize) -> Result<(), Problem> {
    let (bytes, levels_len) = match page {
        Page::DataPageV2 { is_compressed: false, .. } => return Ok(()),
        Page::DataPageV2 { buf, def_levels_byte_len, rep_levels_byte_len, .. } => {
            (buf, (*def_levels_byte_len + *rep_levels_byte_len) as usize)
        }
        Page::DataPage { buf, .. } | Page::DictionaryPage { buf, .. } => (buf, 0),
    };
    let wrong_len = || BLAME.damaged("a page is not as long as it claims");
    let (levels, compressed) = bytes.split_at_checked(levels_len).ok_or_else(wrong_len)?;
    let mut plain = Vec::with_capacity(plain_len);
    plain.extend_from_slice(levels);
    if plain_len > levels_len {
        BLAME.decode(|| {
            decoder(compressed, plain_len - levels_len)?
                .take((plain_len - levels_len + 1) as u64)
                .read_to_end(&mut plain)
        })?;
    }
    if plain.len() != plain_len {
        return Err(wrong_len());
    }
    *bytes = plain.into();
    Ok(())
}

impl PageReader for Pages {
    fn get_next_page(&mut self) -> Result<Option<Page>, ParquetError> {
        self.read().map_err(|problem| self.chunk.ledger.note(problem))
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>, ParquetError> {
        self.reader.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<(), ParquetError> {
        self.get_next_page().map(drop)
    }
}

impl Iterator for Pages {
    type Item = Result<Page, ParquetError>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}

/// The bytes of a column chunk, which are read from start to end.
#[derive(Clone)]
struct Chunk {
    file: Arc<File>,
    range: Range<u64>,
    /// What was read last, after its offset.
    window: Arc<Mutex<(u64, Bytes)>>,
    /// The end of the last page that the library took.
    next_header: Arc<Mutex<u64>>,
    ledger: Arc<Ledger>,
}

impl Chunk {
    fn bytes(&self, offset: u64, len: usize) -> Result<Bytes, ParquetError> {
        let (start, window) = &mut *lock(&self.window);
        if offset < *start || offset + len as u64 > *start + window.len() as u64 {
            let ahead = self.range.end.saturating_sub(offset).min(READ_AHEAD as u64) as usize;
            let read = self.file.bytes.read(offset, len.max(ahead));
            *window =
                read.and_then(|it| it.ok_or_else(|| BLAME.cut_short())).map_err(|it| self.ledger.note(it))?;
            *start = offset;
        }
        let skipped = (offset - *start) as usize;
        Ok(window.slice(skipped..skipped + len))
    }

    fn onward(&self, offset: u64) -> Onward {
        Onward { chunk: self.clone(), offset }
    }
}

impl Length for Chunk {
    fn len(&self) -> u64 {
        self.file.bytes.len
    }
}

impl ChunkReader for Chunk {
    type T = Onward;

    fn get_read(&self, offset: u64) -> Result<Onward, ParquetError> {
        Ok(self.onward(offset))
    }

    fn get_bytes(&self, offset: u64, len: usize) -> Result<Bytes, ParquetError> {
        *lock(&self.next_header) = offset + len as u64;
        self.bytes(offset, len)
    }
}

struct Onward {
    chunk: Chunk,
    offset: u64,
}

impl Read for Onward {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.chunk.range.end.saturating_sub(self.offset).min(buffer.len() as u64) as usize;
        buffer[..len].copy_from_slice(&self.chunk.bytes(self.offset, len)?);
        self.offset += len as u64;
        Ok(len)
    }
}
