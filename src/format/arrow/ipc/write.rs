//! Writing sorted rows as an Arrow stream or file. Each batch can be gathered and encoded by a different thread.
//!
//! A record batch stores a dictionary column exactly as it stores a plain column of codes. The codes are therefore
//! written as they are, and only the schema declares the dictionary.

use std::iter;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};

use arrow_array::RecordBatch;
use arrow_ipc::convert::{IpcSchemaEncoder, metadata_to_fb};
use arrow_ipc::writer::{
    DictionaryTracker, IpcDataGenerator, IpcWriteContext, IpcWriteOptions, StreamWriter, write_message,
};
use arrow_ipc::{Block, FooterBuilder, MetadataVersion};
use arrow_schema::{ArrowError, Metadata, Schema};
use flatbuffers::FlatBufferBuilder;

use super::layout::IpcWriteSettings;
use crate::format::arrow::array::block::unnamed_batch;
use crate::format::arrow::array::measure;
use crate::format::arrow::errors::internal;
use crate::format::arrow::rows::slices::{SortedRowSlice, SortedRowSlicer};
use crate::format::arrow::sizes::{ARRAY_OVERHEAD, BufferSizes};
use crate::format::arrow::writer::{SortedRows, TableOutput};
use crate::format::columnar::{ARROW_CONTINUATION, ARROW_FILE, ARROW_FILE_MAGIC, ARROW_STREAM};
use crate::format::{Format, RenderPiece};
use crate::problem::Problem;
use crate::resources::Resources;

/// The length of the prefix of each message, which consists of the continuation marker and the header's length.
const PREFIX_LEN: usize = 8;
/// The magic number at the start of an Arrow file is padded with zeros to this length.
const ALIGNMENT: usize = 8;

/// The lengths of a message's header and body.
type HeaderAndBodyLengths = (usize, usize);

/// Returns an Arrow output of the sorted rows. The output's `extension` chooses between a file and a stream. If it
/// names neither, the output is of the same kind as the first input.
pub fn write_ipc(
    layout: IpcWriteSettings,
    sorted: SortedRows,
    extension: Option<&str>,
    resources: &Arc<Resources>,
) -> Result<TableOutput, Problem> {
    let is_named = |format: &Format| extension.is_some_and(|it| format.extensions.contains(&it));
    let is_file = is_named(&ARROW_FILE) || (layout.file_metadata.is_some() && !is_named(&ARROW_STREAM));
    let options = IpcWriteOptions::default().try_with_compression(layout.compression).map_err(internal)?;
    let schema = layout.schema;
    let empty = unnamed_batch(&layout.dictionaries, 0).map_err(internal)?;
    let mut head = if is_file { ARROW_FILE_MAGIC.to_vec() } else { Vec::new() };
    head.resize(head.len().next_multiple_of(ALIGNMENT), 0);
    let dictionary_lens = write_head(&schema, &empty, &options, &mut head).map_err(internal)?;
    let head = resources.charged(head)?;

    let width = schema.fields().len();
    let (sender, batch_lens) = mpsc::channel();
    let footer = is_file.then(|| IpcFileFooter {
        schema,
        metadata: layout.file_metadata.unwrap_or_default(),
        start: head.len() - dictionary_lens.iter().map(|(header, body)| header + body).sum::<usize>(),
        dictionary_lens,
        batch_lens,
    });
    let sizes = BufferSizes::new(resources.limits);
    let mut slices = SortedRowSlicer::new(sorted.runs, sizes.batch);
    let batches = iter::from_fn(move || slices.next(usize::MAX).transpose())
        .enumerate()
        .map(move |(number, slice)| Ok(render_batch(number, slice?, width, options.clone(), sender.clone())));
    let head: RenderPiece = Box::new(move |out| {
        out.extend_from_slice(&head);
        Ok(())
    });
    let tail: RenderPiece = Box::new(move |out| {
        out.extend([ARROW_CONTINUATION, &[0; 4]].concat());
        if let Some(footer) = footer {
            footer.write(out);
        }
        Ok(())
    });
    Ok(TableOutput {
        format: if is_file { &ARROW_FILE } else { &ARROW_STREAM },
        renders: Box::new(iter::once(Ok(head)).chain(batches).chain([Ok(tail)])),
        memory: sizes.round,
    })
}

