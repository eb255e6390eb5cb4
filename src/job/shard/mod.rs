//! The steps of a sample sort across processes, which `patsort-dask` schedules.
//!
//! ```text
//! plan     settles the format and the types, and where large files may be split
//! sort     some of the input → a shard: blocks of sorted records with their keys, and an index
//! cut      all indexes → the splitters, and for each part the blocks that hold its records
//! merge    those blocks → a part
//! ```
//!
//! A shard is not stored as text, because text can read differently once it is sorted: the first line decides what
//! ends a line, and the first rows decide the types. The steps' files last for one sort, and only the version of
//! patsort that wrote them can read them.

mod cut;
mod index;
mod merge;
mod plan;
mod sort;
mod storage;

pub use cut::cut;
pub use merge::merge;
pub use plan::ShardPlan;
pub use sort::{FileRange, sort};
