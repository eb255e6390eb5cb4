//! [`Simd`] in 256 bits.
//!
//! AVX2 compares only signed lanes, so an unsigned word has its top bit flipped while it is in a vector.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::cast;

use super::simd::{Simd, each_pair, register_methods};
use super::word::Word;

#[derive(Clone, Copy)]
pub struct Avx2(());

impl Avx2 {
    pub fn detect() -> Option<Self> {
        (is_x86_feature_detected!("avx2") && is_x86_feature_detected!("popcnt")).then_some(Self(()))
    }

    /// Runs `work`, compiled for these instructions as far as it is inlined.
    #[inline(always)]
    pub fn vectorized<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx2,popcnt")]
        fn enabled<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `detect` found these features.
        unsafe { enabled(work) }
    }

    register_methods! {
        fn flip_unsigned<W>(vector: __m256i) -> __m256i {
            match (W::SIGNED, W::WIDE) {
                (true, _) => vector,
                (false, true) => _mm256_xor_si256(vector, _mm256_set1_epi64x(i64::MIN)),
                (false, false) => _mm256_xor_si256(vector, _mm256_set1_epi32(i32::MIN)),
            }
        }

        // All ones in the 32-bit lanes that these words cover.
        fn covered_by<W>(words: &[W]) -> __m256i {
            let len = size_of_val(words).min(32) / 4;
            _mm256_cmpgt_epi32(_mm256_set1_epi32(len as i32), cast([0, 1, 2, 3, 4, 5, 6, 7]))
        }

        // The two lower halves, and the two upper ones.
        fn pair_halves(a: __m256i, b: __m256i) -> [__m256i; 2] {
            [_mm256_permute2x128_si256::<0x20>(a, b), _mm256_permute2x128_si256::<0x31>(a, b)]
        }

        fn zip_within_halves<W>(a: __m256i, b: __m256i) -> [__m256i; 2] {
            if W::WIDE {
                [_mm256_unpacklo_epi64(a, b), _mm256_unpackhi_epi64(a, b)]
            } else {
                [_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b)]
            }
        }
    }
}

impl<W: Word> Simd<W> for Avx2 {
    type Vector = __m256i;
    /// The top bit of each lane.
    type Mask = __m256i;

    const LANES: usize = 32 / size_of::<W>();

    #[inline(always)]
    fn load(self, words: &[W]) -> __m256i {
        self.flip_unsigned::<W>(bytemuck::pod_read_unaligned(&bytemuck::cast_slice(words)[..32]))
    }

    #[inline(always)]
    fn store(self, vector: __m256i, out: &mut [W]) {
        let out = &mut out[..32 / size_of::<W>()];
        // SAFETY: `out` has 32 bytes.
        unsafe { _mm256_storeu_si256(out.as_mut_ptr().cast(), self.flip_unsigned::<W>(vector)) }
    }

    #[inline(always)]
    fn load_padded(self, words: &[W]) -> __m256i {
        let lanes = self.covered_by(words);
        // SAFETY: only the lanes of the mask are read, and `words` holds those.
        let vector = unsafe { _mm256_maskload_epi32(words.as_ptr().cast(), lanes) };
        Simd::<W>::select(self, lanes, self.flip_unsigned::<W>(vector), self.splat(W::MAX))
    }

    #[inline(always)]
    fn store_truncated(self, vector: __m256i, out: &mut [W]) {
        // A masked store is slow on AMD's processors.
        if size_of_val(out) >= 32 {
            return self.store(vector, out);
        }
        let lanes = self.covered_by(out);
        // SAFETY: only the lanes of the mask are written, and `out` holds those.
        unsafe { _mm256_maskstore_epi32(out.as_mut_ptr().cast(), lanes, self.flip_unsigned::<W>(vector)) }
    }

    #[inline(always)]
    fn zip(self, a: __m256i, b: __m256i) -> [__m256i; 2] {
        let [low, high] = self.zip_within_halves::<W>(a, b);
        self.pair_halves(low, high)
    }

