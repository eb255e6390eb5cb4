//! Section 4: decision trees that sort short chunks, how they are found, and their cache.

mod cache;
pub mod insertion;
mod lanes;
mod learn;
mod least;
mod node;
mod pattern;
mod relations;
mod traffic;
mod variety;
mod walk;

#[cfg(feature = "service")]
pub use cache::Contents;
pub use cache::TreeCache;
pub use lanes::MAX_CHUNKS;
#[cfg(feature = "service")]
pub use node::{Step, Tree};
pub use relations::Relations;
pub use variety::patterns_are_many;
pub use walk::{Pace, Walker};

/// A pattern of this many items fits a word, and a tree for all 8! of them fits a processor's cache.
pub const MAX_CHUNK: usize = 8;
