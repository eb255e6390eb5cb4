//! Reads up to 16 digits at once, with vector instructions where the processor has them.
#![allow(unsafe_code)]

use crate::format::text::ByteClassifier;

/// Returns the value of the last `len` of the 16 bytes, if those are all digits.
#[inline(always)]
pub fn value(bytes: &[u8; 16], len: usize, _classifier: ByteClassifier) -> Option<u64> {
    #[cfg(target_arch = "x86_64")]
    if _classifier.uses_avx2() {
        // SAFETY: `uses_avx2` is true only if the processor has AVX2.
        return unsafe { avx2::value(bytes, len) };
    }
    scalar_value(bytes, len)
}

/// Reads consecutive integers that all have the same length, sign and leading white space, as timestamps and ids do,
/// and returns how many it read. It may stop before the last such integer.
///
/// `text[cell]` is the model that the integers must resemble: a valid integer after any white space, followed by a
/// comma. Each later integer is stored in `words` as its value XOR `flip`.
#[inline(always)]
pub fn read_alike(
    _text: &[u8],
    _cell: std::ops::Range<usize>,
    _words: &mut [u64],
    _flip: u64,
    _classifier: ByteClassifier,
) -> usize {
    #[cfg(target_arch = "x86_64")]
    if _classifier.uses_avx2() {
        // SAFETY: `uses_avx2` is true only if the processor has AVX2.
        return unsafe { avx2::read_alike(_text, _cell, _words, _flip) };
    }
    0
}

#[inline(never)]
fn scalar_value(bytes: &[u8; 16], len: usize) -> Option<u64> {
    const ONES: u128 = u128::MAX / 0xff;
    let ones = (u128::from_le_bytes(*bytes) ^ (ONES * 0x30)) & !u128::MAX.unbounded_shr(8 * len as u32);
    // Each step combines neighbouring lanes, from single digits to groups of two, four and eight.
    let value = |ones: u64| {
        let twos = ones.wrapping_mul(10 << 8 | 1) >> 8 & 0x00ff_00ff_00ff_00ff;
        let fours = twos.wrapping_mul(100 << 16 | 1) >> 16 & 0x0000_ffff_0000_ffff;
        fours.wrapping_mul(10_000 << 32 | 1) >> 32
    };
    let are_digits = (ones.wrapping_add(ONES * (0x7f - 9)) | ones) & (ONES * 0x80) == 0;
    are_digits.then(|| value(ones as u64) * 100_000_000 + value((ones >> 64) as u64))
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;
    use std::ops::Range;

    use bytemuck::cast;

    #[inline]
    #[target_feature(enable = "avx2")]
    pub fn value(bytes: &[u8; 16], len: usize) -> Option<u64> {
        let from_end = _mm_set_epi8(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
        let values = _mm_sub_epi8(cast(*bytes), _mm_set1_epi8(b'0'.cast_signed()));
        let ones = _mm_and_si128(values, _mm_cmpgt_epi8(_mm_set1_epi8(len as i8), from_end));
        let twos = _mm_maddubs_epi16(ones, _mm_set1_epi16(1 << 8 | 10));
        let fours = _mm_madd_epi16(twos, _mm_set1_epi32(1 << 16 | 100));
        let eights = _mm_madd_epi16(_mm_packus_epi32(fours, fours), _mm_set1_epi32(1 << 16 | 10_000));
        let both = _mm_cvtsi128_si64(eights).cast_unsigned();
        let are_digits = _mm_movemask_epi8(_mm_adds_epu8(ones, _mm_set1_epi8(0x7f - 9))) == 0;
        are_digits.then_some((both & 0xffff_ffff) * 100_000_000 + (both >> 32))
    }

    #[target_feature(enable = "avx2")]
    pub fn read_alike(text: &[u8], cell: Range<usize>, words: &mut [u64], flip: u64) -> usize {
        let model = &text[cell.clone()];
        let stride = cell.len() + 1;
        if model.len() > 16 || cell.end < 16 || !model.last().is_some_and(u8::is_ascii_digit) {
            return 0;
        }
        // For each of the 16 bytes before a comma, these arrays give its least allowed value, how far it may exceed
        // that, and whether it is a digit.
        let mut least = [0_u8; 16];
        let mut range = [0xff_u8; 16];
        let mut is_digit = [0_u8; 16];
        let mut may_be_zero = model.trim_ascii_start().len() == 1;
        for (place, &byte) in (16 - model.len()..).zip(model) {
            (least[place], range[place], is_digit[place]) = match byte {
                b'0'..=b'9' if std::mem::replace(&mut may_be_zero, true) => (b'0', 9, 0x0f),
                b'0'..=b'9' => (b'1', 8, 0x0f),
                _ => (byte, 0, 0),
            };
        }
        let [least, range, is_digit]: [__m256i; 3] = cast([[least; 2], [range; 2], [is_digit; 2]]);
        let sign = _mm256_set1_epi64x(-i64::from(model.contains(&b'-')));
        let mut rest = &text[cell.end - 16..];
        let mut count = 0;
        for four in words.as_chunks_mut::<4>().0 {
            let Some(cells) = rest.get(..4 * stride + 17) else { break };
            let window =
                |number: usize| -> [u8; 16] { *cells[number * stride..].first_chunk().unwrap_or(&[0; 16]) };
            let [a, b]: [__m256i; 2] = cast([window(1), window(3), window(2), window(4)]);
            let excess = |bytes| _mm256_subs_epu8(_mm256_sub_epi8(bytes, least), range);
            let excess = _mm256_or_si256(excess(a), excess(b));
            let has_commas = (1..=4).all(|number| cells[number * stride + 16] == b',');
            if !has_commas || _mm256_testz_si256(excess, excess) == 0 {
                break;
            }
            let fours = |bytes| {
                let twos =
                    _mm256_maddubs_epi16(_mm256_and_si256(bytes, is_digit), _mm256_set1_epi16(1 << 8 | 10));
                _mm256_madd_epi16(twos, _mm256_set1_epi32(1 << 16 | 100))
            };
            let eights = _mm256_madd_epi16(
                _mm256_packus_epi32(fours(a), fours(b)),
                _mm256_set1_epi32(1 << 16 | 10_000),
            );
            let high = _mm256_mul_epu32(eights, _mm256_set1_epi64x(100_000_000));
            let magnitudes = _mm256_add_epi64(high, _mm256_srli_epi64::<32>(eights));
            let values = _mm256_sub_epi64(_mm256_xor_si256(magnitudes, sign), sign);
            *four = cast(_mm256_xor_si256(values, _mm256_set1_epi64x(flip.cast_signed())));
            (rest, count) = (&rest[4 * stride..], count + 4);
        }
        count
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_path_reads_the_same_digits() {
        let best = ByteClassifier::new(crate::engine::Simd::Avx2);
        let rng = &mut fastrand::Rng::with_seed(2);
        for len in (0..=16).cycle().take(20_000) {
            let mut bytes = [0; 16].map(|_| rng.u8(b'0'..=b'9'));
            bytes[rng.usize(..16)] = rng.choice([b'9', b'/', b':', 0, 0xb5, 0xff]).unwrap();
            let expected = (bytes[16 - len..].iter())
                .try_fold(0, |value, &byte| Some(10 * value + u64::from(char::from(byte).to_digit(10)?)));
            assert_eq!([value(&bytes, len, best), scalar_value(&bytes, len)], [expected; 2]);
        }
    }
}
