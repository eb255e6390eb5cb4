//! Two-way merges, two vectors a step.
//!
//! A step lays the first words of one run against those of the other, reversed. The minimum of each
//! lane gives the least words of both as a bitonic sequence, and the comparison's mask tells how far
//! each run moves. Nothing else is carried to the next step. The back of the runs works likewise with
//! the maximum, and neither end waits for the other.

use super::simd::Simd;
use super::word::Word;

/// Steps between looks for a streak double up to this, while none is found.
const MAX_STEPS: usize = 16;

/// What is left of a merge. `out` is always as long as the two runs together.
pub struct VectorMerge<'a, W, S> {
    simd: S,
    left: &'a [W],
    right: &'a [W],
    out: &'a mut [W],
    comparisons: usize,
}

impl<'a, W: Word, S: Simd<W>> VectorMerge<'a, W, S> {
    const STEP: usize = 2 * S::LANES;
    const STEP_COMPARISONS: usize = Self::STEP + S::LANES * Self::STEP.ilog2() as usize;

    #[inline(always)]
    pub fn new(simd: S, left: &'a [W], right: &'a [W], out: &'a mut [W]) -> Self {
        assert_eq!(left.len() + right.len(), out.len());
        Self { simd, left, right, out, comparisons: 0 }
    }

    /// Merges, copying the long streaks from one run. Returns the comparisons.
    #[inline(always)]
    pub fn run(mut self) -> usize {
        let mut steps = 1;
        while self.has_step() {
            if self.skip_front() || self.skip_back() {
                steps = 1;
                continue;
            }
            for _ in 0..steps {
                self.step_both_ends();
                if !self.has_step() {
                    break;
                }
            }
            steps = (2 * steps).min(MAX_STEPS);
        }
        self.finish()
    }

    #[inline(always)]
    fn has_step(&self) -> bool {
        self.left.len() >= Self::STEP && self.right.len() >= Self::STEP
    }

    /// The left run wins ties at the front and the right at the back, so no word is taken twice.
    #[inline(always)]
    fn step_both_ends(&mut self) {
        let Self { simd, left, right, .. } = *self;
        let (least, rest) = std::mem::take(&mut self.out).split_at_mut(Self::STEP);
        let (rest, greatest) = rest.split_at_mut(rest.len() - Self::STEP);
        let from_right = Self::write_least(simd, left, right, least);
        let from_left = Self::write_greatest(simd, left, right, greatest);
        self.left = &left[Self::STEP - from_right..left.len() - from_left];
        self.right = &right[from_right..right.len() + from_left - Self::STEP];
        self.out = rest;
        self.comparisons += 2 * Self::STEP_COMPARISONS;
    }

    /// Writes the least words of both runs, and returns how many were the right run's.
    #[inline(always)]
    fn write_least(simd: S, left: &[W], right: &[W], out: &mut [W]) -> usize {
        let (lanes, inversions) = Self::mirror(simd, Self::load(simd, left), Self::load(simd, right));
        Self::store(simd, Self::sort(simd, lanes[0][0], lanes[1][0]), out);
        inversions
    }

    /// Writes the greatest words of both runs, and returns how many were the left run's.
    #[inline(always)]
    fn write_greatest(simd: S, left: &[W], right: &[W], out: &mut [W]) -> usize {
        let (left, right) = (&left[left.len() - Self::STEP..], &right[right.len() - Self::STEP..]);
        let (lanes, inversions) = Self::mirror(simd, Self::load(simd, left), Self::load(simd, right));
        Self::store(simd, Self::sort(simd, lanes[0][1], lanes[1][1]), out);
        inversions
    }

    /// The lesser and greater words of `left` against `right` reversed, and in how many lanes the
    /// right one is less.
    #[inline(always)]
    fn mirror(simd: S, left: [S::Vector; 2], right: [S::Vector; 2]) -> ([[S::Vector; 2]; 2], usize) {
        let right = [simd.reverse(right[1]), simd.reverse(right[0])];
        let inversions = simd.count(simd.less(right[0], left[0])) + simd.count(simd.less(right[1], left[1]));
        ([simd.exchange(left[0], right[0]), simd.exchange(left[1], right[1])], inversions)
    }

    /// Sorts a bitonic sequence of two vectors.
    #[inline(always)]
    fn sort(simd: S, first: S::Vector, second: S::Vector) -> [S::Vector; 2] {
        let [low, high] = simd.exchange(first, second);
        simd.sort_bitonic(low, high)
    }

