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
/// Untaught strides double from this probe of a streak on.
const FIRST_GALLOP: usize = 3;

const SIZES: usize = 10;
const RATIOS: usize = 4;
const TURNS: usize = 6;
const STEPS: usize = 12;

/// The kind of streak being measured. Streaks of one kind tend to be alike.
#[derive(Clone, Copy)]
pub struct Situation {
    row: usize,
    /// Random runs of unequal length have streaks as long as their ratio (Hwang and Lin).
    log_ratio: i16,
}

impl Situation {
    #[inline]
    pub fn new(len: usize, other_len: usize, side: usize, turn: usize, undecided: bool) -> Self {
        let size = (len.ilog2().saturating_sub(3) as usize).min(SIZES - 1);
        let log_ratio = if len < 2 * other_len { 0 } else { (len / other_len).ilog2() as usize };
        let turn = match turn {
            0..3 => turn,
            _ if undecided => 3,
            _ => 4 + side,
        };
        Self {
            row: ((size * RATIOS + log_ratio.min(RATIOS - 1)) * TURNS + turn) * STEPS,
            log_ratio: log_ratio as i16,
        }
    }

    #[inline]
    fn cell(self, step: usize) -> usize {
        self.row + step.min(STEPS - 1)
    }

    #[inline]
    fn untaught(self, step: usize) -> i16 {
        DOUBLING * (self.log_ratio + step.saturating_sub(FIRST_GALLOP).min(64) as i16)
    }
}

/// What has been learned, as corrections to the untaught strides.
pub struct Strides(Box<[i16; SIZES * RATIOS * TURNS * STEPS]>);

impl Default for Strides {
    fn default() -> Self {
        Self(Box::new([0; _]))
    }
}

impl Strides {
    /// The distance of the next probe, after `step` probes fell inside the streak.
    #[inline]
    pub fn get(&self, situation: Situation, step: usize) -> usize {
        let log = (situation.untaught(step) + self.0[situation.cell(step)]).clamp(0, 26 * DOUBLING);
        ((DOUBLING + log % DOUBLING) as usize) << (log / DOUBLING) >> DOUBLING.ilog2()
    }

    /// Records a probe made with `left` items to go.
    #[inline]
    pub fn learn(&mut self, situation: Situation, step: usize, inside: bool, left: usize) {
        let untaught = situation.untaught(step);
        let longest = DOUBLING * (left.ilog2() as i16 + 2);
        let correction = &mut self.0[situation.cell(step)];
        let log = untaught + *correction;
        if inside && log < longest {
            *correction += GROWTH;
        } else if !inside && log > -DOUBLING {
            *correction -= SHRINKAGE;
        }
    }
}
