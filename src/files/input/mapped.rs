//! Mapping input files into memory, which saves copying them to fresh pages.
//!
//! Another process may truncate a mapped file. Reading a page that is gone raises SIGBUS, but the rest of the page in
//! which the file then ends silently reads as zeros. So the file's last bytes are watched for changes.
#![allow(unsafe_code)]

use std::fs::File;
use std::path::Path;

use bytes::Bytes;
use memmap2::{Mmap, MmapOptions};

/// The shortest file that is mapped, in bytes. Reading a shorter file is as quick as mapping it.
const MIN_LEN: u64 = 4 << 20;
/// The number of bytes at the end of a mapped file that are watched for changes.
const WATCHED_BYTES: usize = 64;

/// Detects that a mapped file has been truncated or rewritten. It holds a separate mapping of the file's last bytes,
/// and a copy of what those bytes were at first.
pub struct TruncationWatch {
    now: Mmap,
    at_first: Vec<u8>,
}

impl TruncationWatch {
    pub fn is_unchanged(&self) -> bool {
        // Without `black_box`, the compiler could assume that the bytes behind a shared reference never change.
        std::hint::black_box(&*self.now) == self.at_first
    }
}

/// Maps a file into memory, and returns its bytes with a watch on their end. Returns `None` if the file is short or
/// cannot be mapped safely. The caller then reads the file, which also reports any error.
pub fn map(path: &Path) -> Option<(Bytes, TruncationWatch)> {
    // On Windows a mapped file cannot be replaced.
    let len = path.metadata().ok().filter(|it| cfg!(unix) && it.is_file() && it.len() >= MIN_LEN)?.len();
    let file = File::open(path).ok()?;
    // SAFETY: no unsafe code relies on the content, so a change can only spoil the order or cause a panic.
    let (whole, end) = unsafe {
        let whole = MmapOptions::new().len(len.try_into().ok()?).map(&file).ok()?;
        (whole, MmapOptions::new().offset(len - WATCHED_BYTES as u64).len(WATCHED_BYTES).map(&file).ok()?)
    };
    let watch = TruncationWatch { at_first: end.to_vec(), now: end };
    // If the file ends in a zero byte, its truncation could go unnoticed, since the lost bytes also read as zeros.
    (watch.at_first.last() != Some(&0)).then(|| (Bytes::from_owner(whole), watch))
}
