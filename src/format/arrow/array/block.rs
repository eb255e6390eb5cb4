//! Columns as bytes that can go to disk: an Arrow stream of one batch, which needs no other schema to be read.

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

/// The most that any array needs, so that none is copied when it is read.
const ALIGNMENT: usize = 16;

/// The columns under no names, with nothing in their buffers but their own rows.
pub fn nameless(columns: &[ArrayRef], count: usize) -> Result<RecordBatch, ArrowError> {
    let fields =
        Vec::from_iter(columns.iter().map(|column| Field::new("", column.data_type().clone(), true)));
    let columns = columns.iter().map(compact).collect::<Result<_, _>>()?;
    let options = RecordBatchOptions::new().with_row_count(Some(count));
    RecordBatch::try_new_with_options(Arc::new(Schema::new(fields)), columns, &options)
}

pub fn encode(columns: &[ArrayRef], count: usize, block: &mut Vec<u8>) -> Result<(), Problem> {
    let batch = nameless(columns, count).map_err(internal)?;
    let options = IpcWriteOptions::try_new(ALIGNMENT, false, MetadataVersion::V5).map_err(internal)?;
    let mut writer = StreamWriter::try_new_with_options(block, &batch.schema(), options).map_err(internal)?;
    writer.write(&batch).and_then(|()| writer.finish()).map_err(internal)
}

/// The arrays lie in the block, and keep it alive.
pub fn decode(block: Bytes) -> Result<RecordBatch, Problem> {
    let batch = StreamDecoder::new().decode(&mut Buffer::from(block)).map_err(internal)?;
    batch.ok_or_else(|| internal("a block is empty"))
}
