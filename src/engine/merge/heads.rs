//! The paper's priority queue Q: sequences ordered by their first items.

use std::ops::Range;

use crate::engine::kernel::Kernel;

/// A binary heap of the non-empty sequences. Of two equal heads the earlier sequence is less.
///
/// `BinaryHeap` cannot call a comparator that has state.
pub struct Heads<'a, T> {
    source: &'a [T],
    sequences: &'a mut [Range<usize>],
    heap: Vec<usize>,
    /// Ordering waits for first use, because a queue that is merged whole needs none.
    ordered: bool,
}

impl<'a, T: Copy> Heads<'a, T> {
    pub fn new(source: &'a [T], sequences: &'a mut [Range<usize>]) -> Self {
        let heap = (0..sequences.len()).filter(|&index| !sequences[index].is_empty()).collect();
        Self { source, sequences, heap, ordered: false }
    }

    pub fn len(&self) -> usize {
        self.heap.len()
    }

    /// What is left of a sequence.
    pub fn rest(&self, sequence: usize) -> &'a [T] {
        &self.source[self.sequences[sequence].clone()]
    }

    pub fn peek(&mut self, kernel: &mut impl Kernel<Item = T>) -> usize {
        if !std::mem::replace(&mut self.ordered, true) {
            for place in (0..self.len() / 2).rev() {
                self.sift_down(kernel, place);
            }
        }
        self.heap[0]
    }

    pub fn pop(&mut self, kernel: &mut impl Kernel<Item = T>) -> usize {
        let least = self.peek(kernel);
        self.heap.swap_remove(0);
        self.sift_down(kernel, 0);
        least
    }

    /// Removes the least item of all.
    pub fn pop_item(&mut self, kernel: &mut impl Kernel<Item = T>) -> T {
        let least = self.peek(kernel);
        let item = self.rest(least)[0];
        self.sequences[least].start += 1;
        if self.sequences[least].is_empty() {
            self.heap.swap_remove(0);
        }
        self.sift_down(kernel, 0);
        item
    }

    /// Takes `len` items off a popped sequence, and pushes it back unless that empties it.
    pub fn advance_and_push(
        &mut self,
        kernel: &mut impl Kernel<Item = T>,
        sequence: usize,
        len: usize,
    ) -> Range<usize> {
        let start = self.sequences[sequence].start;
        self.sequences[sequence].start += len;
        if !self.sequences[sequence].is_empty() {
            let mut place = self.len();
            self.heap.push(sequence);
            while place > 0 && self.precedes(kernel, place, (place - 1) / 2) {
                self.heap.swap(place, (place - 1) / 2);
                place = (place - 1) / 2;
            }
        }
        start..start + len
    }

    /// Empties every sequence, and returns what they held in input order.
    pub fn take_all(&mut self) -> Vec<Range<usize>> {
        self.heap.clear();
        self.sequences.iter_mut().map(std::mem::take).collect()
    }

    fn sift_down(&mut self, kernel: &mut impl Kernel<Item = T>, mut place: usize) {
        while 2 * place + 1 < self.len() {
            let mut child = 2 * place + 1;
            if child + 1 < self.len() && self.precedes(kernel, child + 1, child) {
                child += 1;
            }
            if !self.precedes(kernel, child, place) {
                break;
            }
            self.heap.swap(place, child);
            place = child;
        }
    }

    fn precedes(&self, kernel: &mut impl Kernel<Item = T>, place: usize, other_place: usize) -> bool {
        let (sequence, other) = (self.heap[place], self.heap[other_place]);
        let head = |sequence: usize| &self.source[self.sequences[sequence].start];
        kernel.precedes(head(sequence), head(other), sequence < other)
    }
}
