//! The interface through which a job reads one Parquet or Arrow input.

use super::rows::decoded::PendingBatch;
use super::sizes::BufferSizes;
use crate::problem::Problem;

/// Reads the rows of one input.
pub trait InputReader: Send {
    /// Returns the value that the input's key-value metadata has under `key`.
    fn metadata(&self, key: &str) -> Option<&str>;

    fn row_count(&self) -> Result<u64, Problem>;

    /// Returns the memory that a merge holds for this input while it reads all inputs side by side. Returns `None` if
    /// the format does not allow that. Arrow does not, because any batch may bring new dictionary values, and the
    /// output must start with them all.
    fn memory_in_merge(&self, _: BufferSizes) -> Option<usize> {
        None
    }

    /// Locates the input's next rows, about `sizes.round` bytes of them, without decoding them. Returns `None` at the
    /// input's end.
    fn next_round(&mut self, sizes: BufferSizes) -> Result<Option<DecodeRound>, Problem>;
}

/// Some consecutive rows of an input that have been located, and that the threads will decode together.
pub struct DecodeRound {
    pub count: u64,
    /// An estimate of the memory that decoding the rows takes.
    pub memory: usize,
    /// A function that decodes the round's rows, with the help of any idle worker threads.
    pub decode: Box<dyn FnOnce() -> Result<Vec<PendingBatch>, Problem> + Send>,
}
