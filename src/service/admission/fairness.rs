//! Who may have more memory now.
//!
//! Nobody knows what a request will need, and what it holds cannot be taken back. If several grew
//! side by side they could fill the budget with none able to finish. So only the largest may grow
//! freely, and the others wait once they hold an eighth of the budget together. Should the largest
//! need even that part, it may overdraw the budget by as much. So it always finishes, and the next
//! largest follows.
//!
//! A slow client is left out of that count, so that it holds up nobody quicker than itself. That is
//! a bet, and where it is lost a request is refused.

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    /// Uploading quickly, or sorting. It may come to need the whole budget.
    Growing,
    SlowUpload,
    /// It will need little more, as it can spill or is answering.
    Bounded,
    /// Its client has all but stopped sending or reading.
    Stalled,
}

/// One request's memory.
#[derive(Clone, Copy)]
pub struct Holding {
    pub bytes: usize,
    pub phase: Phase,
    /// The total that it waits for.
    pub wanted: Option<usize>,
}

/// Requests that may yet need much more.
#[derive(Clone, Copy, Default)]
struct Rivals {
    sum: usize,
    largest: usize,
}

impl Rivals {
    fn add(&mut self, bytes: usize) {
        (self.sum, self.largest) = (self.sum + bytes, self.largest.max(bytes));
    }
}

/// A summary of all holdings.
#[derive(Default)]
pub struct Census {
    capacity: usize,
    reserved: usize,
    quick: Rivals,
    quick_and_slow: Rivals,
    /// Held by requests that are waiting or small.
    lendable: usize,
    /// Held by requests that are not waiting.
    moving: usize,
    /// Whether a large request is working, so that its memory will soon be free.
    is_release_near: bool,
}

/// Up to this much can be reserved without a look at who holds it.
pub fn uncontended(capacity: usize) -> usize {
    capacity / 8
}

impl Census {
    pub fn of(capacity: usize, holdings: impl Iterator<Item = Holding>) -> Self {
        let mut census = Self { capacity, ..Self::default() };
        for Holding { bytes, phase, wanted } in holdings {
            census.reserved += bytes;
            if phase == Phase::Growing {
                census.quick.add(bytes);
            }
            if matches!(phase, Phase::Growing | Phase::SlowUpload) {
                census.quick_and_slow.add(bytes);
            }
            census.moving += if wanted.is_none() { bytes } else { 0 };
            if wanted.is_some() || census.is_small(bytes) {
                census.lendable += bytes;
            } else {
                census.is_release_near |= matches!(phase, Phase::Growing | Phase::Bounded);
            }
        }
        census
    }

    pub fn is_small(&self, bytes: usize) -> bool {
        bytes <= self.capacity / 64
    }

    /// Whether the memory is there. Only a request that is already waiting may overdraw.
    pub fn has_room(&self, holding: Holding, total: usize) -> bool {
        let may_overdraw = holding.wanted.is_some() && !self.is_release_near;
        let overdraft = if may_overdraw { (self.lendable - holding.bytes).min(self.capacity / 4) } else { 0 };
        self.reserved - holding.bytes + total <= self.capacity + overdraft
    }

    /// Whether the largest request could still finish afterwards.
    pub fn is_safe(&self, holding: Holding, total: usize) -> bool {
        let rivals = match holding.phase {
            Phase::Bounded => return true,
            Phase::Growing => self.quick,
            Phase::SlowUpload | Phase::Stalled => self.quick_and_slow,
        };
        let others = rivals.sum - if holding.phase == Phase::Stalled { 0 } else { holding.bytes };
        // Small requests have more, so that they pass larger ones that have used up theirs.
        let sixteenths = 2 + usize::from(self.is_small(total)) + usize::from(total <= self.capacity / 256);
        holding.bytes >= rivals.largest
            || others + total - rivals.largest.max(total) <= self.capacity / 16 * sixteenths
    }

    /// Whether next to all memory is held by requests that wait for more.
    pub fn is_deadlocked(&self) -> bool {
        self.is_small(self.moving)
    }
}
