//! Sorting 16 vectors in registers: chunks by the tree, and then merges by networks.

use super::register_tree::{RegisterTree, WalkCost};
use super::simd::{Simd, unrolled};
use super::word::Word;
use crate::engine::prefetch::{Prefetcher, prefetch};

/// The vectors in a tile.
const ROWS: usize = 16;
/// Every instruction set's tile divides this many words.
pub const MAX_TILE: usize = 256;

/// Writes each tile of `from` to `to`, sorted, and returns the length of a tile.
#[inline(always)]
pub fn sort_tiles<W: Word, S: Simd<W>>(
    simd: S,
    tree: &RegisterTree,
    from: &[W],
    to: &mut [W],
    ahead: &mut Prefetcher,
    cost: &mut WalkCost,
) -> usize {
    let len = ROWS * S::LANES;
    for (tile, out) in from.chunks_exact(len).zip(to.chunks_exact_mut(len)) {
        // The processor's own prefetcher does not keep up with such bursts of loads.
        unrolled!(row in 0..16 => prefetch(tile.as_ptr().wrapping_add(2 * len + row * S::LANES)));
        let mut groups = [[simd.splat(W::MAX); 4]; ROWS / 4];
        unrolled!(row in 0..16 => groups[row / 4][row % 4] = simd.load(&tile[row * S::LANES..]));
        unrolled!(group in [0 1 2 3] => groups[group] = simd.transpose_fours(groups[group]));
        tree.sort_lanes(simd, &mut groups, cost);

        let mut rows = [simd.splat(W::MAX); ROWS];
        unrolled!(row in 0..16 => rows[row] = groups[row / 4][row % 4]);
        cost.comparisons += merge_columns(simd, &mut rows);
        // Four perfect shuffles turn each column into 16 consecutive words.
        unrolled!(_round in [0 1 2 3] => {
            let before = rows;
            unrolled!(row in 0..8 => [rows[2 * row], rows[2 * row + 1]] = simd.zip(before[row], before[row + 8]));
        });
        ahead.advance(len);
        unrolled!(width in [1 2 4 8] => if width * S::LANES >= ROWS {
            cost.comparisons += merge_rows(simd, &mut rows, width);
        });
        unrolled!(row in 0..16 => simd.store(rows[row], &mut out[row * S::LANES..]));
    }
    len
}

/// Merges the four sorted chunks in each lane, by Batcher's odd-even networks. Returns the comparisons.
#[inline(always)]
fn merge_columns<W: Word, S: Simd<W>>(simd: S, rows: &mut [S::Vector; ROWS]) -> usize {
    let mut exchanges = 0;
    let mut distance;
    macro_rules! exchange {
        ($row:ident) => {{
            [rows[$row], rows[$row + distance]] = simd.exchange(rows[$row], rows[$row + distance]);
            exchanges += 1;
        }};
    }
    // Four and four, twice.
    distance = 4;
    unrolled!(row in [0 1 2 3 8 9 10 11] => exchange!(row));
    distance = 2;
    unrolled!(row in [2 3 10 11] => exchange!(row));
    distance = 1;
    unrolled!(row in [1 3 5 9 11 13] => exchange!(row));
    // Eight and eight.
    distance = 8;
    unrolled!(row in 0..8 => exchange!(row));
    distance = 4;
    unrolled!(row in [4 5 6 7] => exchange!(row));
    distance = 2;
    unrolled!(row in [2 3 6 7 10 11] => exchange!(row));
    distance = 1;
    unrolled!(row in [1 3 5 7 9 11 13] => exchange!(row));
    exchanges * S::LANES
}

/// Merges each pair of runs of `width` vectors, by a bitonic network. Returns the comparisons.
#[inline(always)]
fn merge_rows<W: Word, S: Simd<W>>(simd: S, rows: &mut [S::Vector; ROWS], width: usize) -> usize {
    // A run against the other one reversed gives the lower and the upper half, each of them bitonic.
    let before = *rows;
    unrolled!(row in 0..16 => if row & width == 0 {
        let mirrored = simd.reverse(before[row ^ (2 * width - 1)]);
        [rows[row], rows[row | width]] = simd.exchange(before[row], mirrored);
    });
    unrolled!(distance in [4 2 1] => {
        unrolled!(row in 0..16 => if distance < width && row & distance == 0 {
            [rows[row], rows[row | distance]] = simd.exchange(rows[row], rows[row | distance]);
        });
    });
    simd.sort_bitonic(rows);
    (2 * width * S::LANES).ilog2() as usize * ROWS / 2 * S::LANES
}
