//! The kernel for machine words, on vector instructions.
//!
//! Equal words cannot be told apart, so nothing here needs to be stable, and no comparison can
//! panic or lie.

mod avx2;
mod avx512;
mod isa;
mod kernel;
mod merge;
mod narrow;
mod register_tree;
mod simd;
mod tile;
mod word;

pub use isa::Isa;
pub use kernel::Vector;
pub use register_tree::{RegisterNode, RegisterTree, VECTOR_CHUNK};
pub use tile::MAX_TILE;
pub use word::Word;
