//! Finding where an array can be cut between its elements, or a sequence between its values, without checking them.
//!
//! On valid text the cut is exact. On any other, the scanner meets a fault before the cut or at it.

use crate::format::text::classify::{BLOCK, Classifier, prefix_parity};

pub enum Cut {
    /// Just after the last separator between elements.
    Between(usize),
    /// Just after the array's closing bracket.
    Closed(usize),
}

/// The text starts inside the array, between elements.
pub fn cut(text: &[u8], separator: u8, classifier: Classifier) -> Option<Cut> {
    classifier.vectorized(
        #[inline(always)]
        |classifier| last_cut(text, separator, classifier),
    )
}

#[inline(always)]
fn last_cut(text: &[u8], separator: u8, classifier: Classifier) -> Option<Cut> {
    let mut depth = 1_usize;
    let mut last = None;
    // What each block passes on to the next.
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
                return Some(Cut::Closed(start + bracket.trailing_zeros() as usize + 1));
            }
            (separators, brackets) = (separators ^ before, brackets ^ bracket);
        }
    }
    last.map(Cut::Between)
}

/// The bytes that follow a backslash which is not itself escaped. `carry` is 1 if the block's first byte does.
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
