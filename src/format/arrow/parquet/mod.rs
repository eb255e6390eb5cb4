//! Reads and writes Parquet files.
//!
//! Values are held in their physical types, and are written under the input's own schema. No logical type is ever
//! converted, so each comes through a sort unchanged. `schema` has the physical and the logical view of a schema.
//!
//! A row group is processed one leaf column at a time, so that few pages and dictionaries are in memory however wide
//! the table is. Each leaf is an array of its own, nested in copies of its parent groups. The arrays wait in a
//! `column_buffer` while whole columns are converted to batches of rows, or back.
//!
//! - `file`, `pages` and `delta_lengths` check the sizes that a file claims before the `parquet` crate acts on them.
//!   `raw_metadata` reads and edits the footer's fields that the crate does not handle as we need.
//! - `read` divides an input into rounds, `row_groups` decodes their columns, and `batching` cuts those into batches.
//! - `layout` holds what the output inherits from the inputs, `chunk_encoder` encodes one column chunk, and `write`
//!   assembles the chunks into a file.
//! - A column with few distinct values is held as the codes of a `codebook`, and is written by `coded_chunk`.
//! - `float_statistics`, `geo_statistics` and `spark` produce metadata that other readers rely on.
//!   `embedded_schema` decodes the Arrow schema that some writers add to a file.

mod batching;
mod chunk_encoder;
mod codebook;
mod codecs;
mod coded_chunk;
mod column_buffer;
mod decode_state;
mod delta_lengths;
mod embedded_schema;
mod file;
mod float_statistics;
mod geo_statistics;
mod layout;
mod page_store;
mod pages;
mod raw_metadata;
mod read;
mod rle_hybrid;
mod row_groups;
mod schema;
mod spark;
mod thrift;
mod varint;
mod write;

pub use layout::ParquetWriteSettings;
pub use read::ParquetDataset;
pub use write::write_parquet;

use super::errors::InputErrorBuilder;
use crate::problem::Code;

/// Builds the errors about a damaged or unsupported Parquet input.
const ERRORS: InputErrorBuilder = InputErrorBuilder { noun: "Parquet", code: Code::InvalidParquet };
