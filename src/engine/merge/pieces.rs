//! Cutting merges into independent pieces of the output.
//!
//! A piece fits the processor's cache, and is the unit of threading and of cancellation.

use std::ops::Range;

use super::multiway::MultiwayMerge;
use crate::engine::Error;
use crate::engine::choices::Minimize;
use crate::engine::context::SortContext;
use crate::engine::kernel::Kernel;
use crate::engine::tasks::Piece;

/// With its spare space, a piece of machine words about fills a second-level cache. Shorter ones
/// spend more on searching for the cuts.
const MAX_PIECE: usize = 1 << 16;
/// Bounds the memory that waiting pieces take.
const MAX_WAITING: usize = 4096;

/// Merges waiting to be written, one after another, to `out`.
pub struct Pieces<'a, T> {
    source: &'a [T],
    out: &'a mut [T],
    tasks: Vec<Piece<'a, T>>,
    waiting_items: usize,
}

impl<'a, T: Copy> Pieces<'a, T> {
    pub fn new(source: &'a [T], out: &'a mut [T]) -> Self {
        Self { source, out, tasks: Vec::new(), waiting_items: 0 }
    }

    /// Adds the merge of `parts` and returns its length. Pieces that lie wholly after the first
    /// `wanted` items are copied without being merged.
    pub fn add<K: MultiwayMerge<Item = T>>(
        &mut self,
        context: &mut SortContext<'_, K>,
        mut parts: Vec<Range<usize>>,
        wanted: usize,
    ) -> Result<usize, Error> {
        let mut later = Vec::new();
        let mut added = 0;
        loop {
            parts.retain(|part| !part.is_empty());
            let len = parts.iter().map(Range::len).sum();
            if added >= wanted {
                for part in parts {
                    self.push(context, part.len(), vec![part])?;
                }
            } else if K::MINIMIZE == Minimize::Time && len > max_piece(parts.len()) {
                // A split costs comparisons, and a kernel that marks ties would miss one across it.
                later.push(split_off_upper(&mut context.lead.kernel, self.source, &mut parts));
                continue;
            } else if len > 0 {
                self.push(context, len, parts)?;
            }
            added += len;
            match later.pop() {
                Some(upper) => parts = upper,
                None => return Ok(added),
            }
        }
    }

    fn push<K: MultiwayMerge<Item = T>>(
        &mut self,
        context: &mut SortContext<'_, K>,
        len: usize,
        parts: Vec<Range<usize>>,
    ) -> Result<(), Error> {
        let out;
        (out, self.out) = std::mem::take(&mut self.out).split_at_mut(len);
        self.tasks.push(Piece { source: self.source, parts, out });
        self.waiting_items += len;
        if self.tasks.len() < MAX_WAITING { Ok(()) } else { self.flush(context) }
    }

    pub fn flush<K: MultiwayMerge<Item = T>>(
        &mut self,
        context: &mut SortContext<'_, K>,
    ) -> Result<(), Error> {
        let (tasks, len) = (std::mem::take(&mut self.tasks), std::mem::take(&mut self.waiting_items));
        context.run_pieces(tasks, len, |worker, piece| {
            worker.settings.cancel.check()?;
            K::merge_piece(worker, piece)
        })
    }
}

/// A split costs a search in each of d parts and may take off only 1/(2d) of the items, so the
/// size grows as d² to keep the cost per item within O(log d).
fn max_piece(d: usize) -> usize {
    MAX_PIECE.max(d.saturating_mul(d).saturating_mul(32))
}

/// Splits every part at the middle item of the longest one.
fn split_off_upper<K: Kernel>(
    kernel: &mut K,
    source: &[K::Item],
    parts: &mut [Range<usize>],
) -> Vec<Range<usize>> {
    let longest = (0..parts.len()).max_by_key(|&index| parts[index].len()).unwrap_or(0);
    let middle = parts[longest].start + parts[longest].len() / 2;
    let uppers = parts.iter_mut().enumerate().map(|(index, part)| {
        let cut = if index == longest {
            middle
        } else {
            let is_lower = |item: &K::Item| kernel.precedes(item, &source[middle], index < longest);
            part.start + source[part.clone()].partition_point(is_lower)
        };
        cut..std::mem::replace(&mut part.end, cut)
    });
    uppers.collect()
}
