//! [`Simd`] in 512 bits.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::cast;

use super::simd::{Simd, each_pair, register_methods};
use super::word::Word;

#[derive(Clone, Copy)]
pub struct Avx512(());

impl Avx512 {
    pub fn detect() -> Option<Self> {
        let is_present = is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512vl")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("popcnt");
        is_present.then_some(Self(()))
    }

    /// Runs `work`, compiled for these instructions as far as it is inlined.
    #[inline(always)]
    pub fn vectorized<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx512f,avx512vl,avx512dq,avx512bw,popcnt")]
        fn enabled<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `detect` found these features.
        unsafe { enabled(work) }
    }

    register_methods! {
        fn xor_three(a: __m512i, b: __m512i, c: __m512i) -> __m512i {
            _mm512_ternarylogic_epi64::<0x96>(a, b, c)
        }

        // Each of these four gives the even parts of that size from both vectors, and the odd ones.
        fn pair_halves(a: __m512i, b: __m512i) -> [__m512i; 2] {
            [_mm512_shuffle_i64x2::<0x44>(a, b), _mm512_shuffle_i64x2::<0xee>(a, b)]
        }

        fn pair_quarters(a: __m512i, b: __m512i) -> [__m512i; 2] {
            [_mm512_shuffle_i64x2::<0x88>(a, b), _mm512_shuffle_i64x2::<0xdd>(a, b)]
        }

        fn pair_eighths(a: __m512i, b: __m512i) -> [__m512i; 2] {
            [_mm512_unpacklo_epi64(a, b), _mm512_unpackhi_epi64(a, b)]
        }

        fn pair_sixteenths(a: __m512i, b: __m512i) -> [__m512i; 2] {
            [cast(_mm512_shuffle_ps::<0x88>(cast(a), cast(b))), cast(_mm512_shuffle_ps::<0xdd>(cast(a), cast(b)))]
        }

        // Undoes those, down to the size of a word.
        fn unpair<W>(a: __m512i, b: __m512i) -> [__m512i; 2] {
            if W::WIDE {
                [
                    _mm512_permutex2var_epi64(a, cast([0_u64, 8, 1, 9, 4, 12, 5, 13]), b),
                    _mm512_permutex2var_epi64(a, cast([2_u64, 10, 3, 11, 6, 14, 7, 15]), b),
                ]
            } else {
                [
                    _mm512_permutex2var_epi32(a, cast([0, 16, 2, 18, 1, 17, 3, 19, 8, 24, 10, 26, 9, 25, 11, 27]), b),
                    _mm512_permutex2var_epi32(a, cast([4, 20, 6, 22, 5, 21, 7, 23, 12, 28, 14, 30, 13, 29, 15, 31]), b),
                ]
            }
        }
    }
}

/// A bit for each of the first `len` lanes.
#[inline(always)]
fn first_lanes(len: usize) -> u16 {
    ((1_u32 << len.min(16)) - 1) as u16
}

impl<W: Word> Simd<W> for Avx512 {
    type Vector = __m512i;
    type Mask = u16;

    const LANES: usize = 64 / size_of::<W>();

    #[inline(always)]
    fn load(self, words: &[W]) -> __m512i {
        bytemuck::pod_read_unaligned(&bytemuck::cast_slice(words)[..64])
    }

    #[inline(always)]
    fn store(self, vector: __m512i, out: &mut [W]) {
        let out = &mut out[..64 / size_of::<W>()];
        // SAFETY: `out` has 64 bytes.
        unsafe { _mm512_storeu_si512(out.as_mut_ptr().cast(), vector) }
    }

    #[inline(always)]
    fn load_padded(self, words: &[W]) -> __m512i {
        let (padding, lanes) = (self.splat(W::MAX), first_lanes(words.len()));
        // SAFETY: only the lanes of the mask are read, and `words` holds those.
        unsafe {
            if W::WIDE {
                _mm512_mask_loadu_epi64(padding, lanes as u8, words.as_ptr().cast())
            } else {
                _mm512_mask_loadu_epi32(padding, lanes, words.as_ptr().cast())
            }
        }
    }

    #[inline(always)]
    fn store_truncated(self, vector: __m512i, out: &mut [W]) {
        let lanes = first_lanes(out.len());
        // SAFETY: only the lanes of the mask are written, and `out` holds those.
        unsafe {
            if W::WIDE {
                _mm512_mask_storeu_epi64(out.as_mut_ptr().cast(), lanes as u8, vector);
            } else {
                _mm512_mask_storeu_epi32(out.as_mut_ptr().cast(), lanes, vector);
            }
        }
    }

    #[inline(always)]
    fn count(self, mask: u16) -> usize {
        u32::from(mask).count_ones() as usize
    }

    /// Each shuffle brings together the lanes that the next step of the network compares, and the last
    /// one puts them back.
    #[inline(always)]
    fn sort_bitonic<const N: usize>(self, vectors: &mut [__m512i; N]) {
        macro_rules! stage {
            ($shuffle:ident) => {
                each_pair!(vectors, |a, b| self.$shuffle(a, b));
                each_pair!(vectors, |a, b| Simd::<W>::exchange(self, a, b));
            };
        }
        stage!(pair_halves);
        stage!(pair_quarters);
        stage!(pair_eighths);
        if !W::WIDE {
            stage!(pair_sixteenths);
        }
        each_pair!(vectors, |a, b| self.unpair::<W>(a, b));
    }

