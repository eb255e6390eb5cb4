//! Section 4: decision trees that sort short chunks, how they are found, and their cache.

mod builder;
mod cache;
mod enumeration;
mod histogram;
pub mod insertion;
mod learner;
mod min_height;
mod node;
mod partial_order;
mod pattern;
#[cfg(target_arch = "x86_64")]
mod register;
mod sampling;
mod slot;
mod walk;
mod walker;

pub use cache::TreeCache;
#[cfg(feature = "service")]
pub use node::{Step, Tree};
pub use partial_order::PartialOrder;
pub use sampling::patterns_are_many;
#[cfg(feature = "service")]
pub use slot::Contents;
pub use walk::MAX_CHUNKS;
pub use walker::Walker;
