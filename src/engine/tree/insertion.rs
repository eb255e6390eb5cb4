//! Binary insertion, for a chunk that no tree has sorted.

use super::partial_order::PartialOrder;
use super::pattern::Pattern;
use crate::engine::kernel::{Kernel, bisect};

/// Sorts one chunk, and returns its pattern.
pub fn sort<K: Kernel>(kernel: &mut K, chunk: &mut [K::Item], known: PartialOrder) -> Pattern {
    let pattern = find_pattern(kernel, chunk, known);
    pattern.apply(chunk);
    pattern
}

/// Asks nothing that `known` has settled.
pub fn find_pattern<K: Kernel>(kernel: &mut K, chunk: &mut [K::Item], known: PartialOrder) -> Pattern {
    let mut pattern = Pattern::SORTED;
    for new in 1..chunk.len() {
        let mut low =
            (0..new).rfind(|&place| known.precedes(pattern.source(place), new)).map_or(0, |place| place + 1);
        let mut high = (low..new).find(|&place| known.precedes(new, pattern.source(place))).unwrap_or(new);
        while low < high {
            let middle = low.midpoint(high);
            if kernel.inverted(chunk, pattern.source(middle), new) {
                high = middle;
            } else {
                low = middle + 1;
            }
        }
        pattern = pattern.insert(new, low);
    }
    pattern
}

/// Finds the patterns of the chunks numbered `missed` side by side and without branches. That is
/// several times as fast as [`find_pattern`] on cheap keys, for a few more comparisons.
pub fn find_patterns<K: Kernel>(
    kernel: &mut K,
    items: &mut [K::Item],
    k: usize,
    missed: &[u16],
    patterns: &mut [Pattern],
) {
    for new in 1..k {
        for lane in missed.iter().map(|&lane| usize::from(lane)) {
            let (chunk, pattern) = (&mut items[lane * k..][..k], patterns[lane]);
            let place = bisect(0, new, |place| !kernel.inverted(chunk, pattern.source(place), new));
            patterns[lane] = pattern.insert(new, place);
        }
    }
}
