//! Locating the messages of an Arrow stream or file. A message's header is read at once, and its body only when it is
//! decoded.

use std::sync::Arc;

use arrow_buffer::Buffer;
use arrow_ipc::convert::try_fb_to_schema;
use arrow_ipc::{
    CompressionType, MetadataVersion, RecordBatch, root_as_footer_with_opts, root_as_message_with_opts,
};
use arrow_schema::{ArrowError, Metadata, Schema};
use bytes::Bytes;
use flatbuffers::{InvalidFlatbuffer, VerifierOptions};

use super::ERRORS;
use crate::format::arrow::input::RandomAccessInput;
use crate::format::arrow::sizes::{MAX_CLAIM, claimed};
use crate::format::columnar::{ARROW_CONTINUATION, ARROW_FILE_MAGIC, FEATHER_V1_MAGIC};
use crate::problem::{Problem, quote_long};
use crate::resources::{Charge, Resources, guarded};

/// The size in bytes of a message's length prefix, and also of a continuation marker.
const NUMBER_LEN: u64 = size_of::<u32>() as u64;
/// A parsed schema takes up to this many times the bytes of its message, since each field needs several allocations.
const SCHEMA_FACTOR: usize = 8;

/// Reads the schema of an Arrow stream or file, and then yields its other messages one by one.
pub struct IpcMessageReader {
    input: RandomAccessInput,
    pub schema: Arc<Schema>,
    /// The custom metadata in an Arrow file's footer, or `None` if the input is a stream.
    pub file_metadata: Option<Metadata>,
    /// The offsets of a file's unread messages, as its footer lists them, with the dictionaries first.
    offsets: std::vec::IntoIter<u64>,
    /// The total length of the messages that have been read. In a stream, this is the offset of the next message. In a
    /// file, a total above the file's length shows that the footer lists some messages more than once.
    used_len: u64,
    pub resources: Arc<Resources>,
    charge: Charge,
}

/// One message of an Arrow input: its header, and the location of its unread body.
pub struct IpcMessage {
    pub version: MetadataVersion,
    header: Bytes,
    input: RandomAccessInput,
    body_offset: u64,
    body_len: usize,
}

impl IpcMessageReader {
    pub fn open(input: RandomAccessInput, resources: &Arc<Resources>) -> Result<Self, Problem> {
        let opening =
            input.read(0, input.len.min(ARROW_FILE_MAGIC.len() as u64) as usize)?.unwrap_or_default();
        let mut messages = Self {
            input,
            schema: Arc::new(Schema::empty()),
            file_metadata: None,
            offsets: Default::default(),
            used_len: 0,
            resources: Arc::clone(resources),
            charge: resources.charge(0)?,
        };
        if opening == ARROW_FILE_MAGIC {
            return messages.read_footer().map(|()| messages);
        } else if opening.starts_with(FEATHER_V1_MAGIC) {
            let detail = "The input is Feather of version 1, which is not Arrow. Write it as version 2.";
            return Err(ERRORS.unsupported(detail));
        }
        let first = messages.message_at(0)?.ok_or_else(|| ERRORS.damaged("it has no schema"))?;
        messages.charge.grow(SCHEMA_FACTOR * first.header.len())?;
        let schema = schema(first.header()?.header_as_schema())?;
        Ok(Self { schema, used_len: first.end(), ..messages })
    }

