//! The `paper` engine's kernel: the textbook loops that the paper assumes.

use std::marker::PhantomData;
use std::ops::Range;

use super::Kernel;
use crate::engine::context::Scratch;
use crate::engine::merge::Heads;
use crate::engine::{Cancel, Error};

/// Items output between looks at the cancellation flag.
const CHECK_EVERY: usize = 1 << 14;

pub struct Textbook<T, F> {
    less: F,
    comparisons: u64,
    item: PhantomData<T>,
}

impl<T, F> Textbook<T, F> {
    pub fn new(less: F) -> Self {
        Self { less, comparisons: 0, item: PhantomData }
    }
}

impl<T: Copy, F: FnMut(&T, &T) -> bool> Kernel for Textbook<T, F> {
    type Item = T;

    fn less_uncounted(&mut self, a: &T, b: &T) -> bool {
        (self.less)(a, b)
    }

    fn count(&mut self, comparisons: usize) {
        self.comparisons += comparisons as u64;
    }

    fn comparisons(&self) -> u64 {
        self.comparisons
    }

    fn count_before(&mut self, sequence: &[T], x: &T, sequence_is_earlier: bool) -> usize {
        sequence.iter().take_while(|item| self.precedes(item, x, sequence_is_earlier)).count()
    }

    fn merge(&mut self, left: &[T], right: &[T], out: &mut [T]) {
        super::bidirectional::one_way(self, left, right, out);
    }

    /// The standard multi-way merge, with a binary heap.
    fn merge_many(
        &mut self,
        source: &[T],
        parts: &[Range<usize>],
        out: &mut [T],
        _: &mut Scratch<T>,
        cancel: &Cancel,
    ) -> Result<(), Error> {
        if let [left, right] = parts {
            self.merge(&source[left.clone()], &source[right.clone()], out);
            return Ok(());
        }
        let mut parts = parts.to_vec();
        let mut queue = Heads::new(source, &mut parts);
        for places in out.chunks_mut(CHECK_EVERY) {
            cancel.check()?;
            places.fill_with(|| queue.pop_item(self));
        }
        Ok(())
    }
}
