//! Tables of typed columns. They are read from Parquet or from Arrow's own format, and held as Arrow arrays.
//!
//! ```text
//! Blob ── Container::next_round ──▶ Slab ── TableKeys ──▶ Batch<Rows> ── sort ── Container::write ──▶ Renders
//! an input   decodes its columns    some rows   a column at a time                 gathers a column at a time
//! ```
//!
//! `ipc` and `parquet` are the two containers. `chunked` is a table that the caller holds, whose rows `take` copies.
//! What they share:
//!
//! - `columns` describes a schema and finds the keys in it. `values` reads one column, which `keys` encodes,
//!   with `fixed_keys` for all but strings. `ordinals` is a shortcut for short keys, and `words` for short values.
//! - `rows` is the payload, and `block` its form on disk. `slices` cuts sorted rows up, and `gather` copies them out.
//! - `describe` tells which of Arrow's types can be keys. `codes` keeps one `dictionary` for a column in the whole job.
//! - `arrays` changes arrays of any type, and `measure` tells their sizes. `blame` words what goes wrong.
//! - `notes` keeps true what metadata says of the rows. `foreign` checks the arrays of another library.

mod array;
mod blob;
mod columns;
mod dictionary;
mod errors;
mod ipc;
mod keys;
#[cfg(feature = "python")]
mod memory;
mod metadata;
mod parquet;
mod reader;
mod rows;
mod sizes;

use std::sync::Arc;

pub use blob::Blob;
pub use keys::{Keyed, TableKeys};
pub use metadata::Notes;
pub use reader::{Container, Renders, Round, Sorted};
pub use rows::Rows;
pub use rows::decoded::{Decoded, Slab};
pub use sizes::Sizes;
#[cfg(feature = "python")]
pub use {
    columns::columns_with_keys,
    memory::{Chunked, Taker, foreign, ordinals},
};

use super::Format;
use super::columnar::PARQUET;
use crate::problem::Problem;
use crate::resources::Resources;

/// Opens the first input, whose schema the others must have.
pub fn open(
    format: &Format,
    first: Blob,
    is_only: bool,
    resources: &Arc<Resources>,
) -> Result<Box<dyn Container>, Problem> {
    Ok(if *format == PARQUET {
        Box::new(parquet::Parquet::open(first, is_only, resources)?)
    } else {
        Box::new(ipc::Ipc::open(first, resources)?)
    })
}