    /// Reads the footer of an Arrow file, which holds the schema, the custom metadata and the offset of each message.
    fn read_footer(&mut self) -> Result<(), Problem> {
        let end = self.input.len.saturating_sub(NUMBER_LEN + ARROW_FILE_MAGIC.len() as u64);
        let tail = self.read(end, self.input.len - end)?;
        let len = tail.strip_suffix(ARROW_FILE_MAGIC).and_then(number).filter(|&len| len <= end);
        let len = len.ok_or_else(|| ERRORS.cut_short())?;
        let bytes = self.read(end - len, len)?;
        self.charge.grow(SCHEMA_FACTOR * bytes.len())?;
        let footer = root_as_footer_with_opts(&verifier_limits(&bytes), &bytes).map_err(malformed)?;

        let blocks = [footer.dictionaries(), footer.recordBatches()].into_iter().flatten().flatten();
        self.offsets = Vec::from_iter(blocks.map(|block| block.offset().cast_unsigned())).into_iter();
        let pairs = footer.custom_metadata().into_iter().flatten();
        let pairs = pairs.filter_map(|pair| Some((pair.key()?.to_owned(), pair.value()?.to_owned())));
        self.file_metadata = Some(pairs.collect());
        self.schema = schema(footer.schema())?;
        Ok(())
    }

    /// Returns the number of rows in the whole input, as claimed by the headers of its batches.
    pub fn row_count(&self) -> Result<u64, Problem> {
        let mut messages = Self::open(self.input.clone(), &self.resources)?;
        let mut count: u64 = 0;
        while let Some(message) = messages.next()? {
            let batch = message.header()?.header_as_record_batch();
            count = count.saturating_add(batch.map_or(0, |batch| claimed(batch.length()) as u64));
        }
        Ok(count)
    }

    pub fn next(&mut self) -> Result<Option<IpcMessage>, Problem> {
        let is_file = self.file_metadata.is_some();
        let next = if is_file { self.offsets.next() } else { Some(self.used_len) };
        let Some(offset) = next else { return Ok(None) };
        let message = self.message_at(offset)?;
        match &message {
            Some(message) => self.used_len += message.end() - offset,
            None if is_file => return Err(ERRORS.damaged("its index points past its batches")),
            None if self.input.len - offset > 2 * NUMBER_LEN => {
                let detail =
                    "The input goes on after the end of its stream. Give each stream as an input of its own.";
                return Err(ERRORS.unsupported(detail));
            }
            None => {}
        }
        if self.used_len > self.input.len {
            return Err(ERRORS.damaged("its index lists the same bytes again"));
        }
        Ok(message)
    }

    /// Reads the header of the message at `offset`. Returns `None` at the end of a stream, with or without an end
    /// marker.
    fn message_at(&self, mut offset: u64) -> Result<Option<IpcMessage>, Problem> {
        if offset == self.input.len {
            return Ok(None);
        }
        let mut prefix = self.read(offset, NUMBER_LEN)?;
        // Streams that were written before 2019 have no continuation marker.
        if prefix == ARROW_CONTINUATION {
            offset += NUMBER_LEN;
            prefix = self.read(offset, NUMBER_LEN)?;
        }
        let Some(len @ 1..) = number(&prefix) else { return Ok(None) };
        let header = self.read(offset + NUMBER_LEN, len)?;
        let body_offset = offset + NUMBER_LEN + len;
        let parsed = parse(&header)?;
        let (version, body_len) = (parsed.version(), parsed.bodyLength().cast_unsigned());
        if !self.input.contains_range(body_offset, body_len) {
            return Err(ERRORS.cut_short());
        }
        let input = self.input.clone();
        Ok(Some(IpcMessage { version, header, input, body_offset, body_len: body_len as usize }))
    }

    /// Returns `len` bytes of the input at `offset`, which are charged to the memory budget until they are dropped.
    fn read(&self, offset: u64, len: u64) -> Result<Bytes, Problem> {
        if !self.input.contains_range(offset, len) {
            return Err(ERRORS.cut_short());
        }
        let charge = self.resources.charge(len as usize)?;
        Ok(guarded(self.input.read(offset, len as usize)?.unwrap_or_default(), charge))
    }
}

