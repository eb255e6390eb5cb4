//! The part of a response that waits on disk for a slow client.

use std::ops::Range;
use std::sync::Arc;

use bytes::Bytes;
use tokio::task::block_in_place;

use crate::problem::Problem;
use crate::resources::{TempFile, TempSpace};

/// The bytes that are read back at a time.
const READ_BACK: usize = 128 << 10;

pub struct Backlog {
    space: Arc<TempSpace>,
    file: TempFile,
    unread: Range<u64>,
}

impl Backlog {
    pub fn new(space: Arc<TempSpace>) -> Option<Self> {
        Some(Self { file: space.create().ok()?, space, unread: 0..0 })
    }

    /// Returns whether there was room. If not, nothing more may be pushed.
    pub fn push(&mut self, piece: &[u8]) -> bool {
        let len = piece.len() as u64;
        let is_written = self.space.can_spare(len) && block_in_place(|| self.file.append(piece)).is_ok();
        self.unread.end += if is_written { len } else { 0 };
        is_written
    }

    pub fn is_empty(&self) -> bool {
        self.unread.is_empty()
    }

    pub fn pop(&mut self) -> Option<Result<Bytes, Problem>> {
        let len = (self.unread.end - self.unread.start).min(READ_BACK as u64);
        let mut bytes = vec![0; len as usize];
        let start = self.unread.start;
        self.unread.start += len;
        (len > 0).then(|| block_in_place(|| self.file.read_at(start, &mut bytes)).map(|()| bytes.into()))
    }
}
