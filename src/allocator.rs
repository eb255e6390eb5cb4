//! The system's allocator, with a bounded store of large buffers for the next request.
//!
//! Fresh pages cost more than sorting what they hold. The C allocator can keep freed ones too, but
//! either for each thread, which is no bound, or behind one lock that every small request contends for.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr::NonNull;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, OnceLock};
use std::time::{Duration, Instant};

use crate::engine::{lock, pages};
use crate::resources::os;

/// A buffer this large has pages of its own, so it is resized without copying.
const LARGE: usize = 128 << 10;
/// All large buffers have this alignment, so that any can stand in for another.
const ALIGN: usize = 16;
/// A budget that can spare them keeps at least this many bytes.
const USUAL_KEPT_BYTES: usize = 64 << 20;
const MAX_KEPT_BUFFERS: usize = 64;

static STORE: Mutex<Store> = Mutex::new(Store { buffers: [const { None }; _], capacity: 0 });

/// Until it is set, the store is not touched. So inside Python there is no lock that a fork could catch held.
static IS_TUNED: AtomicBool = AtomicBool::new(false);

static ON_EXHAUSTION: OnceLock<fn() -> !> = OnceLock::new();

/// Has an allocation that fails call `exit`, where Rust would abort.
pub fn on_exhaustion(exit: fn() -> !) {
    ON_EXHAUSTION.get_or_init(|| exit);
}

#[inline]
fn checked(buffer: *mut u8) -> *mut u8 {
    if buffer.is_null()
        && let Some(exit) = ON_EXHAUSTION.get()
    {
        exit();
    }
    buffer
}

/// Lets the store hold a sixteenth of a large budget, and up to a quarter of a small one.
pub fn tune(memory_budget: usize) {
    IS_TUNED.store(true, Relaxed);
    store().capacity = USUAL_KEPT_BYTES.clamp(memory_budget / 16, memory_budget / 4);
    map_buffers_from(LARGE);
    // Each thread's arena would set aside 64 MiB of address space.
    if os::address_space_left().is_some() {
        limit_arenas(1);
    }
}

/// Has threads share at most so many of glibc's heaps. It must be called before they allocate.
pub fn limit_arenas(_most: usize) {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: `mallopt` takes plain integers.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, _most.clamp(1, i32::MAX as usize) as i32);
    }
}

/// Has glibc keep the pages of all but huge buffers for any later use, until [`tune`] is called.
pub fn keep_free_pages() {
    map_buffers_from(pages::HUGE);
}

/// Makes glibc give each buffer of at least this many bytes its own pages, and keep up to eight times as many free
/// bytes at the top of a heap.
fn map_buffers_from(_len: usize) {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: `mallopt` takes plain integers.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, _len as i32);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 8 * _len as i32);
    }
}

/// Frees the buffers that have not been used for this long.
pub fn trim(age: Duration) {
    let _unused = store().buffers.each_mut().map(|place| place.take_if(|it| it.kept_at.elapsed() >= age));
}

/// Counts bytes that a job has freed, and [releases the free pages](release_free_pages) after every `period` of them.
/// glibc keeps small allocations' pages for the thread that made them, where they are of no use to large buffers.
pub fn note_freed(bytes: usize, period: usize) {
    static FREED: AtomicUsize = AtomicUsize::new(0);
    if FREED.fetch_add(bytes, Relaxed) + bytes >= period {
        FREED.store(0, Relaxed);
        release_free_pages();
    }
}

/// Returns the pages of small freed allocations to the system. glibc would keep them for the thread that made them.
pub fn release_free_pages() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it takes a plain integer, and touches only memory that is free.
    unsafe {
        libc::malloc_trim(0);
    }
}

/// A large allocation of `System`'s that nobody is using.
struct Buffer {
    start: NonNull<u8>,
    len: usize,
    kept_at: Instant,
}

// SAFETY: it is the only owner of its memory.
unsafe impl Send for Buffer {}

impl Drop for Buffer {
    fn drop(&mut self) {
        // SAFETY: `System` made it with this layout.
        unsafe { System.dealloc(self.start.as_ptr(), large(self.len)) }
    }
}

/// Nothing here allocates, which would take the lock a second time.
struct Store {
    /// The newest first.
    buffers: [Option<Buffer>; MAX_KEPT_BUFFERS],
    capacity: usize,
}

fn store() -> MutexGuard<'static, Store> {
    lock(&STORE)
}

impl Store {
    /// Returns the buffers past the capacity, to be freed outside the lock.
    fn keep(&mut self, buffer: Buffer) -> [Option<Buffer>; MAX_KEPT_BUFFERS] {
        let mut surplus = [const { None }; _];
        let gap = self.buffers.iter().position(Option::is_none).unwrap_or(MAX_KEPT_BUFFERS - 1);
        self.buffers[..=gap].rotate_right(1);
        self.buffers[0] = Some(buffer);
        let mut room = self.capacity;
        for (place, surplus) in self.buffers.iter_mut().zip(&mut surplus) {
            match room.checked_sub(place.as_ref().map_or(0, |buffer| buffer.len)) {
                Some(left) => room = left,
                None => *surplus = place.take(),
            }
        }
        surplus
    }

    /// The buffer nearest to `len`, if it is within a factor of 1.5.
    fn take(&mut self, len: usize) -> Option<Buffer> {
        let distance =
            |place: &Option<Buffer>| place.as_ref().map_or(usize::MAX, |buffer| buffer.len.abs_diff(len));
        let nearest = self.buffers.iter_mut().min_by_key(|place| distance(place))?;
        nearest.take_if(|buffer| buffer.len.abs_diff(len) <= buffer.len.min(len) / 2)
    }
}

