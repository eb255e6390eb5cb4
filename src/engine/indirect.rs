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

/// Puts the items in the order of `slots`, following each cycle once.
pub fn rearrange<T>(items: &mut [T], mut slots: Vec<Slot>) {
    for start in 0..items.len() {
        let mut place = start;
        loop {
            let source = std::mem::replace(&mut slots[place], Slot(place)).index();
            if source == start {
                break;
            }
            items.swap(place, source);
            place = source;
        }
    }
}
