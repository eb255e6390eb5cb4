//! Serialising columns for a spill. The rows of a block are stored as an Arrow stream of one batch, so they carry their
//! own schema.

use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatch, RecordBatchOptions};
use arrow_buffer::Buffer;
use arrow_ipc::MetadataVersion;
use arrow_ipc::reader::StreamDecoder;
use arrow_ipc::writer::{IpcWriteOptions, StreamWriter};
use arrow_schema::{ArrowError, Field, Schema};
use bytes::Bytes;

use super::nested::compact;
use crate::format::arrow::errors::internal;
use crate::problem::Problem;

/// The buffers in a block have the largest alignment that any Arrow type needs, so that reading copies none of them.
const ALIGNMENT: usize = 16;

/// Returns the columns as a record batch with empty field names. String and binary views are compacted if their buffers
/// hold many unused bytes, so that those bytes are not written.
pub fn unnamed_batch(columns: &[ArrayRef], count: usize) -> Result<RecordBatch, ArrowError> {
    let fields =
        Vec::from_iter(columns.iter().map(|column| Field::new("", column.data_type().clone(), true)));
    let columns = columns.iter().map(compact).collect::<Result<_, _>>()?;
    let options = RecordBatchOptions::new().with_row_count(Some(count));
    RecordBatch::try_new_with_options(Arc::new(Schema::new(fields)), columns, &options)
}

/// Appends the columns, which have `count` rows, to `block` as an Arrow stream.
pub fn encode(columns: &[ArrayRef], count: usize, block: &mut Vec<u8>) -> Result<(), Problem> {
    let batch = unnamed_batch(columns, count).map_err(internal)?;
    let options = IpcWriteOptions::try_new(ALIGNMENT, false, MetadataVersion::V5).map_err(internal)?;
    let mut writer = StreamWriter::try_new_with_options(block, &batch.schema(), options).map_err(internal)?;
    writer.write(&batch).and_then(|()| writer.finish()).map_err(internal)
}

/// Decodes a block that [`encode`] wrote. The arrays point into the block's bytes and keep them alive.
pub fn decode(block: Bytes) -> Result<RecordBatch, Problem> {
    let batch = StreamDecoder::new().decode(&mut Buffer::from(block)).map_err(internal)?;
    batch.ok_or_else(|| internal("a block is empty"))
}