#[inline]
fn is_large(len: usize, layout: Layout) -> bool {
    (LARGE..=isize::MAX as usize - ALIGN).contains(&len) && layout.align() <= ALIGN
}

fn large(len: usize) -> Layout {
    // SAFETY: `is_large` has checked that the length stays within `isize` when rounded up.
    unsafe { Layout::from_size_align_unchecked(len, ALIGN) }
}

/// A kept buffer, resized to `len`.
fn reused(len: usize) -> Option<*mut u8> {
    let buffer = IS_TUNED.load(Relaxed).then(|| store().take(len))??;
    // SAFETY: `System` made the buffer with this layout. If this fails, the buffer is still ours.
    let resized = NonNull::new(unsafe { System.realloc(buffer.start.as_ptr(), large(buffer.len), len) })?;
    std::mem::forget(buffer);
    Some(resized.as_ptr())
}

/// For buffers of words. Text is better off without: in a virtual machine whose host takes free pages back,
/// a huge one costs more to touch than it then saves.
fn with_huge_pages(buffer: *mut u8, len: usize, layout: Layout) -> *mut u8 {
    if layout.align() >= align_of::<u64>() && !buffer.is_null() {
        pages::prefer_huge(buffer, len);
    }
    checked(buffer)
}

/// The `patsort` command's allocator.
pub struct Allocator;

// SAFETY: all memory is `System`'s. `is_large` decides, by the layout that the caller must pass back
// unchanged, whether `System` knows it by that layout or by `large`.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let len = layout.size();
        // SAFETY: neither layout is empty.
        unsafe {
            if !is_large(len, layout) {
                return checked(System.alloc(layout));
            }
            reused(len).unwrap_or_else(|| with_huge_pages(System.alloc(large(len)), len, layout))
        }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        let len = layout.size();
        // SAFETY: neither layout is empty, and a reused buffer is `len` long.
        unsafe {
            if !is_large(len, layout) {
                return checked(System.alloc_zeroed(layout));
            }
            let cleared = reused(len).inspect(|buffer| buffer.write_bytes(0, len));
            cleared.unwrap_or_else(|| with_huge_pages(System.alloc_zeroed(large(len)), len, layout))
        }
    }

    #[inline]
    unsafe fn realloc(&self, buffer: *mut u8, layout: Layout, len: usize) -> *mut u8 {
        // SAFETY: the caller promises that `len` makes a layout. The old and new buffers are apart,
        // and each holds what is copied.
        unsafe {
            let moved = match (is_large(layout.size(), layout), is_large(len, layout)) {
                (false, false) => return checked(System.realloc(buffer, layout, len)),
                (true, true) => match (len > layout.size()).then(|| reused(len)).flatten() {
                    Some(moved) => moved,
                    None => {
                        let resized = System.realloc(buffer, large(layout.size()), len);
                        return with_huge_pages(resized, len, layout);
                    }
                },
                _ => self.alloc(Layout::from_size_align_unchecked(len, layout.align())),
            };
            if !moved.is_null() {
                moved.copy_from_nonoverlapping(buffer, len.min(layout.size()));
                self.dealloc(buffer, layout);
            }
            moved
        }
    }

    #[inline]
    unsafe fn dealloc(&self, buffer: *mut u8, layout: Layout) {
        match NonNull::new(buffer).filter(|_| is_large(layout.size(), layout)) {
            Some(start) => {
                let buffer = Buffer { start, len: layout.size(), kept_at: Instant::now() };
                let _surplus = IS_TUNED.load(Relaxed).then(|| store().keep(buffer));
            }
            // SAFETY: `System` made it with this layout.
            None => unsafe { System.dealloc(buffer, layout) },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn contents_survive_any_resizing_and_the_store_stays_bounded() {
        tune(64 * LARGE);
        let rng = &mut fastrand::Rng::with_seed(1);
        for mark in 1..=250 {
            let (align, mut len) = (1 << rng.usize(..7), || rng.usize(1..20 * LARGE) >> rng.usize(..5) | 1);
            let [first, second] = [len(), len()].map(|len| Layout::from_size_align(len, align).unwrap());
            // SAFETY: each call gets the layout that the buffer has then, and each slice lies within it.
            unsafe {
                let buffer = Allocator.alloc_zeroed(first);
                assert!(std::slice::from_raw_parts(buffer, first.size()).iter().all(|&byte| byte == 0));
                buffer.write_bytes(mark, first.size());
                let buffer = Allocator.realloc(buffer, first, second.size());
                assert!(buffer.addr().is_multiple_of(align));
                let kept = std::slice::from_raw_parts(buffer, first.size().min(second.size()));
                assert!(kept.iter().all(|&byte| byte == mark));
                Allocator.dealloc(buffer, second);
            }
            assert!(store().buffers.iter().flatten().map(|buffer| buffer.len).sum::<usize>() <= 16 * LARGE);
        }
        // The tests of the budget empty the same store now and then.
        let keeps_a_fresh_buffer = |_| {
            let layout = Layout::from_size_align(LARGE, ALIGN).unwrap();
            // SAFETY: the buffer is freed with its own layout.
            unsafe { Allocator.dealloc(Allocator.alloc(layout), layout) };
            trim(Duration::from_secs(3600));
            store().buffers.iter().any(Option::is_some)
        };
        assert!((0..100).any(keeps_a_fresh_buffer));
        trim(Duration::ZERO);
        assert!(store().buffers.iter().all(Option::is_none));
    }
}
