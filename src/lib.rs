//! A stable sort that is quick on input that avoids a permutation pattern, after Michal Opler's *An Optimal
//! Algorithm for Sorting Pattern-Avoiding Sequences*, and an HTTP service on it. The paper's sort takes linear
//! time on such input. This one fixes two lengths that the paper lets grow, so its cost per item is
//! level at the sizes measured, but not without end. `docs/algorithm.md` says how far the bound holds.
//!
//! ```
//! let mut words = ["pear", "fig", "apple"];
//! patsort::sort_by_key(&mut words, |word| word.len());
//! assert_eq!(words, ["fig", "pear", "apple"]);
//! ```
//!
//! | To | Use |
//! |---|---|
//! | make the fewest comparisons, on any type | [`sort`], [`sort_by`], [`sort_by_key`] |
//! | take the least time, on cheap keys | [`sort_copy`] |
//! | take the least time, by an integer or a float | [`sort_by_numeric_key`], [`argsort`] |
//! | sort tables, JSON, logs, lines, Parquet or Arrow, of any size | `sort_files`, with the feature `files` or `arrow` |
//! | choose the engine, threads, cache or cancellation; merge; see statistics | [`Sorter`] |
//!
//! Those for slices run on the calling thread and share one process-wide [`TreeCache`]. A
//! comparator that panics or is not a total order never loses or duplicates an item, and never
//! causes a hang. With `default-features = false` the crate is the engine alone.
//!
//! # Modules
//!
//! Imports point down this list.
//!
//! - `python`: the native module of the Python package.
//! - `cli`: arguments, progress and the exit status. It also starts the service.
//! - `service`: routes, admission, the blocking pool, errors, metrics, the accept loop, the page.
//! - `allocator`: that of the command and the service.
//! - `files`: named inputs, and an output that appears whole.
//! - `job`: one sort as a plain function from streams to a stream.
//! - `format`: JSON, tables, logs, lines, Parquet and Arrow, from bytes to batches and back.
//! - `batch`: records with their keys, as a job holds them.
//! - `order`: key types, and keys that compare as bytes.
//! - `compression`: gzip, zstd, xz and bzip2.
//! - `resources`: the memory, threads and disk that a job may use.
//! - `options`: the table of options, and their values as text.
//! - `problem`: errors, warnings and their fixes, as data.
//! - `engine`: the paper.

/// Runs the README's example as a test.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

#[cfg(feature = "service")]
mod allocator;
#[cfg(feature = "files")]
mod batch;
#[cfg(feature = "service")]
mod cli;
#[cfg(feature = "files")]
mod compression;
mod engine;
#[cfg(feature = "files")]
mod files;
#[cfg(feature = "files")]
mod format;
#[cfg(feature = "files")]
mod job;
#[cfg(feature = "files")]
mod options;
#[cfg(feature = "files")]
mod order;
#[cfg(feature = "files")]
mod problem;
#[cfg(feature = "python")]
mod python;
#[cfg(feature = "files")]
mod resources;
#[cfg(feature = "service")]
mod service;

use std::cmp::Ordering;

pub use engine::{Cancel, Engine, Error, KernelKind, Numeric, Simd, Sorter, Stats, TreeCache};
#[cfg(feature = "files")]
pub use files::{FileError, FileWarning, sort_files};
/// The binary's way in. Not part of the library's interface.
#[cfg(feature = "service")]
#[doc(hidden)]
pub use {allocator::Allocator as CommandAllocator, cli::main as command_main};
/// The fuzz targets' way in, which exists only under cargo-fuzz.
#[cfg(fuzzing)]
pub use {
    job::fuzz::{columnar as fuzz_columnar, request as fuzz_request},
    problem::hide_contained_panics,
};

const INFALLIBLE: &str = "the default sorter has valid settings and cannot be cancelled";

/// Sorts stably, with the fewest comparisons. Allocates up to three words per item.
pub fn sort<T: Ord>(items: &mut [T]) {
    sort_by(items, T::cmp);
}

/// Sorts stably, with the fewest calls to `compare`. Allocates up to three words per item.
pub fn sort_by<T, F: FnMut(&T, &T) -> Ordering>(items: &mut [T], compare: F) {
    Sorter::new().sort_by(items, compare).expect(INFALLIBLE);
}

/// Sorts stably by a key, which is computed anew for each comparison. For a number, [`sort_by_numeric_key`]
/// is several times as fast.
pub fn sort_by_key<T, K: Ord, F: FnMut(&T) -> K>(items: &mut [T], mut key: F) {
    sort_by(items, |a, b| key(a).cmp(&key(b)));
}

/// Sorts cheap keys stably, in the least time. Allocates a copy of the slice.
///
/// On x86-64, integers of up to 64 bits are sorted with AVX-512 or AVX2, whichever the processor has.
/// Up to 2^24 of 8 or 16 bits are widened to 32 for that, which takes 8 bytes per item.
pub fn sort_copy<T: Copy + Ord>(items: &mut [T]) {
    Sorter::new().sort_copy_locally(items).expect(INFALLIBLE);
}

/// Sorts stably by a number, which is computed once for each item, in the least time. Allocates up to three
/// words per item.
///
/// ```
/// let mut cities = [("Oslo", 59.9), ("Lima", -12.0), ("Rome", 41.9)];
/// patsort::sort_by_numeric_key(&mut cities, |city| city.1);
/// assert_eq!(cities.map(|city| city.0), ["Lima", "Rome", "Oslo"]);
/// ```
pub fn sort_by_numeric_key<T, K: Numeric, F: FnMut(&T) -> K>(items: &mut [T], key: F) {
    let positions = positions(items.iter().map(key));
    engine::rearrange(items, positions);
}

/// The positions of the keys, in their stable order. Allocates up to three words per key.
///
/// ```
/// assert_eq!(patsort::argsort(&[0.5, f64::NAN, -1.0, 0.5]), [2, 0, 3, 1]);
/// ```
pub fn argsort<K: Numeric>(keys: &[K]) -> Vec<usize> {
    positions(keys.iter().copied()).into_iter().map(|position| position as usize).collect()
}

fn positions<K: Numeric>(keys: impl Iterator<Item = K>) -> Vec<u64> {
    let mut words = Vec::from_iter(keys.map(K::ordinal));
    engine::argsort(&Sorter::new(), &mut words).expect(INFALLIBLE);
    words
}
