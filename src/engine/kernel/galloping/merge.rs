//! A two-way merge with the fewest comparisons: it measures one streak after another.

use std::cmp::Ordering;
use std::hint::select_unpredictable;

use super::comparator::Comparator;
use super::strides::{OPENING_TURNS, Situation, Strides};
use crate::engine::indirect::Slot;

/// With fewer single steps than this to a streak, the branchless loop would end as soon as it began.
const MIN_SINGLE_STEPS: usize = 2;
/// How many slots ahead an item is fetched. The items of a long run lie all over the slice.
const PREFETCH_DISTANCE: usize = 12;
/// The items of a shorter merge are in the processor's cache already.
const MIN_PREFETCHED: usize = 2048;

/// What is left of a merge, and what is known of the streak that comes next.
pub struct GallopingMerge<'m, 'a, T, F> {
    comparator: &'m mut Comparator<'a, T, F>,
    strides: &'m mut Strides,
    runs: [&'m [Slot]; 2],
    out: &'m mut [Slot],
    /// The run that the streak is in.
    side: usize,
    /// How many of that run's first items are known to be in the streak.
    known: usize,
    /// How many probes have fallen inside the streak.
    step: usize,
}

impl<'m, 'a, T, F: FnMut(&T, &T) -> Ordering> GallopingMerge<'m, 'a, T, F> {
    #[inline(always)]
    pub fn new(
        comparator: &'m mut Comparator<'a, T, F>,
        strides: &'m mut Strides,
        runs: [&'m [Slot]; 2],
        out: &'m mut [Slot],
    ) -> Self {
        Self { comparator, strides, runs, out, side: 0, known: 0, step: 0 }
    }

    #[inline(always)]
    pub fn run(mut self) {
        let [left, right] = self.runs.map(<[Slot]>::len);
        if left > 0 && right > 0 {
            let openings = [Situation::opening(left, right), Situation::opening(right, left)];
            let learns = self.strides.learns_from_merge(openings[0]);
            let mut turn = 0;
            while !self.runs[0].is_empty() && !self.runs[1].is_empty() {
                if turn >= OPENING_TURNS && self.known > 0 {
                    let steps = |side: usize| self.strides.single_steps(openings[side].at(side, turn, false));
                    let steps = steps(0).min(steps(1));
                    if steps >= MIN_SINGLE_STEPS && !(learns && self.strides.wants_sample()) {
                        self.interleave(steps);
                        continue;
                    }
                }
                self.gallop(openings[self.side].at(self.side, turn, self.known + self.step == 0), learns);
                turn += 1;
            }
        }
        self.out.copy_from_slice(self.runs[usize::from(self.runs[0].is_empty())]);
    }

    /// Outputs a streak, and the tie that ends it if one does.
    #[inline(always)]
    fn gallop(&mut self, situation: Situation, learns: bool) {
        let comparator = &mut *self.comparator;
        let (run, other_head) = (self.runs[self.side], self.runs[1 - self.side][0]);
        let (mut low, mut high, mut step) = (self.known, run.len(), self.step);
        let mut order = Ordering::Less;
        while low < high && order.is_lt() {
            let probe = (low + self.strides.get(situation, step)).min(high) - 1;
            order = comparator.compare(run[probe], other_head);
            if learns {
                self.strides.learn(situation, step, order.is_lt(), high - low);
            }
            if order.is_lt() {
                (low, step) = (comparator.group_end(run, probe), step + 1);
            } else {
                high = comparator.group_start(run, low, probe);
            }
        }
        while low < high && order.is_ne() {
            let probe = low + (high - low - 1) / 2;
            order = comparator.compare(run[probe], other_head);
            let (start, end) =
                (comparator.group_start(run, low, probe), comparator.group_end(&run[..high], probe));
            (low, high) = select_unpredictable(order.is_lt(), (end, high), (low, start));
        }

        self.emit(self.side, high);
        if order.is_eq() {
            self.emit_tie();
        } else {
            self.side = 1 - self.side;
            (self.known, self.step) = (self.comparator.group_end(self.runs[self.side], 0), 0);
        }
    }

    /// Makes the comparisons that strides of 1 would, with no branch on their answers. It stops at a
    /// tie, at a run's end, or once a streak has lasted for `single_steps` probes.
    #[inline(always)]
    fn interleave(&mut self, single_steps: usize) {
        self.emit(self.side, self.known);
        let ([left, right], out) = (self.runs, std::mem::take(&mut self.out));
        let is_long = out.len() >= MIN_PREFETCHED;
        // A bit for each group output, set for the right run's. The streak so far is one long.
        let mut sides = if self.side == 0 { !1 } else { 1_usize };
        let streak_mask = (2 << single_steps) - 1;
        let (mut i, mut j, mut calls, mut tied) = (0, 0, 0, false);
        let slot_at = |run: &[Slot], place: usize| run.get(place).copied().unwrap_or_default();
        let (mut a, mut b) = (slot_at(left, 0), slot_at(right, 0));
        while i < left.len() && j < right.len() {
            // Read before the answer is known, so that a step waits for one load and not two.
            let (after_a, after_b) = (slot_at(left, i + 1), slot_at(right, j + 1));
            let right_first = if a.is_tied() | b.is_tied() {
                // It follows its equal, which has just been output.
                b.is_tied()
            } else if sides.wrapping_add(1) & streak_mask <= 1 {
                break;
            } else {
                let order = self.comparator.compare_uncounted(b, a);
                calls += 1;
                if order.is_eq() {
                    tied = true;
                    break;
                }
                sides = sides << 1 | usize::from(order.is_lt());
                order.is_lt()
            };
            out[i + j] = select_unpredictable(right_first, b, a);
            if is_long {
                let (run, place) = select_unpredictable(right_first, (right, j), (left, i));
                self.comparator.prefetch(slot_at(run, place + PREFETCH_DISTANCE));
            }
            a = select_unpredictable(right_first, a, after_a);
            b = select_unpredictable(right_first, after_b, b);
            j += usize::from(right_first);
            i += usize::from(!right_first);
        }
        self.comparator.calls += calls;
        self.strides.note_unsampled(i + j);
        (self.runs, self.out) = ([&left[i..], &right[j..]], &mut out[i + j..]);
        (self.side, self.known, self.step) = (sides & 1, 0, single_steps);
        if tied {
            self.emit_tie();
        }
    }

    /// Moves the first `len` slots of a run to the output, and returns where they went.
    #[inline(always)]
    fn emit(&mut self, side: usize, len: usize) -> &'m mut [Slot] {
        let (run, out) = (self.runs[side], std::mem::take(&mut self.out));
        // A fixed length needs no call and no branch. What it writes too far is overwritten.
        match (run.first_chunk::<8>(), out.first_chunk_mut()) {
            (Some(slots), Some(places)) if len <= slots.len() => *places = *slots,
            _ => out[..len].copy_from_slice(&run[..len]),
        }
        let written;
        (written, self.out) = out.split_at_mut(len);
        self.runs[side] = &run[len..];
        written
    }

    /// Outputs the two groups at the heads, which tie, as one.
    #[inline(always)]
    fn emit_tie(&mut self) {
        let [left, right] = self.runs.map(|run| self.comparator.group_end(run, 0));
        self.emit(0, left);
        self.emit(1, right)[0].mark_tied();
        (self.side, self.known, self.step) = (usize::from(self.runs[1].len() > self.runs[0].len()), 0, 0);
    }
}
