//! The system's allocator, tuned for large, short-lived buffers. Fresh pages cost more than sorting
//! what they hold.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};

/// A buffer this large is always mapped afresh. It is the most that glibc allows.
const MAPPED: usize = 32 << 20;

/// Keeps some freed memory for the next request, up to a quarter of the budget: in one arena, or
/// every thread would keep as much. Call it before any other thread has started.
pub fn tune(memory_budget: usize) {
    let largest_kept = (memory_budget / 8).clamp(128 << 10, MAPPED) as i32;
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: `mallopt` takes plain integers.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
        libc::mallopt(libc::M_MMAP_THRESHOLD, largest_kept);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 2 * largest_kept);
    }
}

/// Asks for huge pages for the buffers that are mapped afresh.
pub struct Allocator;

#[inline]
fn advised(buffer: *mut u8, len: usize) -> *mut u8 {
    if len >= MAPPED && !buffer.is_null() {
        #[cfg(target_os = "linux")]
        // SAFETY: these pages are mapped, and this advice changes none of their contents.
        unsafe {
            let into_page = buffer.addr() % libc::sysconf(libc::_SC_PAGESIZE) as usize;
            libc::madvise(buffer.wrapping_sub(into_page).cast(), into_page + len, libc::MADV_HUGEPAGE);
        }
    }
    buffer
}

// SAFETY: every call goes to `System` unchanged, and its result comes back unchanged.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are those that `System` needs.
        advised(unsafe { System.alloc(layout) }, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as for `alloc`.
        advised(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, buffer: *mut u8, layout: Layout, len: usize) -> *mut u8 {
        // SAFETY: as for `alloc`.
        advised(unsafe { System.realloc(buffer, layout, len) }, len)
    }

    #[inline]
    unsafe fn dealloc(&self, buffer: *mut u8, layout: Layout) {
        // SAFETY: as for `alloc`.
        unsafe { System.dealloc(buffer, layout) }
    }
}
