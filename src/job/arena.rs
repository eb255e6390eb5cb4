//! Large allocations that many batches share.
//!
//! Sorted order visits the batches at random. In allocations of their own, which are too small for
//! huge pages, each visit would miss the processor's cache of page addresses.

use std::sync::{Mutex, PoisonError};

use bytes::{Bytes, BytesMut};

/// Less than this is not worth a copy.
const MIN_SHARED: usize = 32 << 10;

pub struct Arena {
    /// What is left of the current allocation, and the bytes handed out so far.
    state: Mutex<(BytesMut, usize)>,
    max_allocation: usize,
}

impl Arena {
    pub fn new(max_allocation: usize) -> Self {
        Self { state: Mutex::default(), max_allocation }
    }

    /// The parts, end to end. `None` if they are better left where they are.
    pub fn copy(&self, parts: [&[u8]; 2]) -> Option<Bytes> {
        let len = Some(parts[0].len() + parts[1].len())
            .filter(|len| (MIN_SHARED..self.max_allocation / 4).contains(len))?;
        let mut space = {
            let (free, used) = &mut *self.state.lock().unwrap_or_else(PoisonError::into_inner);
            *used += len;
            if free.capacity() < len {
                // Allocations grow with the use, so that a short input takes little.
                *free = BytesMut::with_capacity(used.saturating_mul(8).min(self.max_allocation));
            }
            let rest = free.split_off(len);
            std::mem::replace(free, rest)
        };
        parts.iter().for_each(|part| space.extend_from_slice(part));
        Some(space.freeze())
    }
}
