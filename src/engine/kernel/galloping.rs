//! The kernel for a caller's comparator: the fewest calls.
//!
//! A three-way comparison shows ties for free. Every slot that ties with its predecessor in a run
//! is marked, so a group of equal items is compared once and travels as one.

use std::cmp::Ordering;

use super::strides::{Situation, Strides};
use super::traits::{Kernel, RunKernel};
use crate::engine::choices::{KernelKind, Minimize};
use crate::engine::indirect::Slot;

pub struct Galloping<F> {
    compare: F,
    comparisons: u64,
    strides: Strides,
}

impl<F: FnMut(usize, usize) -> Ordering> Galloping<F> {
    pub fn new(compare: F) -> Self {
        Self { compare, comparisons: 0, strides: Strides::default() }
    }

    fn compare(&mut self, a: Slot, b: Slot) -> Ordering {
        self.comparisons += 1;
        (self.compare)(a.index(), b.index())
    }

    /// How many items of `run` are less than `x`, given that `known` are, and whether the next one
    /// ties with it.
    fn streak(&mut self, run: &[Slot], x: Slot, known: usize, situation: Situation) -> (usize, bool) {
        let (mut low, mut high) = (known, run.len());
        let mut step = Some(0);
        while low < high {
            let probe = match step {
                Some(step) => (low + self.strides.get(situation, step)).min(high) - 1,
                None => low + (high - low - 1) / 2,
            };
            let order = self.compare(run[probe], x);
            if let Some(step) = step {
                self.strides.learn(situation, step, order.is_lt(), high - low);
            }
            if order.is_lt() {
                low = group_end(&run[..high], probe);
                step = step.map(|step| step + 1);
            } else {
                high = (low + 1..=probe).rfind(|&index| !run[index].is_tied()).unwrap_or(low);
                if order.is_eq() {
                    return (high, true);
                }
                step = None;
            }
        }
        (low, false)
    }
}

/// Where the group of equal items that holds `index` ends.
#[inline]
fn group_end(run: &[Slot], index: usize) -> usize {
    index + 1 + run[index + 1..].iter().take_while(|slot| slot.is_tied()).count()
}

/// Moves the first `len` slots of `run` to `out`, and returns where they went.
#[inline]
fn emit<'a>(run: &mut &[Slot], len: usize, out: &mut &'a mut [Slot]) -> &'a mut [Slot] {
    let (taken, place);
    (taken, *run) = run.split_at(len);
    (place, *out) = std::mem::take(out).split_at_mut(len);
    place.copy_from_slice(taken);
    place
}

impl<F: FnMut(usize, usize) -> Ordering> Kernel for Galloping<F> {
    type Item = Slot;

    const MINIMIZE: Minimize = Minimize::Comparisons;

    fn kind(&self) -> KernelKind {
        KernelKind::Galloping
    }

    fn less_uncounted(&mut self, a: &Slot, b: &Slot) -> bool {
        (self.compare)(a.index(), b.index()).is_lt()
    }

    fn count(&mut self, comparisons: usize) {
        self.comparisons += comparisons as u64;
    }

    fn comparisons(&self) -> u64 {
        self.comparisons
    }

    /// Sorting compares each item with its final predecessor, so this marks every tie.
    fn inverted_uncounted(&mut self, earlier: &Slot, later: &mut Slot) -> bool {
        let order = (self.compare)(later.index(), earlier.index());
        if order.is_eq() {
            later.mark_tied();
        }
        order.is_lt()
    }

    fn merge(&mut self, left: &[Slot], right: &[Slot], mut out: &mut [Slot]) {
        let mut runs = [left, right];
        let lengths = runs.map(<[Slot]>::len);
        let (mut side, mut known, mut turn) = (0, 0, 0);
        while !runs[0].is_empty() && !runs[1].is_empty() {
            let situation = Situation::new(lengths[side], lengths[1 - side], side, turn, known == 0);
            let (len, tied) = self.streak(runs[side], runs[1 - side][0], known, situation);
            emit(&mut runs[side], len, &mut out);
            if tied {
                let groups = runs.map(|run| group_end(run, 0));
                emit(&mut runs[0], groups[0], &mut out);
                emit(&mut runs[1], groups[1], &mut out)[0].mark_tied();
                (side, known) = (usize::from(runs[1].len() > runs[0].len()), 0);
            } else {
                side = 1 - side;
                known = group_end(runs[side], 0);
            }
            turn += 1;
        }
        out.copy_from_slice(if runs[0].is_empty() { runs[1] } else { runs[0] });
    }
}

impl<F: FnMut(usize, usize) -> Ordering> RunKernel for Galloping<F> {
    const MIN_RUN: usize = 12;

    fn forget_ties(items: &mut [Slot]) {
        items.iter_mut().for_each(Slot::mark_untied);
    }

    /// A descending run may hold ties here, since they are seen and can be kept in order.
    fn natural_run(&mut self, items: &mut [Slot]) -> usize {
        let mut direction = Ordering::Equal;
        let mut len = items.len().min(1);
        while len < items.len() {
            match self.compare(items[len], items[len - 1]) {
                Ordering::Equal => items[len].mark_tied(),
                order if order == direction.reverse() => break,
                order => direction = order,
            }
            len += 1;
        }
        if direction.is_lt() {
            items[..len].chunk_by_mut(|_, next| next.is_tied()).for_each(<[Slot]>::reverse);
            items[..len].reverse();
        }
        len
    }
}
