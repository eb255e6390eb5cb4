//! Searches a text for chosen bytes, 64 bytes at a time, with AVX2 where the processor has it.

use crate::engine::Simd;

/// The number of bytes that are searched at once, which is one for each bit of a mask.
pub const BLOCK: usize = 64;

/// Finds chosen bytes in a text, with either vector or scalar instructions. The default value uses scalar ones.
#[derive(Clone, Copy, Debug, Default)]
pub struct ByteClassifier {
    /// This is true only if the processor has AVX2 and the bit instructions BMI1, BMI2, LZCNT and POPCNT.
    #[cfg(target_arch = "x86_64")]
    uses_avx2: bool,
}

impl ByteClassifier {
    /// Chooses the widest instructions that the processor has and that `_widest` allows.
    pub fn new(_widest: Simd) -> Self {
        Self {
            #[cfg(target_arch = "x86_64")]
            uses_avx2: _widest != Simd::Off
                && is_x86_feature_detected!("avx2")
                && is_x86_feature_detected!("bmi1")
                && is_x86_feature_detected!("bmi2")
                && is_x86_feature_detected!("lzcnt")
                && is_x86_feature_detected!("popcnt"),
        }
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub fn uses_avx2(self) -> bool {
        self.uses_avx2
    }

    /// Runs `work`, which is compiled once for each choice of instructions. Only code that is inlined into `work` gains
    /// from this. The choice is passed to `work` as a constant, so that its loops do not test for it.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub fn vectorised<T>(self, work: impl FnOnce(Self) -> T) -> T {
        #[cfg(target_arch = "x86_64")]
        if self.uses_avx2 {
            #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
            fn enabled<T>(work: impl FnOnce(ByteClassifier) -> T) -> T {
                work(ByteClassifier { uses_avx2: true })
            }
            // SAFETY: `uses_avx2` is set only if the processor has all the features that `enabled` needs.
            return unsafe { enabled(work) };
        }
        work(Self::default())
    }

    /// Counts the bytes from `at` up to the first quote, backslash or control character. The count may stop short, and
    /// is always 0 without vector instructions.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub fn plain_len(self, _text: &[u8], _at: usize) -> usize {
        #[cfg(target_arch = "x86_64")]
        if self.uses_avx2 {
            // SAFETY: `uses_avx2` is set only if the processor has AVX2.
            return unsafe { plain_len_avx2(&_text[_at..]) };
        }
        0
    }

    /// Returns a mask for each byte in `needles`. Bit `i` of a mask is set if the text has that byte at `at + i`.
    #[inline(always)]
    pub fn masks<const N: usize>(self, text: &[u8], at: usize, needles: [u8; N]) -> [u64; N] {
        let rest = &text[at..];
        match rest.first_chunk() {
            Some(block) => self.block_masks(block, needles),
            None => self.last_masks(rest, needles),
        }
    }

    /// Returns an iterator over the offsets, from `from` on, of the bytes that equal any byte in `needles`.
    #[inline(always)]
    pub fn offsets<const N: usize>(self, text: &[u8], from: usize, needles: [u8; N]) -> MatchOffsets<'_, N> {
        MatchOffsets { classifier: self, text, needles, next_block: from, mask: 0 }
    }

    #[cold]
    fn last_masks<const N: usize>(self, rest: &[u8], needles: [u8; N]) -> [u64; N] {
        let mut block = [0; BLOCK];
        block[..rest.len()].copy_from_slice(rest);
        self.block_masks(&block, needles).map(|mask| mask & ((1 << rest.len()) - 1))
    }

    #[inline(always)]
    #[allow(unsafe_code)]
    fn block_masks<const N: usize>(self, block: &[u8; BLOCK], needles: [u8; N]) -> [u64; N] {
        #[cfg(target_arch = "x86_64")]
        if self.uses_avx2 {
            // SAFETY: `uses_avx2` is set only if the processor has AVX2.
            return unsafe { avx2(block, needles) };
        }
        scalar(block, needles)
    }
}

/// Returns a mask in which each bit is the XOR of all the given bits up to that one. For a mask of quotes, the result
/// marks the bytes that are inside quotes.
#[inline(always)]
pub fn prefix_parity(bits: u64) -> u64 {
    [1, 2, 4, 8, 16, 32].into_iter().fold(bits, |bits, shift| bits ^ bits << shift)
}

