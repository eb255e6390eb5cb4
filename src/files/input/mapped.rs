//! Files that are mapped into memory, which saves copying them to fresh pages.
//!
//! Another process may still change such a file. A page that is gone raises SIGBUS, but the rest of the
//! page in which the file now ends reads as zeros. So its last bytes are watched.
#![allow(unsafe_code)]

use std::fs::File;
use std::path::Path;

use bytes::Bytes;
use memmap2::{Mmap, MmapOptions};

/// Reading a shorter one is as quick.
const MIN_LEN: u64 = 4 << 20;
const WATCHED: usize = 64;

/// The last bytes of a file, in a mapping of their own, and what they were at first.
pub struct Watch {
    now: Mmap,
    at_first: Vec<u8>,
}

impl Watch {
    pub fn is_unchanged(&self) -> bool {
        // The compiler would take the bytes behind a reference for constant.
        std::hint::black_box(&*self.now) == self.at_first
    }
}

/// `None` if reading the file is as good, or will explain what is wrong with it.
pub fn map(path: &Path) -> Option<(Bytes, Watch)> {
    // On Windows a mapped file cannot be replaced.
    let len = path.metadata().ok().filter(|it| cfg!(unix) && it.is_file() && it.len() >= MIN_LEN)?.len();
    let file = File::open(path).ok()?;
    // SAFETY: no unsafe code relies on the content, so a change can only spoil the order or cause a panic.
    let (whole, end) = unsafe {
        let whole = MmapOptions::new().len(len.try_into().ok()?).map(&file).ok()?;
        (whole, MmapOptions::new().offset(len - WATCHED as u64).len(WATCHED).map(&file).ok()?)
    };
    let watch = Watch { at_first: end.to_vec(), now: end };
    // A last byte of zero could go unnoticed.
    (watch.at_first.last() != Some(&0)).then(|| (Bytes::from_owner(whole), watch))
}
