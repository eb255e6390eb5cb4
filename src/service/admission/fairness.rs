//! Who may have more memory now.
//!
//! Nobody knows what a request will need, and what it holds cannot be taken back. If several grew
//! side by side they could fill the budget with none able to finish. So only the largest may grow
//! freely, and the others wait once they hold an eighth of the budget together. Should the largest
//! need even that part, it may overdraw the budget by as much. So it always finishes, and the next
//! largest follows.
//!
//! A slow client is left out of that count, so that it holds up nobody quicker than itself. That is
//! a bet. A larger overdraft covers most that are lost, and after that a request is refused.

/// A request counts those in its own phase and in earlier ones as its rivals.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    /// Uploading quickly, or sorting. It may come to need the whole budget.
    Growing,
    /// A slow upload that has spent half of its time waiting for others.
    LateUpload,
    SlowUpload,
    /// Its client has all but stopped sending or reading. It is nobody's rival.
    Stalled,
    /// It will need little more, as it can spill or is answering. It has no rivals, and is none.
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

#[derive(Clone, Copy, Default)]
struct Rivals {
    sum: usize,
    largest: usize,
}

/// A summary of all holdings.
#[derive(Default)]
pub struct Census {
    capacity: usize,
    reserved: usize,
    /// For each phase up to `Stalled`.
    rivals: [Rivals; 4],
    /// Held by requests that are waiting or small.
    lendable: usize,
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
            for rivals in census.rivals.iter_mut().skip(phase as usize).filter(|_| phase != Phase::Stalled) {
                (rivals.sum, rivals.largest) = (rivals.sum + bytes, rivals.largest.max(bytes));
            }
            if wanted.is_some() || census.is_small(bytes) {
                census.lendable += bytes;
            } else {
                census.is_release_near |= matches!(phase, Phase::Growing | Phase::Bounded);
            }
        }
        census
    }

    fn is_small(&self, bytes: usize) -> bool {
        bytes <= self.capacity / 64
    }

    /// Whether the memory is there without an overdraft.
    pub fn has_room(&self, holding: Holding, total: usize) -> bool {
        self.reserved - holding.bytes + total <= self.capacity
    }

    /// Whether the largest of its rivals could still finish afterwards.
    pub fn is_safe(&self, holding: Holding, total: usize) -> bool {
        let Some(rivals) = self.rivals.get(holding.phase as usize) else { return true };
        let others = rivals.sum - if holding.phase == Phase::Stalled { 0 } else { holding.bytes };
        // Small requests have more, so that they pass larger ones that have used up theirs.
        let sixteenths = 2 + usize::from(self.is_small(total)) + usize::from(total <= self.capacity / 256);
        holding.bytes >= rivals.largest
            || others + total - rivals.largest.max(total) <= self.capacity / 16 * sixteenths
    }

    /// The next of the waiting requests, oldest first, to be served or refused, and which of the two.
    pub fn next<Id: Copy>(&self, line: &[(Id, Holding)], last_resort: usize) -> Option<(Id, bool)> {
        let usual = self.capacity / 4;
        let wanted = |it: &Holding| it.wanted.unwrap_or(it.bytes);
        let fits = |it: &Holding, most: usize| {
            let overdraft = if self.is_release_near { 0 } else { (self.lendable - it.bytes).min(most) };
            self.has_room(*it, wanted(it).saturating_sub(overdraft))
        };
        let safe = || line.iter().filter(|(_, it)| self.is_safe(*it, wanted(it)));
        if let Some(&(id, _)) = safe().find(|(_, it)| fits(it, usual)) {
            return Some((id, true));
        }
        if self.is_release_near || safe().next().is_none() {
            return None;
        }

        // Memory is short, and no work that is under way will free any. One of the others may need less.
        let mut by_size: Vec<_> = line.iter().collect();
        by_size.sort_by_key(|(_, it)| std::cmp::Reverse(it.bytes));
        let is_deadlocked = by_size[1..].iter().map(|(_, it)| it.bytes).sum::<usize>() > usual;
        let large = || by_size.iter().filter(|(_, it)| !is_deadlocked || !self.is_small(it.bytes));
        match large().find(|(_, it)| fits(it, if is_deadlocked { last_resort } else { usual })) {
            Some(&&(id, _)) => Some((id, true)),
            None => by_size.get(1).filter(|_| is_deadlocked).map(|&&(id, _)| (id, false)),
        }
    }
}
