//! A field's value, whatever format it came in.

use std::ops::Deref;

use super::layout::push_prefix;

#[derive(Clone, Copy)]
pub enum Value<'a> {
    /// Also a field that is missing.
    Null,
    Bool(bool),
    /// As JSON spells numbers.
    Number(Padded<'a>),
    /// Without quotes or escapes. Bytes that are not UTF-8 compare as they are.
    Text(Padded<'a>),
    Array(Nested<'a>),
    Object(Nested<'a>),
}

/// Some bytes, with whatever follows them in memory, so that a few can be loaded as one word.
#[derive(Clone, Copy)]
pub struct Padded<'a> {
    onward: &'a [u8],
    len: usize,
}

impl<'a> Padded<'a> {
    #[inline(always)]
    pub fn within(text: &'a [u8], start: usize, end: usize) -> Self {
        Self { onward: &text[start..], len: end - start }
    }

    #[inline(always)]
    pub fn exact(bytes: &'a [u8]) -> Self {
        Self { onward: bytes, len: bytes.len() }
    }

    /// Short bytes are copied as one block, which needs no call.
    #[inline(always)]
    pub fn append_to(self, out: &mut Vec<u8>) {
        match self.load::<32>(0) {
            Some((len @ ..=32, bytes)) if out.capacity() - out.len() >= 32 => push_prefix(bytes, len, out),
            _ => out.extend_from_slice(&self),
        }
    }

    /// A word in the same order, if it has up to eight bytes. Zeros fill that, so it must not end in one.
    #[cfg(feature = "python")]
    #[inline(always)]
    pub fn as_word(self) -> Option<u64> {
        const WORD: usize = size_of::<u64>();
        let near_the_end = || std::array::from_fn(|at| self.get(at).copied().unwrap_or(0));
        let word = u64::from_be_bytes(self.load::<WORD>(0).map_or_else(near_the_end, |(_, bytes)| bytes));
        (self.len <= WORD && self.last() != Some(&0))
            .then(|| word & !u64::MAX.unbounded_shr(8 * self.len as u32))
    }

    /// The length, and the `N` bytes from `at` on, which may run past it.
    #[inline(always)]
    pub(super) fn load<const N: usize>(self, at: usize) -> Option<(usize, [u8; N])> {
        Some((self.len, *self.onward.get(at..)?.first_chunk()?))
    }
}

impl Deref for Padded<'_> {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        &self.onward[..self.len]
    }
}

/// An array or object, as a node of the tree that holds it.
#[derive(Clone, Copy)]
pub struct Nested<'a> {
    pub tree: &'a dyn Tree,
    pub node: usize,
}

/// Values within values, which can be visited in any order.
pub trait Tree {
    /// The child after `previous`, or the first: an array's elements, or an object's names and values in turn.
    fn next_child(&self, parent: usize, previous: Option<usize>) -> Option<usize>;

    /// `buffer` holds the text if it has to be unescaped.
    fn value<'a>(&'a self, node: usize, buffer: &'a mut Vec<u8>) -> Value<'a>;
}

impl Nested<'_> {
    pub(super) fn children(self) -> impl Iterator<Item = usize> {
        let first = self.tree.next_child(self.node, None);
        std::iter::successors(first, move |&child| self.tree.next_child(self.node, Some(child)))
    }
}
