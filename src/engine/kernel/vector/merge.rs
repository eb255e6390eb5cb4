//! Two-way merges, two or four vectors a step.
//!
//! A step lays the first words of one run against those of the other, reversed. The minimum of each
//! lane gives the least words of both as a bitonic sequence, and the comparison's mask tells how far
//! each run moves. Nothing else is carried to the next step. The back of the runs works likewise with
//! the maximum, and neither end waits for the other.

use super::simd::{Simd, each_pair};
use super::word::Word;

/// The vectors of a step. A short one wastes less beside a streak, and a long one waits less for the one before it.
const SHORT: usize = 2;
const LONG: usize = 4;
/// Short steps between looks for a streak double up to this, while none is found.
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
    const STEP: usize = SHORT * S::LANES;

    #[inline(always)]
    pub fn new(simd: S, left: &'a [W], right: &'a [W], out: &'a mut [W]) -> Self {
        assert_eq!(left.len() + right.len(), out.len());
        Self { simd, left, right, out, comparisons: 0 }
    }

    /// Merges, copying the long streaks from one run. Returns the comparisons.
    #[inline(always)]
    pub fn run(mut self) -> usize {
        let mut steps = 1;
        while self.has_step::<SHORT>() {
            if self.skip_front() || self.skip_back() {
                steps = 1;
                continue;
            }
            if steps > 2 && self.has_step::<LONG>() {
                self.take_steps::<LONG>(steps * SHORT / LONG);
            } else {
                self.take_steps::<SHORT>(steps);
            }
            steps = (2 * steps).min(MAX_STEPS);
        }
        self.finish()
    }

    /// For runs of one length, which is a multiple of a long step. Each end then writes half of the output
    /// and cannot read past a run, so there is no branch to mispredict. Returns the comparisons.
    #[inline(always)]
    pub fn run_without_skipping(self) -> usize {
        let Self { simd, left, right, out, .. } = self;
        let step = LONG * S::LANES;
        let (lower, upper) = out.split_at_mut(left.len());
        let mut fronts = [left, right];
        let mut backs = [left, right];
        for (least, greatest) in lower.chunks_exact_mut(step).zip(upper.rchunks_exact_mut(step)) {
            let [left, right] = fronts;
            let from_right = Self::write_least::<LONG>(simd, left, right, least);
            fronts = [&left[step - from_right..], &right[from_right..]];
            let [left, right] = backs;
            let from_left = Self::write_greatest::<LONG>(simd, left, right, greatest);
            backs = [&left[..left.len() - from_left], &right[..right.len() + from_left - step]];
        }
        2 * left.len() / step * Self::step_comparisons::<LONG>()
    }

    const fn step_comparisons<const N: usize>() -> usize {
        let step = N * S::LANES;
        step + step / 2 * step.ilog2() as usize
    }

    #[inline(always)]
    fn has_step<const N: usize>(&self) -> bool {
        self.left.len() >= N * S::LANES && self.right.len() >= N * S::LANES
    }

    /// Takes up to `count` steps of `N` vectors at each end. The left run wins ties at the front and the
    /// right at the back, so no word is taken twice.
    #[inline(always)]
    fn take_steps<const N: usize>(&mut self, count: usize) {
        let step = N * S::LANES;
        for _ in 0..count {
            let Self { simd, left, right, .. } = *self;
            let (least, rest) = std::mem::take(&mut self.out).split_at_mut(step);
            let (rest, greatest) = rest.split_at_mut(rest.len() - step);
            let from_right = Self::write_least::<N>(simd, left, right, least);
            let from_left = Self::write_greatest::<N>(simd, left, right, greatest);
            self.left = &left[step - from_right..left.len() - from_left];
            self.right = &right[from_right..right.len() + from_left - step];
            self.out = rest;
            self.comparisons += 2 * Self::step_comparisons::<N>();
            if !self.has_step::<N>() {
                break;
            }
        }
    }

    /// Writes the least words of both runs, and returns how many were the right run's.
    #[inline(always)]
    fn write_least<const N: usize>(simd: S, left: &[W], right: &[W], out: &mut [W]) -> usize {
        let ([least, _], inversions) =
            Self::mirror::<N>(simd, Self::load(simd, left), Self::load(simd, right));
        Self::store(simd, Self::sort(simd, least), out);
        inversions
    }

    /// Writes the greatest words of both runs, and returns how many were the left run's.
    #[inline(always)]
    fn write_greatest<const N: usize>(simd: S, left: &[W], right: &[W], out: &mut [W]) -> usize {
        let (left, right) = (&left[left.len() - N * S::LANES..], &right[right.len() - N * S::LANES..]);
        let ([_, greatest], inversions) =
            Self::mirror::<N>(simd, Self::load(simd, left), Self::load(simd, right));
        Self::store(simd, Self::sort(simd, greatest), out);
        inversions
    }

    /// The lesser and greater words of `left` against `right` reversed, and in how many lanes the
    /// right one is less.
    #[inline(always)]
    fn mirror<const N: usize>(
        simd: S,
        left: [S::Vector; N],
        right: [S::Vector; N],
    ) -> ([[S::Vector; N]; 2], usize) {
        let (mut lesser, mut greater) = (left, left);
        let mut inversions = 0;
        for place in 0..N {
            let mirrored = simd.reverse(right[N - 1 - place]);
            inversions += simd.count(simd.less(mirrored, left[place]));
            [lesser[place], greater[place]] = simd.exchange(left[place], mirrored);
        }
        ([lesser, greater], inversions)
    }

    /// Sorts a bitonic sequence of two or four vectors.
    #[inline(always)]
    fn sort<const N: usize>(simd: S, mut vectors: [S::Vector; N]) -> [S::Vector; N] {
        if N > SHORT {
            for place in 0..N / 2 {
                [vectors[place], vectors[place + N / 2]] =
                    simd.exchange(vectors[place], vectors[place + N / 2]);
            }
        }
        each_pair!(vectors, |a, b| simd.exchange(a, b));
        simd.sort_bitonic(&mut vectors);
        vectors
    }

    #[inline(always)]
    fn load<const N: usize>(simd: S, words: &[W]) -> [S::Vector; N] {
        let words = &words[..N * S::LANES];
        let mut vectors = [simd.splat(W::MAX); N];
        for (place, vector) in vectors.iter_mut().enumerate() {
            *vector = simd.load(&words[place * S::LANES..]);
        }
        vectors
    }

    #[inline(always)]
    fn store<const N: usize>(simd: S, vectors: [S::Vector; N], out: &mut [W]) {
        let out = &mut out[..N * S::LANES];
        for (place, vector) in vectors.into_iter().enumerate() {
            simd.store(vector, &mut out[place * S::LANES..]);
        }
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
            let vectors = Self::load::<SHORT>(simd, words);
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
            let vectors = Self::load::<SHORT>(simd, words);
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
            let ([least, _], inversions) = Self::mirror(simd, left, right);
            let [first, second] = Self::sort(simd, least);
            let len = Self::STEP.min(self.out.len());
            let (out, rest) = std::mem::take(&mut self.out).split_at_mut(len);
            simd.store_truncated(first, out);
            simd.store_truncated(second, &mut out[S::LANES.min(len)..]);
            // Padding of the left run that won a tie stood for an equal word of the right.
            let from_left = (Self::STEP - inversions).min(self.left.len());
            (self.left, self.right, self.out) =
                (&self.left[from_left..], &self.right[len - from_left..], rest);
            self.comparisons += Self::step_comparisons::<SHORT>();
        }
        self.out.copy_from_slice(if self.left.is_empty() { self.right } else { self.left });
        self.comparisons
    }

    #[inline(always)]
    fn load_padded(simd: S, words: &[W]) -> [S::Vector; 2] {
        [simd.load_padded(words), simd.load_padded(&words[S::LANES.min(words.len())..])]
    }
}
