//! From batches to records in order.
//!
//! ```text
//! insert ─▶ batches ─ KeySorter ─▶ a run ─────────────────────────────▶ finish
//!              ▲                     │ when memory is full                 ▲
//!              └── the best so far ◀─┴─▶ Spill: runs on disk ─▶ Merge ─────┘
//! ```
//!
//! That is the [`Sorter`], which manages the memory. The [`KeySorter`] sorts one memory-full, and has the engine
//! sort its words. `Numbers` and `Arrays` are two shapes of JSON that need less of it.

mod arrays;
mod cutoffs;
mod key_sorter;
mod levels;
mod merge;
mod numbers;
mod shared_engine;
mod sorter;
mod spill;

pub use arrays::Arrays;
pub use key_sorter::{KeySorter, Wanted};
pub use merge::Merge;
pub use numbers::Numbers;
pub use sorter::{Overflow, Sorter};
pub use spill::write_blocks;
