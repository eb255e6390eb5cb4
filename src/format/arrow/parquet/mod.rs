//! Parquet files.
//!
//! Values are held as they are stored, not as what they mean, and are written under the input's own schema.
//! So every logical type comes through unchanged. `schema` has both views.
//!
//! A row group is worked on a leaf at a time, so that few pages and dictionaries are held however wide it is.
//! Each leaf is a column of the rows, within copies of its groups. The `shelf` turns columns into rows, and back.
//!
//! - `footer`, `pages` and `lengths` check what a file claims before the library acts on it. `fields` reads
//!   and edits those that the library does not.
//! - `read` divides an input into rounds, whose row groups `groups` decodes into `cells`.
//! - `layout` is what the output takes over from the inputs, `chunks` encodes a column, and `write` joins those.
//! - A column of few values has a `codebook`, and its codes are written by `coded_chunk`.
//! - `floats`, `geometry` and `spark` see to what other readers rely on, and `embedded` to what Arrow's writers add.

mod cells;
mod chunks;
mod codebook;
mod codecs;
mod coded_chunk;
mod embedded;
mod fields;
mod floats;
mod footer;
mod geometry;
mod groups;
mod hybrid;
mod layout;
mod ledger;
mod lengths;
mod page_stash;
mod pages;
mod read;
mod schema;
mod shelf;
mod spark;
mod thrift;
mod varint;
mod write;

pub use layout::ParquetLayout;
pub use read::ParquetDataset;
pub use write::write_parquet;

use super::errors::Blame;
use crate::problem::Code;

const BLAME: Blame = Blame { noun: "Parquet", code: Code::InvalidParquet };
