//! Tables of typed columns, which are read from Parquet or Arrow IPC and held as Arrow arrays.
//!
//! ```text
//! RandomAccessInput ─ InputReader ─▶ DecodedBatch ─ TableKeyEncoder ─▶ Batch ─ sort ─▶ write_parquet, write_ipc
//!  │                                                                                        ▲
//!  └───── Dataset ─────────────────────────── TableSchema ──────────────────────────────────┘
//! ```
//!
//! The modules `parquet` and `ipc` implement the two file formats, and `memory` handles tables that a Python caller
//! holds. All three share these modules:
//!
//! - `columns` describes the columns and finds the sort fields among them, and `keys` encodes those.
//! - `rows` holds rows from their decoding to their writing, and `array` has operations on arrays of any type.
//! - `dictionary` keeps one dictionary for each field in the whole job.
//! - `metadata` updates the pandas and GeoParquet metadata, so that it stays true for the sorted rows.

mod array;
mod columns;
mod dataset;
mod dictionary;
mod errors;
mod input;
mod ipc;
mod keys;
#[cfg(feature = "python")]
mod memory;
mod metadata;
mod parquet;
mod reader;
mod rows;
mod sizes;
mod writer;

pub use dataset::{Dataset, TableSchema, WriterSettings};
pub use input::RandomAccessInput;
pub use ipc::write_ipc;
pub use keys::TableKeyEncoder;
pub use metadata::RangeIndexLabels;
pub use parquet::write_parquet;
pub use reader::{DecodeRound, InputReader};
pub use rows::TableRows;
pub use rows::decoded::{DecodedBatch, PendingBatch};
pub use sizes::BufferSizes;
pub use writer::SortedRows;
#[cfg(feature = "python")]
pub use {
    array::gather::PREFETCH_DISTANCE,
    columns::columns_with_keys,
    memory::{ChunkedColumn, RowPositions, foreign, ordinals, take_rows},
};
