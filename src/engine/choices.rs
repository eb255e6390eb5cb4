//! The forms that the algorithm can take. None of them changes the result.

/// A pattern of this many items fits a word, and a tree for all 8! of them fits a processor's cache.
pub const MAX_CHUNK: usize = 8;

/// Which form of the algorithm runs. Both give the same stable result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// Learned trees, galloping merges and measured parameters.
    #[default]
    Tuned,
    /// Theorem 1.1 step by step, with the paper's parameters.
    Paper,
}

impl Engine {
    /// The name used in options, statistics and metrics.
    pub fn name(self) -> &'static str {
        match self {
            Self::Tuned => "tuned",
            Self::Paper => "paper",
        }
    }

    /// The longest chunk that this engine sorts with a tree.
    pub const fn max_chunk(self) -> usize {
        match self {
            Self::Tuned => MAX_CHUNK,
            // The search for a tree of least height is exhaustive, and too slow beyond this.
            Self::Paper => 5,
        }
    }
}

/// What a kernel saves, at the cost of the other.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Minimize {
    Time,
    Comparisons,
}
