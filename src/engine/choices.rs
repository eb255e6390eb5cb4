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

/// The widest vector instructions that a sort may use, where the processor has them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Simd {
    /// AVX-512, or else AVX2.
    Avx512,
    /// AVX2.
    Avx2,
    /// None: the scalar kernel runs.
    Off,
}

impl Simd {
    /// Reads `avx512`, `avx2` or `off`, in any letter case.
    pub(crate) fn from_name(name: &str) -> Option<Self> {
        let names = [("avx512", Self::Avx512), ("avx2", Self::Avx2), ("off", Self::Off)];
        names.into_iter().find(|(known, _)| known.eq_ignore_ascii_case(name.trim())).map(|(_, simd)| simd)
    }
}

/// Which inner loops a sort ran.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum KernelKind {
    /// The least time, on machine words, with AVX-512.
    Avx512,
    /// The least time, on machine words, with AVX2.
    Avx2,
    /// The least time, on any cheap keys and any processor.
    #[default]
    Scalar,
    /// The fewest comparisons.
    Galloping,
    /// The loops that the paper assumes, for [`Engine::Paper`].
    Textbook,
}

impl KernelKind {
    /// The name used in statistics.
    pub fn name(self) -> &'static str {
        match self {
            Self::Avx512 => "avx512",
            Self::Avx2 => "avx2",
            Self::Scalar => "scalar",
            Self::Galloping => "galloping",
            Self::Textbook => "textbook",
        }
    }
}
