//! How far to look ahead in a merge, learned while sorting.
//!
//! A comparison tells most when its answer is least certain. So each stride grows when its probe
//! still falls inside the streak and shrinks when it overshoots, and settles near the median.
//! Interleaved runs teach a stride of 1, which is the textbook merge; rarely meeting runs teach
//! long ones. A stride grows only by passing that many items, which pays for its later misses.

/// Strides are kept as logarithms, in sixteenths of a doubling.
const DOUBLING: i16 = 16;
/// Unequal, so that a stride of 1 that succeeds half of the time stays there.
const GROWTH: i16 = 3;
const SHRINKAGE: i16 = 4;
/// Before any learning, strides double from this probe of a streak on.
const FIRST_GALLOP: usize = 3;

const SIZES: usize = 10;
const RATIOS: usize = 4;
/// The first streaks of a merge are unlike the rest, and each has a row of its own.
pub const OPENING_TURNS: usize = 3;
const TURNS: usize = OPENING_TURNS + 3;
const ROWS: usize = SIZES * RATIOS * TURNS;
const STEPS: usize = 12;

/// The kind of streak being measured. Streaks of one kind tend to be alike.
#[derive(Clone, Copy)]
pub struct Situation {
    row: usize,
    /// Random runs of unequal length have streaks as long as their ratio (Hwang and Lin).
    log_ratio: i16,
}

impl Situation {
    /// The first streak of a merge, in a run of `len` that meets one of `other_len`.
    #[inline]
    pub fn opening(len: usize, other_len: usize) -> Self {
        let size = (len.ilog2().saturating_sub(3) as usize).min(SIZES - 1);
        let log_ratio = if len < 2 * other_len { 0 } else { (len / other_len).ilog2() as usize };
        Self { row: (size * RATIOS + log_ratio.min(RATIOS - 1)) * TURNS, log_ratio: log_ratio as i16 }
    }

    /// A later streak of the run that this one opened. It is `undecided` if it may be empty.
    #[inline]
    pub fn at(self, side: usize, turn: usize, undecided: bool) -> Self {
        let turn = match turn {
            0..OPENING_TURNS => turn,
            _ if undecided => OPENING_TURNS,
            _ => OPENING_TURNS + 1 + side,
        };
        Self { row: self.row + turn, ..self }
    }

    #[inline]
    fn cell(self, step: usize) -> usize {
        self.row * STEPS + step.min(STEPS - 1)
    }

    #[inline]
    fn untaught(self, step: usize) -> i16 {
        DOUBLING * (self.log_ratio + step.saturating_sub(FIRST_GALLOP).min(64) as i16)
    }
}

/// It learns from this many short merges of each size, and then from one in `MERGES_PER_SAMPLE`.
const FIRST_MERGES: u32 = 256;
const MERGES_PER_SAMPLE: u32 = 15;
/// From this size on, runs of 128, merges are few enough to learn from all.
const LONG_MERGE: usize = 4;
/// Where runs interleave closely, it learns from the first streaks of a sort, and then from a few
/// in every so many items.
const FIRST_STREAKS: usize = 1024;
const STREAKS_PER_SAMPLE: usize = 8;
const ITEMS_PER_SAMPLE: usize = 512;

#[derive(Clone, Copy, Default)]
struct Cell {
    /// Added to the logarithm of the initial stride.
    correction: i16,
    /// The stride, where it does not depend on more than the cell. Otherwise, or until used, 0.
    stride: u16,
}

/// What has been learned.
pub struct Strides {
    /// Empty until the first merge.
    cells: Vec<Cell>,
    single_steps: [u8; ROWS],
    merges: [u32; SIZES],
    items_until_sample: usize,
    streaks_to_sample: usize,
}

impl Default for Strides {
    fn default() -> Self {
        Self {
            cells: Vec::new(),
            single_steps: [FIRST_GALLOP as u8 + 1; _],
            merges: [0; _],
            items_until_sample: ITEMS_PER_SAMPLE,
            streaks_to_sample: FIRST_STREAKS,
        }
    }
}

impl Strides {
    /// Begins a merge, and says whether to learn from it. Learning from all would take a third of the time.
    #[inline]
    pub fn learns_from_merge(&mut self, opening: Situation) -> bool {
        if self.cells.is_empty() {
            self.cells = vec![Cell::default(); ROWS * STEPS];
        }
        let size = opening.row / (RATIOS * TURNS);
        self.merges[size] = self.merges[size].wrapping_add(1);
        size >= LONG_MERGE
            || self.merges[size] <= FIRST_MERGES
            || self.merges[size].is_multiple_of(MERGES_PER_SAMPLE)
    }

    /// Whether to learn from the next streak, though the strides say that single steps will do.
    #[inline]
    pub fn wants_sample(&mut self) -> bool {
        if self.items_until_sample == 0 {
            self.items_until_sample = ITEMS_PER_SAMPLE;
            self.streaks_to_sample += STREAKS_PER_SAMPLE;
        }
        let is_wanted = self.streaks_to_sample > 0;
        self.streaks_to_sample -= usize::from(is_wanted);
        is_wanted
    }

    /// Records that this many items were merged by single steps, with nothing learned.
    #[inline]
    pub fn note_unsampled(&mut self, items: usize) {
        self.items_until_sample = self.items_until_sample.saturating_sub(items);
    }

    /// The distance of the next probe, after `step` probes fell inside the streak.
    #[inline(always)]
    pub fn get(&self, situation: Situation, step: usize) -> usize {
        match self.cells[situation.cell(step)].stride {
            0 => self.compute(situation, step),
            stride => stride.into(),
        }
    }

    fn compute(&self, situation: Situation, step: usize) -> usize {
        let log =
            (situation.untaught(step) + self.cells[situation.cell(step)].correction).clamp(0, 26 * DOUBLING);
        ((DOUBLING + log % DOUBLING) as usize) << (log / DOUBLING) >> DOUBLING.ilog2()
    }

    /// How many of the first probes of a streak go one item at a time. Unequal runs count as having none.
    #[inline]
    pub fn single_steps(&self, situation: Situation) -> usize {
        if situation.log_ratio == 0 { self.single_steps[situation.row].into() } else { 0 }
    }

    /// Records a probe made with `left` items to go.
    #[inline(never)]
    pub fn learn(&mut self, situation: Situation, step: usize, inside: bool, left: usize) {
        let longest = DOUBLING * (left.ilog2() as i16 + 2);
        let log = situation.untaught(step) + self.cells[situation.cell(step)].correction;
        let change =
            GROWTH * i16::from(inside & (log < longest)) - SHRINKAGE * i16::from(!inside & (log > -DOUBLING));
        self.cells[situation.cell(step)].correction += change;
        // The last cells of a row and the last ratio each stand for many.
        if step < STEPS - 1 && (situation.log_ratio as usize) < RATIOS - 1 {
            self.cells[situation.cell(step)].stride = self.compute(situation, step).try_into().unwrap_or(0);
        }
        if (log < DOUBLING) != (log + change < DOUBLING) {
            let single_steps = (0..STEPS - 1).take_while(|&step| self.get(situation, step) == 1).count();
            self.single_steps[situation.row] = single_steps as u8;
        }
    }
}
