//! Who may have more memory now.
//!
//! Nobody knows what a request will need, and what it holds cannot be taken back. If several grew side by
//! side, they could fill the budget with none able to finish. So:
//!
//! 1. Only the largest grows freely. The others wait once they hold an eighth of the budget together.
//! 2. If the largest needs even that part, it may overdraw the budget by as much. So it always finishes, and
//!    the next largest follows.
//! 3. A slow client is left out of the first rule, so that it holds up nobody quicker than itself. That can
//!    leave two large requests short of memory. One then gets a larger overdraft, or the other is refused.

use std::cmp::Reverse;

/// What a request is doing. Its rivals are the requests in the same phase or an earlier one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Phase {
    /// Uploading quickly, or sorting. It may come to need the whole budget.
    Growing,
    /// A slow upload that has spent half of its time waiting for others.
    LateUpload,
    SlowUpload,
    /// Its client has all but stopped sending or reading. It is nobody's rival.
    Stalled,
    /// It will need little more, as it can spill or is responding. It has no rivals, and is none.
    Bounded,
}

/// One request's memory.
#[derive(Clone, Copy)]
pub struct Holding {
    pub bytes: usize,
    pub phase: Phase,
    /// The total that it waits for.
    pub wanted: Option<usize>,
}

impl Holding {
    fn wanted(self) -> usize {
        self.wanted.unwrap_or(self.bytes)
    }
}

/// The sizes that follow from the budget.
#[derive(Clone, Copy)]
pub struct Shares {
    pub capacity: usize,
    /// The overdraft that may spare a request its refusal.
    last_resort: usize,
}

impl Shares {
    /// `memory_limit` is what the whole process may have. The last resort takes half of what lies beyond the budget.
    pub fn new(capacity: usize, memory_limit: usize) -> Self {
        let last_resort = (memory_limit.saturating_sub(capacity) / 2).clamp(capacity / 4, capacity / 2);
        Self { capacity, last_resort }
    }

    /// Up to this much can be reserved without a look at who holds it.
    pub fn uncontended(self) -> usize {
        self.capacity / 8
    }

    fn is_small(self, bytes: usize) -> bool {
        bytes <= self.capacity / 64
    }

    fn is_tiny(self, bytes: usize) -> bool {
        bytes <= self.capacity / 256
    }

    /// What all but the largest may hold together, if one of them grows to `total`. For a small request it
    /// is more, so that it passes larger ones that have used up theirs.
    fn beside_largest(self, total: usize) -> usize {
        let sixteenth = self.capacity / 16;
        if self.is_tiny(total) {
            4 * sixteenth
        } else if self.is_small(total) {
            3 * sixteenth
        } else {
            2 * sixteenth
        }
    }

    /// It covers the most that can be held beside the largest.
    fn usual_overdraft(self) -> usize {
        self.capacity / 4
    }
}

pub enum Decision<Id> {
    Grant(Id),
    Refuse(Id),
}

#[derive(Clone, Copy, Default)]
struct Rivals {
    sum: usize,
    largest: usize,
}

/// All holdings at one moment, summed up.
pub struct Snapshot {
    shares: Shares,
    reserved: usize,
    /// Those of a request in each phase before `Bounded`.
    rivals: [Rivals; Phase::Bounded as usize],
    /// What is held by requests that are waiting or small. An overdraft makes up for that alone.
    idle: usize,
    /// Whether a large request is working, so that its memory will soon be free.
    is_release_near: bool,
}

impl Snapshot {
    /// `reserved` is the sum of the holdings.
    pub fn new(shares: Shares, reserved: usize, holdings: impl Iterator<Item = Holding>) -> Self {
        let mut snapshot =
            Self { shares, reserved, rivals: Default::default(), idle: 0, is_release_near: false };
        for Holding { bytes, phase, wanted } in holdings {
            if phase < Phase::Stalled {
                for rivals in &mut snapshot.rivals[phase as usize..] {
                    rivals.sum += bytes;
                    rivals.largest = rivals.largest.max(bytes);
                }
            }
            if wanted.is_some() || shares.is_small(bytes) {
                snapshot.idle += bytes;
            } else if matches!(phase, Phase::Growing | Phase::Bounded) {
                snapshot.is_release_near = true;
            }
        }
        snapshot
    }

    /// Whether the request may grow to `total` without waiting.
    pub fn allows(&self, holding: Holding, total: usize) -> bool {
        self.fits(holding, total, 0) && self.lets_largest_finish(holding, total)
    }

    fn fits(&self, holding: Holding, total: usize, overdraft: usize) -> bool {
        self.reserved - holding.bytes + total.saturating_sub(overdraft) <= self.shares.capacity
    }

    /// Rule 1.
    fn lets_largest_finish(&self, holding: Holding, total: usize) -> bool {
        let Some(rivals) = self.rivals.get(holding.phase as usize) else { return true };
        if holding.bytes >= rivals.largest {
            return true;
        }
        let others = if holding.phase == Phase::Stalled { rivals.sum } else { rivals.sum - holding.bytes };
        others + total - rivals.largest.max(total) <= self.shares.beside_largest(total)
    }

    /// Rule 2, for a waiting request. There is no overdraft while memory is about to come free.
    fn fits_with_overdraft(&self, holding: Holding, most: usize) -> bool {
        let overdraft = if self.is_release_near { 0 } else { (self.idle - holding.bytes).min(most) };
        self.fits(holding, holding.wanted(), overdraft)
    }

    /// Chooses one of the waiting requests, which come oldest first, to grant or to refuse. Returns `None` if they
    /// must all go on waiting.
    pub fn decide<Id: Copy>(&self, waiting: &[(Id, Holding)]) -> Option<Decision<Id>> {
        let is_in_turn = |holding: Holding| self.lets_largest_finish(holding, holding.wanted());
        let mut in_turn = waiting.iter().filter(|(_, holding)| is_in_turn(*holding)).peekable();
        in_turn.peek()?;
        let overdraft = self.shares.usual_overdraft();
        if let Some(&(id, _)) = in_turn.find(|(_, holding)| self.fits_with_overdraft(*holding, overdraft)) {
            return Some(Decision::Grant(id));
        }
        if self.is_release_near { None } else { self.end_standstill(waiting) }
    }

    /// Rule 3. Those whose turn it is do not fit, and no work that is under way will free any memory.
    fn end_standstill<Id: Copy>(&self, waiting: &[(Id, Holding)]) -> Option<Decision<Id>> {
        let mut by_size = waiting.to_vec();
        by_size.sort_by_key(|(_, holding)| Reverse(holding.bytes));
        let beside_largest: usize = by_size[1..].iter().map(|(_, holding)| holding.bytes).sum();
        let grant_first = |may_go: &dyn Fn(Holding) -> bool| {
            by_size.iter().find(|(_, holding)| may_go(*holding)).map(|&(id, _)| Decision::Grant(id))
        };
        if beside_largest <= self.shares.usual_overdraft() {
            // A slow client holds the memory, and will give it back. Meanwhile another request may need less.
            return grant_first(&|holding| self.fits_with_overdraft(holding, self.shares.usual_overdraft()));
        }
        // The waiting requests hold what each other needs.
        let may_overdraw = |holding: Holding| {
            !self.shares.is_small(holding.bytes) && self.fits_with_overdraft(holding, self.shares.last_resort)
        };
        grant_first(&may_overdraw).or(Some(Decision::Refuse(by_size[1].0)))
    }
}
