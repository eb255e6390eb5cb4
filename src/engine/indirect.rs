//! Sorting any type through its indices.
//!
//! The items stay where they are until the last comparison has been made, so a comparator that
//! panics leaves the slice untouched.

/// An item's index, and whether the item ties with the one before it in its sorted run.
#[derive(Clone, Copy)]
pub struct Slot(usize);

impl Slot {
    const TIED: usize = 1 << (usize::BITS - 1);

    #[inline]
    pub fn index(self) -> usize {
        self.0 & !Self::TIED
    }

    #[inline]
    pub fn is_tied(self) -> bool {
        self.0 & Self::TIED != 0
    }

    #[inline]
    pub fn mark_tied(&mut self) {
        self.0 |= Self::TIED;
    }

    #[inline]
    pub fn mark_untied(&mut self) {
        self.0 &= !Self::TIED;
    }
}

pub fn slots(len: usize) -> Vec<Slot> {
    (0..len).map(Slot).collect()
}

/// Puts the items in the order of `slots`. Each swap sends one item home.
pub fn rearrange<T>(items: &mut [T], slots: Vec<Slot>) {
    /// Following one cycle at a time would wait for memory at every step.
    const CYCLES_AT_ONCE: usize = 32;
    let mut homes = vec![0; slots.len()];
    slots.into_iter().enumerate().for_each(|(home, slot)| homes[slot.index()] = home);
    let (mut places, mut open) = (0..items.len(), Vec::new());
    while !(places.is_empty() && open.is_empty()) {
        open.extend(places.by_ref().take(CYCLES_AT_ONCE - open.len()));
        open.retain(|&place| {
            let home = homes[place];
            items.swap(place, home);
            homes.swap(place, home);
            homes[place] != place
        });
    }
}
