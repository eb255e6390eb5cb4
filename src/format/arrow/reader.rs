//! What Parquet and Arrow each provide for reading one input.

use super::rows::decoded::PendingBatch;
use super::sizes::Sizes;
use crate::problem::Problem;

/// Reads the rows of one input.
pub trait InputReader: Send {
    /// Returns the value that the input's metadata has under this key.
    fn metadata(&self, key: &str) -> Option<&str>;

    fn row_count(&self) -> Result<u64, Problem>;

    /// Finds the next rows, as many as `sizes` allows. Returns `None` at the end of the input.
    fn next_round(&mut self, sizes: Sizes) -> Result<Option<Round>, Problem>;
}

/// Some consecutive rows of an input that have been located, and that the threads will decode together.
pub struct Round {
    pub count: u64,
    /// An estimate of the memory that decoding the rows takes.
    pub memory: usize,
    /// Decodes the rows, with the help of any idle workers.
    pub decode: Box<dyn FnOnce() -> Result<Vec<PendingBatch>, Problem> + Send>,
}
