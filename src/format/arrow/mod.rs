//! Tables of typed columns. They are read from Parquet or from Arrow's own format, and held as Arrow arrays.
//!
//! ```text
//! Blob ── Container::next_round ──▶ Slab ── TableKeys ──▶ Batch<Rows> ── sort ── Container::write ──▶ Renders
//! an input   decodes its columns    some rows   a column at a time                 gathers a column at a time
//! ```
//!
//! `ipc` and `parquet` are the two containers. What they share:
//!
//! - `columns` describes a schema and finds the keys in it, `values` reads one column, and `keys` encodes it.
//! - `rows` is the payload, `block` its form on disk, `slices` cuts sorted rows up, and `gather` copies them out.
//! - `arrays` works on arrays of any type.

mod arrays;
mod blob;
mod block;
mod columns;
mod container;
mod gather;
mod ipc;
mod keys;
mod parquet;
mod rows;
mod sizes;
mod slices;
#[cfg(test)]
mod tests;
mod values;

use std::sync::Arc;

pub use blob::Blob;
pub use container::{Container, Decoded, Renders, Round, Sorted};
pub use keys::TableKeys;
pub use rows::Rows;
pub use sizes::Sizes;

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
    Ok(if format.name == PARQUET.name {
        Box::new(parquet::Parquet::open(first, is_only, resources)?)
    } else {
        Box::new(ipc::Ipc::open(first, resources)?)
    })
}
