//! Running a job from named input files to a named output file, for the command and for the libraries.
//!
//! `input` opens the [`InputFiles`], and `output` writes to a [`Destination`]. `sort` joins the two into a whole sort
//! for the libraries, and `public` offers that sort to Rust programs. `wording` has the messages that all callers
//! share.

mod input;
mod output;
mod public;
mod sort;
pub mod wording;

#[cfg(all(unix, feature = "service"))]
pub use input::INPUT_CHANGED;
pub use public::{FileError, FileWarning, sort_files};
#[cfg(feature = "python")]
pub use sort::sort;
#[cfg(feature = "service")]
pub use {
    input::InputFiles,
    output::{Destination, DurableFile, SignalHooks, compression, sync_folder},
    sort::{cannot_write, write},
};
