//! A job from named files to a named file, for the command and for the libraries.
//!
//! `input` opens [`Files`], and `output` writes to a [`Destination`]. `sort` joins them for a library, and
//! `public` offers that to Rust. `wording` has what all callers say alike.

mod input;
mod output;
mod public;
mod sort;
pub mod wording;

pub use input::Files;
#[cfg(unix)]
pub use input::INPUT_CHANGED;
pub use output::{Destination, DurableFile, OnStop, compression, sync_folder};
pub use public::{FileError, FileWarning, sort_files};
pub use sort::{cannot_write, write};
#[cfg(feature = "python")]
pub use sort::{query, sort};
