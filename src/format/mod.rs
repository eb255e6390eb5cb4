//! The file formats, which turn input bytes into records with keys, and sorted records into output bytes. This module
//! does not depend on the command, the service or Python.
//!
//! A text [`Format`] examines the first bytes of the inputs and detects their [`Dialect`]. A [`TextReader`] then cuts
//! the inputs into segments of whole records, and any thread can scan a segment into a batch. The module `text`
//! defines these interfaces and holds the code that all text formats share.
//!
//! The module `columnar` declares the binary formats, Parquet and Arrow, and `arrow` reads and writes them. Each of the
//! other folders implements one family of text formats.

#[cfg(feature = "arrow")]
pub mod arrow;
mod binding;
pub mod columnar;
mod description;
pub mod json;
mod key_facts;
mod keyed_batch;
mod lines;
mod log;
mod registry;
mod table;
pub mod text;

pub use description::{ColumnSummary, TableDescription};
pub use key_facts::{KeyEncodingFacts, SortFieldValue};
pub use keyed_batch::KeyedBatch;
#[cfg(feature = "service")]
pub use registry::{FORMATS, named};
pub use registry::{InputOptions, of_extension};
pub use text::{Dialect, Format, OutputFrame, RecordSeparator, RenderPiece, TextReader};
