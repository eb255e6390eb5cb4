//! The paper's algorithm. Knows no JSON, HTTP or tokio.
//!
//! [`paper`] and [`tuned`] assemble a whole sort from [`tree`] (Section 4) and [`merge`]
//! (Section 3), with the inner loops of a [`kernel`]. All of them move `Copy` items only;
//! [`indirect`] extends that to any type.
//!
//! Imports point along `argsort` → `sorter` → `work` → `paper`, `tuned` → `merge` → `context` → `tree` → `kernel`.

mod argsort;
mod cancel;
mod choices;
mod context;
mod error;
mod extent;
mod helper;
mod indirect;
#[cfg(target_arch = "x86_64")]
mod integers;
mod kernel;
#[cfg(feature = "files")]
mod memory;
mod merge;
mod numeric;
pub(crate) mod pages;
mod paper;
mod prefetch;
mod scratch;
mod settings;
mod sorter;
mod stats;
#[cfg(feature = "files")]
pub(crate) mod structure;
mod sync;
mod tasks;
pub(crate) mod threads;
pub(crate) mod tree;
mod tuned;
mod uninit;
mod work;
mod worker;

pub(crate) use argsort::{argsort, rearrange};
pub use cancel::Cancel;
pub use choices::{Engine, KernelKind, Simd};
pub use error::Error;
pub use numeric::Numeric;
#[cfg(feature = "arrow")]
pub(crate) use numeric::float_ordinal;
pub use sorter::Sorter;
pub use stats::Stats;
pub use tree::TreeCache;
#[cfg(feature = "files")]
pub(crate) use {
    argsort::MAX_SMALL_GROUP, choices::Minimize, kernel::bisect, memory::working_space, prefetch::CACHE_LINE,
    prefetch::prefetch, sync::lock, work::Work,
};
#[cfg(feature = "python")]
pub(crate) use {extent::Extent, uninit::filled_in_parts};
