//! Section 4: decision trees that sort short chunks, how they are found, and their cache.

mod cache;
mod histogram;
pub mod insertion;
mod learn;
mod min_height;
mod node;
mod partial_order;
mod pattern;
mod sampling;
mod walk;
mod walker;

#[cfg(feature = "service")]
pub use cache::Contents;
pub use cache::TreeCache;
#[cfg(feature = "service")]
pub use node::{Step, Tree};
pub use partial_order::PartialOrder;
pub use sampling::patterns_are_many;
pub use walk::MAX_CHUNKS;
pub use walker::{Minimize, Walker};

/// A pattern of this many items fits a word, and a tree for all 8! of them fits a processor's cache.
pub const MAX_CHUNK: usize = 8;
