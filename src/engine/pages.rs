//! Advice to Linux on how a buffer's pages are supplied. Other systems get none.
#![allow(unsafe_code)]

/// From this many bytes on, faulting small pages in costs more than a pass of the sort over them.
pub const HUGE: usize = 16 << 20;

/// Asks for huge pages, if the `len` bytes at `start` are enough to gain from them.
pub fn prefer_huge(start: *const u8, len: usize) {
    if len >= HUGE {
        advise(start, len, Advice::Huge);
    }
}

/// Has the pages supplied in one call, which is quicker than a fault for each.
#[cfg(feature = "service")]
pub fn populate(buffer: &mut [std::mem::MaybeUninit<u8>]) {
    advise(buffer.as_ptr().cast(), buffer.len(), Advice::Populate);
}

enum Advice {
    Huge,
    #[cfg(feature = "service")]
    Populate,
}

#[cfg(target_os = "linux")]
fn advise(start: *const u8, len: usize, advice: Advice) {
    let advice = match advice {
        Advice::Huge => libc::MADV_HUGEPAGE,
        #[cfg(feature = "service")]
        Advice::Populate => libc::MADV_POPULATE_WRITE,
    };
    // SAFETY: neither advice changes any contents, and the kernel refuses pages that are not mapped.
    unsafe {
        let into_page = start.addr() % libc::sysconf(libc::_SC_PAGESIZE) as usize;
        libc::madvise(start.wrapping_sub(into_page).cast_mut().cast(), into_page + len, advice);
    }
}

#[cfg(not(target_os = "linux"))]
fn advise(_: *const u8, _: usize, _: Advice) {}