    #[inline(always)]
    fn transpose_fours(self, [a, b, c, d]: [__m256i; 4]) -> [__m256i; 4] {
        let ([low, high], [later_low, later_high]) =
            (self.zip_within_halves::<W>(a, b), self.zip_within_halves::<W>(c, d));
        if W::WIDE {
            let ([first, third], [second, fourth]) =
                (self.pair_halves(low, later_low), self.pair_halves(high, later_high));
            [first, second, third, fourth]
        } else {
            let [first, second] = self.zip_within_halves::<u64>(low, later_low);
            let [third, fourth] = self.zip_within_halves::<u64>(high, later_high);
            [first, second, third, fourth]
        }
    }

    /// One of a pair is sorted in the lower halves of both and the other in the upper, so that most shuffles
    /// are the quick ones that stay within a half.
    #[inline(always)]
    fn sort_bitonic<const N: usize>(self, vectors: &mut [__m256i; N]) {
        each_pair!(vectors, |a, b| self.pair_halves(a, b));
        for _ in 0..<Self as Simd<W>>::LANES.ilog2() {
            each_pair!(vectors, |a, b| Simd::<W>::exchange(self, a, b));
            each_pair!(vectors, |a, b| self.zip_within_halves::<W>(a, b));
        }
        each_pair!(vectors, |a, b| self.pair_halves(a, b));
    }

    register_methods! {
        fn splat(word: W) -> __m256i {
            let bits = word.to_bits() ^ u64::from(!W::SIGNED) << (8 * size_of::<W>() - 1);
            if W::WIDE { _mm256_set1_epi64x(bits as i64) } else { _mm256_set1_epi32(bits as i32) }
        }

        fn min(a: __m256i, b: __m256i) -> __m256i {
            if W::WIDE { _mm256_blendv_epi8(a, b, _mm256_cmpgt_epi64(a, b)) } else { _mm256_min_epi32(a, b) }
        }

        fn max(a: __m256i, b: __m256i) -> __m256i {
            if W::WIDE { _mm256_blendv_epi8(b, a, _mm256_cmpgt_epi64(a, b)) } else { _mm256_max_epi32(a, b) }
        }

        fn xor(a: __m256i, b: __m256i) -> __m256i {
            _mm256_xor_si256(a, b)
        }

        fn less(a: __m256i, b: __m256i) -> __m256i {
            if W::WIDE { _mm256_cmpgt_epi64(b, a) } else { _mm256_cmpgt_epi32(b, a) }
        }

        fn count(mask: __m256i) -> usize {
            let bits = if W::WIDE { _mm256_movemask_pd(cast(mask)) } else { _mm256_movemask_ps(cast(mask)) };
            bits.count_ones() as usize
        }

        fn select(mask: __m256i, yes: __m256i, no: __m256i) -> __m256i {
            if W::WIDE {
                cast(_mm256_blendv_pd(cast(no), cast(yes), cast(mask)))
            } else {
                cast(_mm256_blendv_ps(cast(no), cast(yes), cast(mask)))
            }
        }

        fn reverse(vector: __m256i) -> __m256i {
            if W::WIDE {
                _mm256_permute4x64_epi64::<0x1b>(vector)
            } else {
                _mm256_permutevar8x32_epi32(vector, cast([7, 6, 5, 4, 3, 2, 1, 0]))
            }
        }

        fn splat_bits(bits: u32) -> __m256i {
            _mm256_set1_epi32(bits.cast_signed())
        }

        // A 64-bit lane holds its bits twice, so 32-bit operations serve both widths from here on.
        fn has_bit(vector: __m256i, bit: u32) -> __m256i {
            _mm256_sll_epi32(vector, _mm_cvtsi32_si128(31 - bit.cast_signed()))
        }

        fn look_up(table: &[u32; 32], indices: __m256i) -> __m256i {
            let [first, second, third, _]: [__m256i; 4] = cast(*table);
            let first: __m256 = cast(_mm256_permutevar8x32_epi32(first, indices));
            let second = cast(_mm256_permutevar8x32_epi32(second, indices));
            let third = cast(_mm256_permutevar8x32_epi32(third, indices));
            let below_16 = _mm256_blendv_ps(first, second, cast(_mm256_slli_epi32::<28>(indices)));
            cast(_mm256_blendv_ps(below_16, third, cast(_mm256_slli_epi32::<27>(indices))))
        }

        fn upper_half_if(mask: __m256i, vector: __m256i) -> __m256i {
            _mm256_srlv_epi32(vector, _mm256_and_si256(mask, _mm256_set1_epi32(16)))
        }
    }
}