/// Appends the schema message and the dictionary messages to `out`, and returns the lengths of the dictionary messages.
/// `empty` is a batch without rows that carries the dictionaries.
fn write_head(
    schema: &Schema,
    empty: &RecordBatch,
    options: &IpcWriteOptions,
    out: &mut Vec<u8>,
) -> Result<Vec<HeaderAndBodyLengths>, ArrowError> {
    let mut tracker = DictionaryTracker::new(false);
    let schema =
        IpcDataGenerator::default().schema_to_bytes_with_dictionary_tracker(schema, &mut tracker, options);
    write_message(&mut *out, schema, options)?;
    let (dictionaries, _) =
        IpcDataGenerator::default().encode(empty, &mut tracker, options, &mut IpcWriteContext::default())?;
    dictionaries.into_iter().map(|dictionary| write_message(&mut *out, dictionary, options)).collect()
}

/// Returns a function that encodes the first `width` columns of some sorted rows as one record batch. The function
/// sends `number` and the lengths of the message's header and body to `lens`, for the file's footer.
fn render_batch(
    number: usize,
    slice: SortedRowSlice,
    width: usize,
    options: IpcWriteOptions,
    lens: Sender<(usize, HeaderAndBodyLengths)>,
) -> RenderPiece {
    Box::new(move |out| {
        let columns = slice.gather().columns(width)?;
        let batch = unnamed_batch(&columns, slice.count()).map_err(internal)?;
        // `StreamWriter` is used because it copies the arrays only once. The schema that it writes first is removed.
        let start = out.len();
        let mut writer =
            StreamWriter::try_new_with_options(&mut *out, &batch.schema(), options).map_err(internal)?;
        writer.get_mut().truncate(start);
        writer.get_mut().reserve(measure::memory(batch.columns()) + ARRAY_OVERHEAD * batch.num_columns());
        writer.write(&batch).map_err(internal)?;
        let message = &out[start..];
        let header_len = message[ARROW_CONTINUATION.len()..].first_chunk();
        let header = PREFIX_LEN + header_len.map_or(0, |len| u32::from_le_bytes(*len) as usize);
        // Sending fails harmlessly if the output is a stream, which has no footer to receive the lengths.
        _ = lens.send((number, (header, message.len() - header)));
        Ok(())
    })
}

/// The footer of an Arrow file, which repeats the schema and lists where each dictionary and batch is.
struct IpcFileFooter {
    schema: Arc<Schema>,
    metadata: Metadata,
    /// The offset in the file of the first dictionary message. The record batches follow the dictionaries.
    start: usize,
    dictionary_lens: Vec<HeaderAndBodyLengths>,
    batch_lens: Receiver<(usize, HeaderAndBodyLengths)>,
}

impl IpcFileFooter {
    /// Appends the footer to `out`, after waiting for the lengths of the batches that other threads are still encoding.
    fn write(self, out: &mut Vec<u8>) {
        let mut batch_lens = Vec::from_iter(self.batch_lens);
        batch_lens.sort_unstable();
        let mut offset = self.start;
        let mut block = |(header, body): HeaderAndBodyLengths| {
            offset += header + body;
            Block::new((offset - header - body) as i64, header as i32, body as i64)
        };
        let dictionaries = Vec::from_iter(self.dictionary_lens.into_iter().map(&mut block));
        let batches = Vec::from_iter(batch_lens.into_iter().map(|(_, lens)| block(lens)));

        let mut builder = FlatBufferBuilder::new();
        let dictionaries = builder.create_vector(&dictionaries);
        let batches = builder.create_vector(&batches);
        let metadata = metadata_to_fb(&mut builder, &self.metadata);
        let schema = IpcSchemaEncoder::new()
            .with_dictionary_tracker(&mut DictionaryTracker::new(false))
            .schema_to_fb_offset(&mut builder, &self.schema);
        let mut footer = FooterBuilder::new(&mut builder);
        footer.add_version(MetadataVersion::V5);
        footer.add_schema(schema);
        footer.add_dictionaries(dictionaries);
        footer.add_recordBatches(batches);
        if !self.metadata.is_empty() {
            footer.add_custom_metadata(metadata);
        }
        let footer = footer.finish();
        builder.finish(footer, None);
        let footer = builder.finished_data();
        out.extend([footer, &(footer.len() as u32).to_le_bytes(), ARROW_FILE_MAGIC].concat());
    }
}
