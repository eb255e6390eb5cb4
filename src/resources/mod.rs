//! What a job may use: memory, threads, disk and time.
//!
//! Whatever grows with the input holds a [`Charge`] on the job's [`Resources`]. Those ask the [`Host`],
//! which is the service or stands for the whole process, whether the job may have that much.

mod guarded;
mod host;
mod limits;
pub mod os;
pub mod settings;
mod stash;
mod temp;
mod usage;

pub use guarded::guarded;
pub use limits::Limits;
pub use stash::{Stash, Stashed};
pub use temp::TempFile;
pub use usage::{Charge, MemoryPurpose, Resources, cancelled};
#[cfg(feature = "service")]
pub use {
    host::{HelperThreads, Host, StandaloneHost},
    temp::{TempDir, TempSpace},
};
