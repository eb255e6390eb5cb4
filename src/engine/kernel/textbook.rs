//! The `paper` engine's kernel: the textbook loops that the paper assumes.

use std::marker::PhantomData;

use super::traits::Kernel;
use crate::engine::choices::{KernelKind, Minimize};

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

    const MINIMIZE: Minimize = Minimize::Comparisons;

    fn kind(&self) -> KernelKind {
        KernelKind::Textbook
    }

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
}
