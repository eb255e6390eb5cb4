//! Choosing the instruction set at run time.

use super::avx2::Avx2;
use super::avx512::Avx512;
use crate::engine::choices::Simd;

#[derive(Clone, Copy)]
pub enum Isa {
    Avx512(Avx512),
    Avx2(Avx2),
}

impl Isa {
    /// The widest that the processor has and `allowed` permits.
    pub fn detect(allowed: Simd) -> Option<Self> {
        match allowed {
            Simd::Avx512 => Avx512::detect().map(Self::Avx512).or_else(|| Self::detect(Simd::Avx2)),
            Simd::Avx2 => Avx2::detect().map(Self::Avx2),
            Simd::Off => None,
        }
    }
}

/// Evaluates the body, compiled once for each instruction set, with `simd` as the one in use.
macro_rules! vectorized {
    ($isa:expr, |$simd:pat_param| $body:expr) => {
        match $isa {
            Isa::Avx512(avx512) => avx512.vectorized(
                #[inline(always)]
                || {
                    let $simd = avx512;
                    $body
                },
            ),
            Isa::Avx2(avx2) => avx2.vectorized(
                #[inline(always)]
                || {
                    let $simd = avx2;
                    $body
                },
            ),
        }
    };
}
pub(super) use vectorized;