    /// Most processors have more units for logic than for the maximum of wide words.
    #[inline(always)]
    fn exchange(self, a: __m512i, b: __m512i) -> [__m512i; 2] {
        let least = Simd::<W>::min(self, a, b);
        [least, if W::WIDE { self.xor_three(a, b, least) } else { Simd::<W>::max(self, a, b) }]
    }

    register_methods! {
        fn splat(word: W) -> __m512i {
            if W::WIDE { _mm512_set1_epi64(word.to_bits() as i64) } else { _mm512_set1_epi32(word.to_bits() as i32) }
        }

        fn min(a: __m512i, b: __m512i) -> __m512i {
            match (W::WIDE, W::SIGNED) {
                (true, true) => _mm512_min_epi64(a, b),
                (true, false) => _mm512_min_epu64(a, b),
                (false, true) => _mm512_min_epi32(a, b),
                (false, false) => _mm512_min_epu32(a, b),
            }
        }

        fn max(a: __m512i, b: __m512i) -> __m512i {
            match (W::WIDE, W::SIGNED) {
                (true, true) => _mm512_max_epi64(a, b),
                (true, false) => _mm512_max_epu64(a, b),
                (false, true) => _mm512_max_epi32(a, b),
                (false, false) => _mm512_max_epu32(a, b),
            }
        }

        fn xor(a: __m512i, b: __m512i) -> __m512i {
            _mm512_xor_si512(a, b)
        }

        fn less(a: __m512i, b: __m512i) -> u16 {
            match (W::WIDE, W::SIGNED) {
                (true, true) => _mm512_cmplt_epi64_mask(a, b).into(),
                (true, false) => _mm512_cmplt_epu64_mask(a, b).into(),
                (false, true) => _mm512_cmplt_epi32_mask(a, b),
                (false, false) => _mm512_cmplt_epu32_mask(a, b),
            }
        }

        fn select(mask: u16, yes: __m512i, no: __m512i) -> __m512i {
            if W::WIDE { _mm512_mask_blend_epi64(mask as u8, no, yes) } else { _mm512_mask_blend_epi32(mask, no, yes) }
        }

        fn reverse(vector: __m512i) -> __m512i {
            if W::WIDE {
                _mm512_permutexvar_epi64(_mm512_set_epi64(0, 1, 2, 3, 4, 5, 6, 7), vector)
            } else {
                _mm512_permutexvar_epi32(cast([15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0]), vector)
            }
        }

        fn zip(a: __m512i, b: __m512i) -> [__m512i; 2] {
            if W::WIDE {
                [
                    _mm512_permutex2var_epi64(a, cast([0_u64, 8, 1, 9, 2, 10, 3, 11]), b),
                    _mm512_permutex2var_epi64(a, cast([4_u64, 12, 5, 13, 6, 14, 7, 15]), b),
                ]
            } else {
                [
                    _mm512_permutex2var_epi32(a, cast([0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23]), b),
                    _mm512_permutex2var_epi32(a, cast([8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31]), b),
                ]
            }
        }

        fn transpose_fours(vectors: [__m512i; 4]) -> [__m512i; 4] {
            let [a, b, c, d] = vectors;
            if W::WIDE {
                let (even, odd) = (_mm512_unpacklo_epi64(a, b), _mm512_unpackhi_epi64(a, b));
                let (later_even, later_odd) = (_mm512_unpacklo_epi64(c, d), _mm512_unpackhi_epi64(c, d));
                [
                    _mm512_shuffle_i64x2::<0x88>(even, later_even),
                    _mm512_shuffle_i64x2::<0x88>(odd, later_odd),
                    _mm512_shuffle_i64x2::<0xdd>(even, later_even),
                    _mm512_shuffle_i64x2::<0xdd>(odd, later_odd),
                ]
            } else {
                let (low, high) = (_mm512_unpacklo_epi32(a, b), _mm512_unpackhi_epi32(a, b));
                let (later_low, later_high) = (_mm512_unpacklo_epi32(c, d), _mm512_unpackhi_epi32(c, d));
                [
                    _mm512_unpacklo_epi64(low, later_low),
                    _mm512_unpackhi_epi64(low, later_low),
                    _mm512_unpacklo_epi64(high, later_high),
                    _mm512_unpackhi_epi64(high, later_high),
                ]
            }
        }

        fn splat_bits(bits: u32) -> __m512i {
            _mm512_set1_epi32(bits.cast_signed())
        }

        fn has_bit(vector: __m512i, bit: u32) -> u16 {
            if W::WIDE {
                _mm512_test_epi64_mask(vector, _mm512_set1_epi64(1 << bit)).into()
            } else {
                _mm512_test_epi32_mask(vector, _mm512_set1_epi32(1 << bit))
            }
        }

        fn look_up(table: &[u32; 32], indices: __m512i) -> __m512i {
            let [low, high]: [__m512i; 2] = cast(*table);
            _mm512_permutex2var_epi32(low, indices, high)
        }

        fn upper_half_if(mask: u16, vector: __m512i) -> __m512i {
            if W::WIDE {
                _mm512_mask_srli_epi64::<16>(vector, mask as u8, vector)
            } else {
                _mm512_mask_srli_epi32::<16>(vector, mask, vector)
            }
        }
    }
}
