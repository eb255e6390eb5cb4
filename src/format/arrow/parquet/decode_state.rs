//! The state that the decoder of a leaf column shares with its page reader. The `parquet` crate sits between the two,
//! and passes on neither memory charges nor our errors.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use parquet::errors::ParquetError;

use super::ERRORS;
use crate::engine::lock;
use crate::format::arrow::errors::internal;
use crate::problem::Problem;
use crate::resources::Charge;

/// Tracks two things while one leaf column is decoded: how much memory its pages take, and the first error of its page
/// reader. Decoding proceeds in steps, each of which yields an array of a fixed number of rows.
pub struct LeafDecodeState {
    /// The number of rows that are decoded in one step, which is one call to the `parquet` crate's reader.
    pub step_rows: usize,
    /// The most bytes that the pages or the expanded strings of one decoding step may take. A step of a single row has
    /// no limit.
    max_step_len: usize,
    is_step_too_large: AtomicBool,
    /// The charges for the pages that the current decoding step has finished reading. The array that the step is
    /// building may still point into those pages.
    retired_pages: Mutex<Vec<Charge>>,
    pages_len: AtomicUsize,
    /// The first problem that the page reader met. It is kept here because the `parquet` crate turns errors into
    /// text.
    problem: Mutex<Option<Problem>>,
}

impl LeafDecodeState {
    pub fn new(step_rows: usize, max_step_len: usize) -> Self {
        let (is_step_too_large, retired_pages, pages_len, problem) = Default::default();
        Self { step_rows, max_step_len, is_step_too_large, retired_pages, pages_len, problem }
    }

    /// Returns whether decoding was aborted because one step took too much memory. The column should then be decoded
    /// again with fewer rows in each step.
    pub fn is_step_too_large(&self) -> bool {
        self.is_step_too_large.load(Relaxed)
    }

    /// Returns the total decompressed size of all pages that have been read so far.
    pub fn pages_len(&self) -> usize {
        self.pages_len.load(Relaxed)
    }

    pub fn add_page(&self, len: usize) {
        self.pages_len.fetch_add(len, Relaxed);
    }

    /// Keeps the charge for a fully read page until the current decoding step ends. Returns an error if the pages of
    /// the step then exceed its memory limit.
    pub fn retire_page(&self, page: Option<Charge>) -> Result<(), Problem> {
        let mut retired_pages = lock(&self.retired_pages);
        retired_pages.extend(page);
        // The first page of a decoding step does not count towards its memory limit, since a step of fewer rows would
        // need that page too.
        self.check_step_memory(retired_pages.iter().skip(1).map(Charge::bytes).sum())
    }

    /// Releases the charges for the pages that the last decoding step finished reading.
    pub fn end_step(&self) {
        lock(&self.retired_pages).clear();
    }

    /// Returns an error, and marks the decoding step as too large, if the step has several rows and `len` bytes exceed
    /// its memory limit. `len` must count only bytes that a step of fewer rows would save.
    pub fn check_step_memory(&self, len: usize) -> Result<(), Problem> {
        let is_step_too_large = self.step_rows > 1 && len > self.max_step_len;
        self.is_step_too_large.store(is_step_too_large, Relaxed);
        if is_step_too_large { Err(internal("a step is too long")) } else { Ok(()) }
    }

    /// Runs a call into the `parquet` crate that reads pages. If the call fails, the error is the problem that the
    /// page reader recorded, or otherwise says that the input is damaged.
    pub fn decode<T, E: std::fmt::Display>(
        &self,
        decode: impl FnOnce() -> Result<T, E>,
    ) -> Result<T, Problem> {
        ERRORS.decode(decode).map_err(|damaged| lock(&self.problem).take().unwrap_or(damaged))
    }

    /// Records a problem of the page reader, and returns a placeholder error to pass through the `parquet` crate.
    pub fn record_problem(&self, problem: Problem) -> ParquetError {
        lock(&self.problem).get_or_insert(problem);
        ParquetError::General(String::new())
    }
}
