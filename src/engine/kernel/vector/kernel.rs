//! The vector kernel's methods, each of which runs on the instruction set that was chosen.

use std::marker::PhantomData;

use super::isa::{Isa, vectorized};
use super::merge::VectorMerge;
use super::narrow::Window;
use super::register_tree::{RegisterTree, VECTOR_CHUNK, WalkCost};
use super::tile::{self, MAX_TILE};
use super::word::Word;
use crate::engine::choices::{KernelKind, Minimize};
use crate::engine::kernel::monotone;
use crate::engine::kernel::traits::{Kernel, RunKernel};
use crate::engine::prefetch::Prefetcher;
use crate::engine::uninit::UninitWriter;

pub struct Vector<W> {
    isa: Isa,
    comparisons: u64,
    word: PhantomData<W>,
}

impl<W: Word> Vector<W> {
    pub fn new(isa: Isa) -> Self {
        Self { isa, comparisons: 0, word: PhantomData }
    }

    /// Writes `from` to `to` as sorted runs, padded with `W::MAX` to a multiple of [`MAX_TILE`].
    /// Returns the length of the runs, and how many chunks the tree missed.
    pub fn sort_tiles(
        &mut self,
        tree: &RegisterTree,
        from: &[W],
        to: &mut [W],
        ahead: &mut Prefetcher,
    ) -> (usize, usize) {
        assert_eq!(from.len().next_multiple_of(MAX_TILE), to.len());
        let (whole, rest) = from.split_at(from.len() - from.len() % MAX_TILE);
        let (width, mut misses) = self.sort_whole_tiles(tree, whole, to, ahead);
        if !rest.is_empty() {
            let mut padded = [W::MAX; MAX_TILE];
            padded[..rest.len()].copy_from_slice(rest);
            misses += self.sort_whole_tiles(tree, &padded, &mut to[whole.len()..], ahead).1;
            if tree.misses_sorted_chunks() {
                misses -= (MAX_TILE - rest.len()) / VECTOR_CHUNK;
            }
        }
        (width, misses)
    }

    fn sort_whole_tiles(
        &mut self,
        tree: &RegisterTree,
        from: &[W],
        to: &mut [W],
        ahead: &mut Prefetcher,
    ) -> (usize, usize) {
        let (width, cost) = vectorized!(self.isa, |simd| {
            let mut cost = WalkCost::default();
            (tile::sort_tiles(simd, tree, from, to, ahead, &mut cost), cost)
        });
        self.count(cost.comparisons);
        (width, cost.misses)
    }

    /// Merges each pair of the tiles that `sort_tiles` left. They are too short for their streaks to be worth a look.
    pub fn merge_tiles(&mut self, tiles: &[W], width: usize, to: &mut [W]) {
        let (pairs, odd) = tiles.split_at(tiles.len() - tiles.len() % (2 * width));
        to[pairs.len()..].copy_from_slice(odd);
        self.count(vectorized!(self.isa, |simd| {
            let mut comparisons = 0;
            for (pair, out) in pairs.chunks_exact(2 * width).zip(to.chunks_exact_mut(2 * width)) {
                let (left, right) = pair.split_at(width);
                comparisons += VectorMerge::new(simd, left, right, out).run_without_skipping();
            }
            comparisons
        }));
    }

    /// How many of the words, which are fewer than 2^31, equal each value. Four values share each load.
    pub fn count_equal(&mut self, words: &[W], values: [W; 4]) -> [usize; 4] {
        self.count(4 * words.len());
        vectorized!(self.isa, |_| {
            // Counts as wide as the words share their lanes.
            let mut counts = [W::from_bits(0); 4];
            for &word in words {
                for (count, value) in counts.iter_mut().zip(values) {
                    *count = W::from_bits(count.to_bits() + u64::from(word == value));
                }
            }
            counts.map(|count| count.to_bits() as usize)
        })
    }

    /// A window that holds all of these words, of which there is at least one.
    pub fn window(&mut self, words: &[W]) -> Option<Window> {
        // Most words that are too far apart show it at once.
        let (first, last) = (words[0], words[words.len() - 1]);
        Window::covering(first.min(last), first.max(last))?;
        self.count(2 * words.len());
        let (least, greatest) = vectorized!(self.isa, |_| {
            let (mut least, mut greatest) = (first, first);
            for &word in words {
                (least, greatest) = (least.min(word), greatest.max(word));
            }
            (least, greatest)
        });
        Window::covering(least, greatest)
    }

    /// Lends `work` a kernel for narrowed words.
    pub fn narrowed<R>(&mut self, work: impl FnOnce(&mut Vector<i32>) -> R) -> R {
        let mut narrow = Vector::new(self.isa);
        let outcome = work(&mut narrow);
        self.comparisons += narrow.comparisons;
        outcome
    }

    pub fn narrow(&self, window: Window, words: &[W], out: &mut [i32]) {
        vectorized!(self.isa, |_| for (place, &word) in out.iter_mut().zip(words) {
            *place = window.narrow(word);
        });
    }

    pub fn widen(&self, window: Window, narrow: &[i32], out: &mut [W]) {
        vectorized!(self.isa, |_| for (place, &word) in out.iter_mut().zip(narrow) {
            *place = window.widen(word);
        });
    }

    pub fn append_widened(&self, window: Window, narrow: &[i32], out: &mut UninitWriter<'_, W>) {
        vectorized!(self.isa, |_| out.append_with(narrow.len(), |index| window.widen(narrow[index])));
    }
}

impl<W: Word> Kernel for Vector<W> {
    type Item = W;

    const MINIMIZE: Minimize = Minimize::Time;

    fn kind(&self) -> KernelKind {
        match self.isa {
            Isa::Avx512(_) => KernelKind::Avx512,
            Isa::Avx2(_) => KernelKind::Avx2,
        }
    }

    #[inline(always)]
    fn less_uncounted(&mut self, a: &W, b: &W) -> bool {
        a < b
    }

    #[inline(always)]
    fn count(&mut self, comparisons: usize) {
        self.comparisons += comparisons as u64;
    }

    fn comparisons(&self) -> u64 {
        self.comparisons
    }

    fn merge(&mut self, left: &[W], right: &[W], out: &mut [W]) {
        self.count(vectorized!(self.isa, |simd| VectorMerge::new(simd, left, right, out).run()));
    }
}

impl<W: Word> RunKernel for Vector<W> {
    /// A tile sorts a shorter run in less time than it takes to merge it with its neighbours.
    const MIN_RUN: usize = MAX_TILE;

    fn natural_run(&mut self, words: &mut [W]) -> usize {
        monotone::natural_run(self, words)
    }
}
