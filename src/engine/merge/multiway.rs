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

/// With fewer parts, narrowing and widening cost more than the levels of merges gain.
#[cfg(target_arch = "x86_64")]
const MIN_NARROWED_PARTS: usize = 6;

pub trait MultiwayMerge: Kernel {
    /// A stable merge of the piece's parts.
    fn merge_piece(worker: &mut Worker<'_, Self>, piece: Piece<'_, Self::Item>) -> Result<(), Error> {
        merge_balanced(worker, piece)
    }
}

fn merge_balanced<K: Kernel>(worker: &mut Worker<'_, K>, piece: Piece<'_, K::Item>) -> Result<(), Error> {
    let Piece { source, parts, out } = piece;
    let spare = worker.scratch.take(if parts.len() > 2 { out.len() } else { 0 }, out[0]);
    balanced(&mut worker.kernel, source, &parts, out, spare, &worker.settings.cancel)
}

impl<T, F> MultiwayMerge for Branchless<T, F> where Self: Kernel {}

#[cfg(target_arch = "x86_64")]
impl<W: Word> MultiwayMerge for Vector<W> {
    /// The parts are narrowed first, if their range allows it.
    fn merge_piece(worker: &mut Worker<'_, Self>, piece: Piece<'_, W>) -> Result<(), Error> {
        let Worker { kernel, scratch, settings, .. } = worker;
        let ends = piece.parts.iter().flat_map(|part| [piece.source[part.start], piece.source[part.end - 1]]);
        let may_narrow = W::WIDE && piece.parts.len() >= MIN_NARROWED_PARTS;
        let window = may_narrow.then(|| kernel.window(&Vec::from_iter(ends)));
        let Some(window) = window.flatten() else { return merge_balanced(worker, piece) };

        let Piece { source, mut parts, out } = piece;
        let [merged, spare] = scratch.take_aligned(out.len());
        // The output is not needed until the end, so no more memory is taken than for wide words.
        let narrow: &mut [i32] = bytemuck::cast_slice_mut(out);
        let mut end = 0;
        for part in &mut parts {
            kernel.narrow(window, &source[part.clone()], &mut narrow[end..]);
            *part = end..end + part.len();
            end = part.end;
        }
        kernel.narrowed(|kernel| balanced(kernel, narrow, &parts, merged, spare, &settings.cancel))?;
        kernel.widen(window, merged, out);
        Ok(())
    }
}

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
