//! The value of a sort field, represented in the same way for every input format.

use std::ops::Deref;

use super::key_bytes::push_prefix;

#[derive(Clone, Copy)]
pub enum FieldValue<'a> {
    /// The value is null, or the record does not have the field.
    Null,
    Bool(bool),
    /// The value is a number, given as text in JSON's syntax.
    Number(PaddedSlice<'a>),
    /// The value is a string, with its quotes removed and escapes resolved. Bytes that are not valid UTF-8 are
    /// compared unchanged.
    Text(PaddedSlice<'a>),
    Array(NestedValue<'a>),
    Object(NestedValue<'a>),
}

/// A byte slice that also gives access to the bytes after it in its buffer. A short slice can then be read with one
/// fixed-size load that runs past its end.
#[derive(Clone, Copy)]
pub struct PaddedSlice<'a> {
    buffer_tail: &'a [u8],
    len: usize,
}

impl<'a> PaddedSlice<'a> {
    #[inline(always)]
    pub fn within(text: &'a [u8], start: usize, end: usize) -> Self {
        Self { buffer_tail: &text[start..], len: end - start }
    }

    #[inline(always)]
    pub fn exact(bytes: &'a [u8]) -> Self {
        Self { buffer_tail: bytes, len: bytes.len() }
    }

    /// Appends the bytes to `out`. If there are at most 32 and both buffers have room, one fixed-size copy is made,
    /// which avoids a call to `memcpy`.
    #[inline(always)]
    pub fn append_to(self, out: &mut Vec<u8>) {
        match self.load::<32>(0) {
            Some((len @ ..=32, bytes)) if out.capacity() - out.len() >= 32 => push_prefix(bytes, len, out),
            _ => out.extend_from_slice(&self),
        }
    }

    /// Returns the bytes as a `u64` that sorts in the same order, or `None` if there are more than eight. The `u64`
    /// is padded with zeros, so `None` is also returned if the last byte is zero.
    #[cfg(feature = "python")]
    #[inline(always)]
    pub fn as_word(self) -> Option<u64> {
        const WORD: usize = size_of::<u64>();
        let near_the_end = || std::array::from_fn(|at| self.get(at).copied().unwrap_or(0));
        let word = u64::from_be_bytes(self.load::<WORD>(0).map_or_else(near_the_end, |(_, bytes)| bytes));
        (self.len <= WORD && self.last() != Some(&0))
            .then(|| word & !u64::MAX.unbounded_shr(8 * self.len as u32))
    }

    /// Returns the slice's length and the `N` bytes from offset `at`, which may run past the end of the slice.
    /// Returns `None` if those bytes would run past the end of the underlying buffer.
    #[inline(always)]
    pub(super) fn load<const N: usize>(self, at: usize) -> Option<(usize, [u8; N])> {
        Some((self.len, *self.buffer_tail.get(at..)?.first_chunk()?))
    }
}

impl Deref for PaddedSlice<'_> {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        &self.buffer_tail[..self.len]
    }
}

/// An array or an object, represented as a node of the tree that holds it.
#[derive(Clone, Copy)]
pub struct NestedValue<'a> {
    pub tree: &'a dyn ValueTree,
    pub node: usize,
}

/// A parsed document of nested arrays and objects, whose nodes are numbered and can be visited in any order.
pub trait ValueTree {
    /// Returns the child of `parent` that follows `previous`, or the first child if `previous` is `None`. An
    /// array's children are its elements, and an object's children are its names and values alternately.
    fn next_child(&self, parent: usize, previous: Option<usize>) -> Option<usize>;

    /// Returns the value of a node. If the value is a string with escapes, its unescaped text is stored in
    /// `buffer`.
    fn value<'a>(&'a self, node: usize, buffer: &'a mut Vec<u8>) -> FieldValue<'a>;
}

impl NestedValue<'_> {
    pub(super) fn children(self) -> impl Iterator<Item = usize> {
        let first = self.tree.next_child(self.node, None);
        std::iter::successors(first, move |&child| self.tree.next_child(self.node, Some(child)))
    }
}
