//! Finds where a JSON array can be cut between its elements, or a sequence between its values. Only quotes and brackets
//! are followed, and the syntax is not checked.
//!
//! In valid JSON a cut never splits a value. In invalid JSON it may, but the later scan then finds a syntax error
//! before the cut or at it.

use crate::format::text::classify::{BLOCK, ByteClassifier, prefix_parity};

/// An offset at which the text of a JSON array can be cut without splitting an element.
pub enum ArrayCutPoint {
    /// The array goes on past the searched text, and this offset is just after the last separator of elements in that
    /// text.
    Between(usize),
    /// The array ends within the searched text, and this offset is just after its closing bracket.
    Closed(usize),
}

/// Returns the end of the array if `text` holds it, or else the last place between two elements. `text` must start
/// inside the array, between elements.
pub fn cut(text: &[u8], separator: u8, classifier: ByteClassifier) -> Option<ArrayCutPoint> {
    classifier.vectorised(
        #[inline(always)]
        |classifier| last_cut(text, separator, classifier),
    )
}

#[inline(always)]
fn last_cut(text: &[u8], separator: u8, classifier: ByteClassifier) -> Option<ArrayCutPoint> {
    let mut depth = 1_usize;
    let mut last = None;
    // Two facts carry over from each 64 bytes of JSON to the next: whether a string is open, and whether a backslash
    // escapes the next byte.
    let mut in_string = 0;
    let mut is_escaped = 0;
    for start in (0..text.len()).step_by(BLOCK) {
        let [quotes, backslashes, separators, a, b, c, d] =
            classifier.masks(text, start, [b'"', b'\\', separator, b'[', b'{', b']', b'}']);
        let inside = prefix_parity(quotes & !escaped(backslashes, &mut is_escaped)) ^ in_string;
        in_string = (inside >> 63).wrapping_neg();
        let opening = a | b;
        let mut brackets = (opening | c | d) & !inside;
        let mut separators = separators & !inside;
        loop {
            let bracket = brackets & brackets.wrapping_neg();
            let before = separators & bracket.wrapping_sub(1);
            if depth == 1 && before != 0 {
                last = Some(start + BLOCK - before.leading_zeros() as usize);
            }
            if bracket == 0 {
                break;
            }
            depth = if opening & bracket != 0 { depth + 1 } else { depth - 1 };
            if depth == 0 {
                return Some(ArrayCutPoint::Closed(start + bracket.trailing_zeros() as usize + 1));
            }
            (separators, brackets) = (separators ^ before, brackets ^ bracket);
        }
    }
    last.map(ArrayCutPoint::Between)
}

/// Returns a mask that shows which of 64 bytes are escaped by a backslash. `carry` is 1 if the first of those bytes is
/// escaped, and is updated for the next 64.
#[inline(always)]
fn escaped(backslashes: u64, carry: &mut u64) -> u64 {
    let mut escaped = std::mem::take(carry);
    let mut left = backslashes & !escaped;
    while left != 0 {
        let lowest = left & left.wrapping_neg();
        (escaped, *carry) = (escaped | lowest << 1, lowest >> 63);
        left &= !(lowest | lowest << 1);
    }
    escaped
}