fn schema(schema: Option<arrow_ipc::Schema<'_>>) -> Result<Arc<Schema>, Problem> {
    let schema = schema.ok_or_else(|| ERRORS.damaged("it has no schema"))?;
    if !schema.endianness().equals_to_target_endianness() {
        let detail = "The input is big-endian Arrow, which is not read. Have pyarrow write it anew.";
        return Err(ERRORS.unsupported(detail));
    }
    let unknown = |error: ArrowError| {
        let cause = quote_long(error.to_string());
        ERRORS.unsupported(format!(
            "The schema has a type that Arrow does not define: {cause}. Cast that column to another."
        ))
    };
    ERRORS.decode(|| Ok::<_, ArrowError>(try_fb_to_schema(schema)))?.map(Arc::new).map_err(unknown)
}

impl IpcMessage {
    fn end(&self) -> u64 {
        self.body_offset + self.body_len as u64
    }

    pub fn header(&self) -> Result<arrow_ipc::Message<'_>, Problem> {
        parse(&self.header)
    }

    /// Returns an estimate of the memory that the message's arrays take once they are decoded.
    pub fn likely_memory(&self, batch: RecordBatch<'_>) -> usize {
        /// The assumed compression ratio of a body. The true uncompressed lengths are only in the body, which is still
        /// unread.
        const COMPRESSION_RATIO: usize = 4;
        self.header.len() + self.body_len * if compression(batch).is_some() { COMPRESSION_RATIO } else { 1 }
    }

    /// Reads the message's body. `charge` grows by the body's length, and by the memory that its arrays and compressed
    /// buffers claim to need when decoded.
    pub fn body(&self, batch: RecordBatch<'_>, charge: &mut Charge) -> Result<Buffer, Problem> {
        let lens = batch.buffers().into_iter().flatten().map(|buffer| claimed(buffer.length()));
        if lens.fold(0, usize::saturating_add) > self.body_len {
            return Err(ERRORS.damaged("a batch's buffers are longer than the batch"));
        }
        // Null arrays and run-end encoded arrays store no bytes for each item, but the Arrow crates may allocate a bit
        // for each.
        let items = array_lengths(batch).fold(0, usize::saturating_add);
        charge.grow(self.body_len + items.min(MAX_CLAIM) / 8)?;
        let body = self.input.read(self.body_offset, self.body_len)?.unwrap_or_default();
        if compression(batch).is_some() {
            // Each compressed buffer starts with its uncompressed length.
            for buffer in batch.buffers().into_iter().flatten().filter(|buffer| buffer.length() > 0) {
                let prefix = body.get(buffer.offset() as usize..).and_then(<[u8]>::first_chunk);
                charge.grow(prefix.map_or(0, |prefix| claimed(i64::from_le_bytes(*prefix))))?;
            }
        }
        Ok(body.into())
    }
}

/// Returns the limits for verifying a FlatBuffers header. A header may refer to the same bytes many times and parsing
/// copies each use, so its expanded size is limited.
pub fn verifier_limits(header: &[u8]) -> VerifierOptions {
    VerifierOptions { max_apparent_size: SCHEMA_FACTOR * header.len(), ..VerifierOptions::default() }
}

fn parse(header: &[u8]) -> Result<arrow_ipc::Message<'_>, Problem> {
    root_as_message_with_opts(&verifier_limits(header), header).map_err(malformed)
}

fn malformed(error: InvalidFlatbuffer) -> Problem {
    match error {
        InvalidFlatbuffer::Utf8Error { .. } => ERRORS.unsupported(
            "A name or some metadata is not UTF-8, which Arrow requires. Drop that metadata, or write the table as Parquet.",
        ),
        other => ERRORS.damaged(&quote_long(other.to_string())),
    }
}

/// Returns the number of items that each array of a batch claims to have, including nested arrays.
pub fn array_lengths(batch: RecordBatch<'_>) -> impl Iterator<Item = usize> {
    batch.nodes().into_iter().flatten().map(|node| claimed(node.length()))
}

pub fn compression(batch: RecordBatch<'_>) -> Option<CompressionType> {
    batch.compression().map(|compression| compression.codec())
}

fn number(bytes: &[u8]) -> Option<u64> {
    Some(u32::from_le_bytes(bytes.try_into().ok()?).into())
}
