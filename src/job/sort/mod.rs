//! From batches to records in order.
//!
//! ```text
//! insert ─▶ batches ─ KeySorter ─▶ a run ─────────────────────────────▶ finish
//!              ▲                     │ when memory is full                 ▲
//!              └── the best so far ◀─┴─▶ Spill: runs on disk ─▶ Merge ─────┘
//! ```
//!
//! The picture shows the [`Sorter`], which manages the memory. The [`KeySorter`] sorts the records that are in memory,
//! by having the engine sort words that stand for them.

mod cutoffs;
mod key_sorter;
mod merge;
mod prefix_sort;
mod shared_engine;
mod sorter;
mod spill;

pub use key_sorter::{KeySorter, SortScope};
pub use merge::Merge;
pub use sorter::{Sorter, SpillPolicy, array_lengths};
#[cfg(feature = "service")]
pub use spill::write_blocks;
