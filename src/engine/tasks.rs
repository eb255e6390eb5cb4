//! The two kinds of work that threads share. No task touches what another writes.

use std::ops::Range;

use super::uninit::UninitWriter;

/// A part of the input, to be written to `out` as sorted blocks.
pub struct Partition<'a, T> {
    /// Left in some other order.
    pub items: &'a mut [T],
    /// The length of the sorted run that opens the items, or 0 if it is not known.
    pub opening_run: usize,
    pub chunk: usize,
    pub block_len: usize,
    pub out: UninitWriter<'a, T>,
    /// Takes the lengths of the blocks.
    pub lengths: &'a mut Vec<usize>,
}

/// A part of a merge's output: the merge of these non-empty sorted `parts` of `source`.
pub struct Piece<'a, T> {
    pub source: &'a [T],
    pub parts: Vec<Range<usize>>,
    pub out: &'a mut [T],
}
