//! Prefetching memory ahead of its use.

pub const CACHE_LINE: usize = 64;

#[inline(always)]
#[allow(unsafe_code)]
pub fn prefetch<T>(_address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch reads nothing and cannot fault.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address.cast());
    }
}

/// Prefetches two stretches of items, a part at a time, while work that needs no memory goes on.
#[cfg(target_arch = "x86_64")]
pub struct Prefetcher {
    places: [*const u8; 2],
    item_size: usize,
}

#[cfg(target_arch = "x86_64")]
impl Prefetcher {
    pub fn new<T>(starts: [*const T; 2]) -> Self {
        Self { places: starts.map(<*const T>::cast), item_size: size_of::<T>() }
    }

    #[inline(always)]
    pub fn advance(&mut self, items: usize) {
        for _ in 0..items * self.item_size / CACHE_LINE {
            for place in &mut self.places {
                prefetch(*place);
                *place = place.wrapping_add(CACHE_LINE);
            }
        }
    }
}
