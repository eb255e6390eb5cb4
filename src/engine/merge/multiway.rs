//! Merging one piece, in the way that suits each kernel.

use super::balanced::balanced;
use super::heads::Heads;
use crate::engine::Error;
#[cfg(target_arch = "x86_64")]
use crate::engine::kernel::vector::{Vector, Word};
use crate::engine::kernel::{Branchless, Galloping, Kernel, Textbook};
use crate::engine::tasks::Piece;
use crate::engine::worker::Worker;

/// Items output between looks at the cancellation flag.
const CHECK_EVERY: usize = 1 << 14;

pub trait MultiwayMerge: Kernel {
    /// A stable merge of the piece's parts.
    fn merge_piece(worker: &mut Worker<'_, Self>, piece: Piece<'_, Self::Item>) -> Result<(), Error> {
        let Piece { source, parts, out } = piece;
        let spare = worker.scratch.take(if parts.len() > 2 { out.len() } else { 0 }, out[0]);
        balanced(&mut worker.kernel, source, &parts, out, spare, &worker.settings.cancel)
    }
}

impl<T, F> MultiwayMerge for Branchless<T, F> where Self: Kernel {}

#[cfg(target_arch = "x86_64")]
impl<W: Word> MultiwayMerge for Vector<W> {}

impl<T, F> MultiwayMerge for Galloping<'_, T, F> where Self: Kernel {}

impl<T: Copy, F: FnMut(&T, &T) -> bool> MultiwayMerge for Textbook<T, F> {
    /// The standard multi-way merge, with a binary heap.
    fn merge_piece(worker: &mut Worker<'_, Self>, piece: Piece<'_, T>) -> Result<(), Error> {
        let Piece { source, mut parts, out } = piece;
        if let [left, right] = parts.as_slice() {
            worker.kernel.merge(&source[left.clone()], &source[right.clone()], out);
            return Ok(());
        }
        let mut queue = Heads::new(source, &mut parts);
        for places in out.chunks_mut(CHECK_EVERY) {
            worker.settings.cancel.check()?;
            places.fill_with(|| queue.pop_item(&mut worker.kernel));
        }
        Ok(())
    }
}
