//! Tables that the caller holds in memory.
//!
//! The module `foreign` validates another library's arrays, and `chunked` holds them as a column. `ordinals` turns
//! short keys into one `u64` for each row, and `take` copies the rows into their sorted order.

mod chunked;
pub mod foreign;
pub mod ordinals;
mod positions;
mod take;

pub use chunked::ChunkedColumn;
pub use positions::RowPositions;
pub use take::take_rows;