#[cfg(target_arch = "x86_64")]
#[inline]
#[target_feature(enable = "avx2")]
fn plain_len_avx2(text: &[u8]) -> usize {
    use std::arch::x86_64::*;
    let mut len = 0;
    for &block in text.as_chunks::<32>().0 {
        let bytes: __m256i = bytemuck::cast(block);
        let control = _mm256_cmpeq_epi8(_mm256_min_epu8(bytes, _mm256_set1_epi8(0x1f)), bytes);
        let quote = _mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(b'"'.cast_signed()));
        let backslash = _mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(b'\\'.cast_signed()));
        let stops = _mm256_movemask_epi8(_mm256_or_si256(control, _mm256_or_si256(quote, backslash)));
        if stops != 0 {
            return len + stops.trailing_zeros() as usize;
        }
        len += block.len();
    }
    len
}

#[cfg(target_arch = "x86_64")]
#[inline]
#[target_feature(enable = "avx2")]
fn avx2<const N: usize>(block: &[u8; BLOCK], needles: [u8; N]) -> [u64; N] {
    use std::arch::x86_64::{__m256i, _mm256_cmpeq_epi8, _mm256_movemask_epi8, _mm256_set1_epi8};
    let [low, high]: [__m256i; 2] = bytemuck::cast(*block);
    let mut masks = [0; N];
    for (mask, needle) in masks.iter_mut().zip(needles) {
        let needle = _mm256_set1_epi8(needle.cast_signed());
        let low = _mm256_movemask_epi8(_mm256_cmpeq_epi8(low, needle)).cast_unsigned();
        let high = _mm256_movemask_epi8(_mm256_cmpeq_epi8(high, needle)).cast_unsigned();
        *mask = u64::from(high) << 32 | u64::from(low);
    }
    masks
}

#[inline(never)]
fn scalar<const N: usize>(block: &[u8; BLOCK], needles: [u8; N]) -> [u64; N] {
    const ONES: u64 = u64::MAX / 0xff;
    needles.map(|needle| {
        block.as_chunks().0.iter().rev().fold(0, |mask, &word| {
            let differences = u64::from_le_bytes(word) ^ (ONES * u64::from(needle));
            let equal = !(((differences & (ONES * 0x7f)) + ONES * 0x7f) | differences) & (ONES * 0x80);
            // The multiplication gathers the flags of the eight bytes into the top byte.
            mask << 8 | (equal >> 7).wrapping_mul(0x0102_0408_1020_4080) >> 56
        })
    })
}

/// An iterator over the offsets at which a text has any of `N` chosen bytes.
pub struct MatchOffsets<'t, const N: usize> {
    classifier: ByteClassifier,
    text: &'t [u8],
    needles: [u8; N],
    /// The offset of the next 64 bytes to search.
    next_block: usize,
    mask: u64,
}

impl<const N: usize> MatchOffsets<'_, N> {
    pub fn seek(&mut self, from: usize) {
        self.next_block = from;
        self.mask = 0;
    }
}

impl<const N: usize> Iterator for MatchOffsets<'_, N> {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        while self.mask == 0 {
            if self.next_block >= self.text.len() {
                return None;
            }
            let masks = self.classifier.masks(self.text, self.next_block, self.needles);
            self.mask = masks.into_iter().fold(0, |all, mask| all | mask);
            self.next_block += BLOCK;
        }
        let offset = self.next_block - BLOCK + self.mask.trailing_zeros() as usize;
        self.mask &= self.mask - 1;
        Some(offset)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_path_finds_the_same_bytes() {
        let best = ByteClassifier::new(Simd::Avx2);
        let rng = &mut fastrand::Rng::with_seed(1);
        for len in (0..200).cycle().take(2000) {
            let text: Vec<u8> =
                (0..len).map(|_| rng.choice([0, 1, 0x7f, 0x80, 0x81, 0xff]).unwrap()).collect();
            let needles = [0, rng.choice([1, 0x80, 0xff]).unwrap()];
            assert!(best.offsets(&text, 0, needles).eq((0..len).filter(|&at| needles.contains(&text[at]))));
            let mut string = vec![rng.choice([b' ', b'a', 0x80, 0xff]).unwrap(); len];
            string.extend([rng.choice([b'"', b'\\', 0, 0x1f]).unwrap(); 32]);
            assert!([0, len].contains(&best.plain_len(&string, 0)));
            if let Some(block) = text.first_chunk() {
                assert_eq!(scalar(block, needles), best.block_masks(block, needles));
            }
        }
    }
}
