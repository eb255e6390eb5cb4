//! Why a sort did not finish.

/// Why a [`Sorter`](crate::Sorter) stopped. The slice still holds every item once.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The [`Cancel`](crate::Cancel) flag was set.
    #[error("the sort was cancelled")]
    Cancelled,
    /// An input of a merge is out of order.
    #[error("run {run} is not sorted: its item {index} belongs before the previous one")]
    Unsorted {
        /// Which input, from zero.
        run: usize,
        /// The first item in it that is less than its predecessor.
        index: usize,
    },
    /// The engine has no trees of this length.
    #[error("the chunk length is {chunk}, but must be from 2 to {max}")]
    InvalidChunk {
        /// The length asked for.
        chunk: usize,
        /// The engine's longest.
        max: usize,
    },
    /// A fan-in below 2 merges nothing.
    #[error("the fan-in is {0}, but must be 2 or more")]
    InvalidFanIn(usize),
    /// The lengths given for a batch or merge do not add up to the slice's.
    #[error("the lengths of the parts do not add up to the {0} items given")]
    InvalidLengths(usize),
}