    #[inline(always)]
    fn load(simd: S, words: &[W]) -> [S::Vector; 2] {
        let words = &words[..Self::STEP];
        [simd.load(words), simd.load(&words[S::LANES..])]
    }

    #[inline(always)]
    fn store(simd: S, [first, second]: [S::Vector; 2], out: &mut [W]) {
        let out = &mut out[..Self::STEP];
        simd.store(first, out);
        simd.store(second, &mut out[S::LANES..]);
    }

    /// Copies a streak from the front of either run, if there is one of a step or more.
    #[inline(always)]
    fn skip_front(&mut self) -> bool {
        self.comparisons += 2;
        if self.right[Self::STEP - 1] < self.left[0] {
            // Equal words cannot be told apart, so either run may be called the left.
            std::mem::swap(&mut self.left, &mut self.right);
        } else if self.left[Self::STEP - 1] > self.right[0] {
            return false;
        }
        self.copy_left_front();
        true
    }

    /// Copies the left run's words up to the right run's first, as far as whole steps can be read.
    #[inline(always)]
    fn copy_left_front(&mut self) {
        let (simd, bound, mut len) = (self.simd, self.right[0], 0);
        for (words, out) in self.left.chunks_exact(Self::STEP).zip(self.out.chunks_exact_mut(Self::STEP)) {
            // What is written past the streak's end is overwritten later.
            let vectors = Self::load(simd, words);
            Self::store(simd, vectors, out);
            len += Self::STEP;
            if words[Self::STEP - 1] > bound {
                let bound = simd.splat(bound);
                len -= simd.count(simd.less(bound, vectors[0])) + simd.count(simd.less(bound, vectors[1]));
                self.comparisons += Self::STEP;
                break;
            }
        }
        self.comparisons += len.div_ceil(Self::STEP);
        self.left = &self.left[len..];
        self.out = &mut std::mem::take(&mut self.out)[len..];
    }

    /// The mirror image of [`skip_front`](Self::skip_front).
    #[inline(always)]
    fn skip_back(&mut self) -> bool {
        self.comparisons += 2;
        if self.right[self.right.len() - Self::STEP] >= self.left[self.left.len() - 1] {
            std::mem::swap(&mut self.left, &mut self.right);
        } else if self.left[self.left.len() - Self::STEP] < self.right[self.right.len() - 1] {
            return false;
        }
        let (simd, bound, mut len) = (self.simd, self.right[self.right.len() - 1], 0);
        for (words, out) in self.left.rchunks_exact(Self::STEP).zip(self.out.rchunks_exact_mut(Self::STEP)) {
            let vectors = Self::load(simd, words);
            Self::store(simd, vectors, out);
            len += Self::STEP;
            if words[0] < bound {
                let bound = simd.splat(bound);
                len -= simd.count(simd.less(vectors[0], bound)) + simd.count(simd.less(vectors[1], bound));
                self.comparisons += Self::STEP;
                break;
            }
        }
        self.comparisons += len.div_ceil(Self::STEP);
        self.left = &self.left[..self.left.len() - len];
        self.out = &mut std::mem::take(&mut self.out)[..self.left.len() + self.right.len()];
        true
    }

    /// Merges what is left once a run is shorter than a step, with that run padded.
    #[inline(always)]
    fn finish(mut self) -> usize {
        let simd = self.simd;
        if self.left.len() < self.right.len() {
            std::mem::swap(&mut self.left, &mut self.right);
        }
        while !self.left.is_empty() && !self.right.is_empty() {
            self.copy_left_front();
            let (left, right) = (Self::load_padded(simd, self.left), Self::load_padded(simd, self.right));
            let (lanes, inversions) = Self::mirror(simd, left, right);
            let [first, second] = Self::sort(simd, lanes[0][0], lanes[1][0]);
            let len = Self::STEP.min(self.out.len());
            let (out, rest) = std::mem::take(&mut self.out).split_at_mut(len);
            simd.store_truncated(first, out);
            simd.store_truncated(second, &mut out[S::LANES.min(len)..]);
            // Padding of the left run that won a tie stood for an equal word of the right.
            let from_left = (Self::STEP - inversions).min(self.left.len());
            (self.left, self.right, self.out) =
                (&self.left[from_left..], &self.right[len - from_left..], rest);
            self.comparisons += Self::STEP_COMPARISONS;
        }
        self.out.copy_from_slice(if self.left.is_empty() { self.right } else { self.left });
        self.comparisons
    }

    #[inline(always)]
    fn load_padded(simd: S, words: &[W]) -> [S::Vector; 2] {
        [simd.load_padded(words), simd.load_padded(&words[S::LANES.min(words.len())..])]
    }
}
