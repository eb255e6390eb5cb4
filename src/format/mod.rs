//! From bytes to records and their keys, and back. It knows no caller.
//!
//! A [`Format`] of text looks at the opening of the inputs, and finds their [`Dialect`]. With that, a [`Reader`]
//! cuts the inputs into segments of whole records, and any thread can scan one into a batch.
//! `text` has those seams, and what the formats of text share.
//!
//! `columnar` names the formats that are no text, and `arrow` reads and writes them. Each other folder is a format.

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

pub use description::{ColumnType, Description, Escape};
pub use key_facts::KeyFacts;
pub use keyed_batch::KeyedBatch;
pub use registry::{FORMATS, Reading, named, of_extension};
pub use text::{Dialect, Format, Frame, Reader, Render, Separator};
