//! Sorting any type through its indices.
//!
//! The items stay where they are until the last comparison has been made, so a comparator that
//! panics leaves the slice untouched.

use std::mem::MaybeUninit;
use std::ptr;

/// An item's index, and whether the item ties with the one before it in its sorted run.
#[derive(Clone, Copy, Default)]
pub struct Slot(usize);

impl Slot {
    const TIED: usize = 1 << (usize::BITS - 1);

    #[inline]
    pub fn new(index: usize) -> Self {
        Self(index)
    }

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

/// Puts the items in the order of `slots`, with up to two words per item besides.
pub fn rearrange<T>(items: &mut [T], slots: Vec<Slot>) {
    if size_of::<T>() <= 2 * size_of::<usize>() { gather(items, slots) } else { follow_cycles(items, slots) }
}

/// Reads the items out in their new order, and copies them back.
#[allow(unsafe_code)]
fn gather<T>(items: &mut [T], slots: Vec<Slot>) {
    let mut is_named = vec![false; items.len()];
    slots.iter().for_each(|slot| is_named[slot.index()] = true);
    assert!(slots.len() == items.len() && is_named.into_iter().fold(true, |all, is_named| all & is_named));

    // SAFETY: the slots name each item once, as just checked. So the copies, which are never dropped,
    // replace the items with a permutation of them, and a panic before that changes nothing.
    unsafe {
        let copies: Vec<_> =
            slots.into_iter().map(|slot| MaybeUninit::new(ptr::read(&items[slot.index()]))).collect();
        ptr::copy_nonoverlapping(copies.as_ptr().cast(), items.as_mut_ptr(), items.len());
    }
}

/// Each swap puts one item in its final place.
fn follow_cycles<T>(items: &mut [T], slots: Vec<Slot>) {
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
