//! Working space that is written once, by several threads, and never cleared first.

use std::mem::MaybeUninit;

use super::pages;

/// A part of a buffer, filled from its start.
pub struct UninitWriter<'a, T> {
    places: &'a mut [MaybeUninit<T>],
    /// This many places hold items. It is the buffer's own count, so it outlives the part.
    filled: &'a mut usize,
}

#[allow(unsafe_code)]
impl<T: Copy> UninitWriter<'_, T> {
    pub fn append(&mut self, items: &[T]) {
        self.places[*self.filled..][..items.len()].write_copy_of_slice(items);
        *self.filled += items.len();
    }

    /// Appends `item(0)` to `item(len - 1)`.
    #[cfg(any(target_arch = "x86_64", feature = "python"))]
    #[inline(always)]
    pub fn append_with(&mut self, len: usize, item: impl Fn(usize) -> T) {
        let places = &mut self.places[*self.filled..][..len];
        for (index, place) in (0..len).zip(places) {
            place.write(item(index));
        }
        *self.filled += len;
    }

    /// Where the next item will go.
    #[cfg(target_arch = "x86_64")]
    pub fn next_place(&self) -> *const T {
        self.places[*self.filled..].as_ptr().cast()
    }

    pub fn items(&mut self) -> &mut [T] {
        // SAFETY: only appending raises `filled`, once it has written the places below it.
        unsafe { self.places[..*self.filled].assume_init_mut() }
    }
}

/// A buffer of `len` items, which `fill` must fill in parts of `part_len`.
#[allow(unsafe_code)]
pub fn filled_in_parts<T: Copy, E>(
    len: usize,
    part_len: usize,
    fill: impl FnOnce(Vec<UninitWriter<'_, T>>) -> Result<(), E>,
) -> Result<Vec<T>, E> {
    let mut buffer = Vec::<T>::with_capacity(len);
    // A library cannot count on its caller's allocator for this.
    pages::prefer_huge(buffer.as_ptr().cast(), len * size_of::<T>());
    let mut counts = vec![0; len.div_ceil(part_len)];
    let parts = buffer.spare_capacity_mut()[..len].chunks_mut(part_len).zip(&mut counts);
    fill(parts.map(|(places, filled)| UninitWriter { places, filled }).collect())?;
    assert_eq!(counts.iter().sum::<usize>(), len);
    // SAFETY: no count can exceed its part's length, so by their sum every part is full.
    unsafe { buffer.set_len(len) };
    Ok(buffer)
}
