//! The paper's algorithm. Knows no JSON, HTTP or tokio.
//!
//! [`paper`] and [`tuned`] assemble a whole sort from [`tree`] (Section 4) and [`merge`]
//! (Section 3), with the inner loops of a [`kernel`]. All of them move `Copy` items only;
//! [`indirect`] extends that to any type.

mod cancel;
mod context;
mod error;
mod indirect;
mod kernel;
mod merge;
mod paper;
mod sorter;
mod stats;
pub(crate) mod threads;
pub(crate) mod tree;
mod tuned;
mod uninit;
mod work;

pub use cancel::Cancel;
pub use error::Error;
pub use sorter::Sorter;
pub use stats::Stats;
pub use tree::TreeCache;
#[cfg(feature = "service")]
pub(crate) use work::{Work, working_space};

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
            Self::Tuned => tree::MAX_CHUNK,
            // The search for a tree of least height is exhaustive, and too slow beyond this.
            Self::Paper => 5,
        }
    }
}
