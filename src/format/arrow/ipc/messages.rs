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

/// The size of a length prefix or a continuation marker.
const NUMBER_LEN: u64 = size_of::<u32>() as u64;
/// A parsed schema takes up to this many times the bytes of its message, since each field needs several allocations.
const SCHEMA_FACTOR: usize = 8;

/// Reads the schema of an Arrow stream or file, and then yields its other messages one by one.
pub struct IpcMessages {
    input: RandomAccessInput,
    pub schema: Arc<Schema>,
    /// The custom metadata in an Arrow file's footer, or `None` if the input is a stream.
    pub file_metadata: Option<Metadata>,
    next: NextMessage,
    resources: Arc<Resources>,
    _charge: Charge,
}

/// The position of the next message in an Arrow input.
enum NextMessage {
    /// In a stream, the next message starts at this offset.
    InStream(u64),
    /// In a file, the footer lists the offsets of the messages, which are read with the dictionaries first. The number
    /// is how many of the file's bytes no message has used yet, which exposes a footer that lists messages repeatedly.
    InFile(std::vec::IntoIter<u64>, u64),
}

/// One message of an Arrow input: its header, and the location of its unread body.
pub struct IpcMessage {
    pub version: MetadataVersion,
    header: Bytes,
    input: RandomAccessInput,
    body_offset: u64,
    body_len: usize,
}

impl IpcMessages {
    pub fn open(input: RandomAccessInput, resources: &Arc<Resources>) -> Result<Self, Problem> {
        let opening =
            input.read(0, input.len.min(ARROW_FILE_MAGIC.len() as u64) as usize)?.unwrap_or_default();
        if opening == ARROW_FILE_MAGIC {
            return Self::open_file(input, resources);
        } else if opening.starts_with(FEATHER_V1_MAGIC) {
            return Err(ERRORS.unsupported(
                "The input is Feather of version 1, which is not Arrow. Write it as version 2.",
            ));
        }
        let first =
            IpcMessage::at(&input, 0, resources)?.ok_or_else(|| ERRORS.damaged("it has no schema"))?;
        let _charge = resources.charge(SCHEMA_FACTOR * first.header.len())?;
        let schema = schema(first.header()?.header_as_schema())?;
        let next = NextMessage::InStream(first.end());
        Ok(Self { input, schema, file_metadata: None, next, resources: Arc::clone(resources), _charge })
    }

    fn open_file(input: RandomAccessInput, resources: &Arc<Resources>) -> Result<Self, Problem> {
        let end = input.len.saturating_sub(NUMBER_LEN + ARROW_FILE_MAGIC.len() as u64);
        let tail = read(&input, end, (input.len - end) as usize, resources)?;
        let len = tail.strip_suffix(ARROW_FILE_MAGIC).and_then(number).filter(|&len| u64::from(len) <= end);
        let len = len.ok_or_else(|| ERRORS.cut_short())?;
        let bytes = read(&input, end - u64::from(len), len as usize, resources)?;
        let _charge = resources.charge(SCHEMA_FACTOR * bytes.len())?;
        let footer = root_as_footer_with_opts(&verifier_limits(&bytes), &bytes).map_err(malformed)?;

        let blocks = [footer.dictionaries(), footer.recordBatches()].into_iter().flatten().flatten();
        let offsets = Vec::from_iter(blocks.map(|block| block.offset().cast_unsigned()));
        let pairs = footer.custom_metadata().into_iter().flatten();
        let metadata =
            pairs.filter_map(|pair| Some((pair.key()?.to_owned(), pair.value()?.to_owned()))).collect();
        Ok(Self {
            schema: schema(footer.schema())?,
            next: NextMessage::InFile(offsets.into_iter(), input.len),
            input,
            file_metadata: Some(metadata),
            resources: Arc::clone(resources),
            _charge,
        })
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
        match &mut self.next {
            NextMessage::InFile(offsets, untaken) => {
                let Some(offset) = offsets.next() else { return Ok(None) };
                let message = IpcMessage::at(&self.input, offset, &self.resources)?;
                let message = message.ok_or_else(|| ERRORS.damaged("its index points past its batches"))?;
                let left = untaken.checked_sub(message.end() - offset);
                *untaken = left.ok_or_else(|| ERRORS.damaged("its index lists the same bytes again"))?;
                Ok(Some(message))
            }
            NextMessage::InStream(offset) => {
                let message = IpcMessage::at(&self.input, *offset, &self.resources)?;
                match &message {
                    Some(message) => *offset = message.end(),
                    None if self.input.len - *offset > 2 * NUMBER_LEN => {
                        let detail = "The input goes on after the end of its stream. Give each stream as an input of its own.";
                        return Err(ERRORS.unsupported(detail));
                    }
                    None => {}
                }
                Ok(message)
            }
        }
    }
}

fn schema(schema: Option<arrow_ipc::Schema<'_>>) -> Result<Arc<Schema>, Problem> {
    let schema = schema.ok_or_else(|| ERRORS.damaged("it has no schema"))?;
    if !schema.endianness().equals_to_target_endianness() {
        return Err(ERRORS
            .unsupported("The input is big-endian Arrow, which is not read. Have pyarrow write it anew."));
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
    /// Reads the header of the message at `offset`. Returns `None` at the end of a stream, with or without an end
    /// marker.
    fn at(
        input: &RandomAccessInput,
        mut offset: u64,
        resources: &Arc<Resources>,
    ) -> Result<Option<Self>, Problem> {
        if offset == input.len {
            return Ok(None);
        }
        let mut prefix = read(input, offset, NUMBER_LEN as usize, resources)?;
        // Streams that were written before 2019 have no continuation marker.
        if prefix == ARROW_CONTINUATION {
            offset += NUMBER_LEN;
            prefix = read(input, offset, NUMBER_LEN as usize, resources)?;
        }
        let Some(len @ 1..) = number(&prefix) else { return Ok(None) };
        let header = read(input, offset + NUMBER_LEN, len as usize, resources)?;
        let body_offset = offset + NUMBER_LEN + u64::from(len);
        let parsed = parse(&header)?;
        let (version, body_len) = (parsed.version(), parsed.bodyLength().cast_unsigned());
        if !input.contains_range(body_offset, body_len) {
            return Err(ERRORS.cut_short());
        }
        Ok(Some(Self { version, header, input: input.clone(), body_offset, body_len: body_len as usize }))
    }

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
        // Null arrays and runs store no bytes for each item, but the Arrow crates may allocate a bit for each.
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

fn number(bytes: &[u8]) -> Option<u32> {
    bytes.try_into().ok().map(u32::from_le_bytes)
}

fn read(
    input: &RandomAccessInput,
    offset: u64,
    len: usize,
    resources: &Arc<Resources>,
) -> Result<Bytes, Problem> {
    if !input.contains_range(offset, len as u64) {
        return Err(ERRORS.cut_short());
    }
    let charge = resources.charge(len)?;
    Ok(guarded(input.read(offset, len)?.unwrap_or_default(), charge))
}
