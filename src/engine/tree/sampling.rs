//! Whether an input's chunks repeat their patterns often enough to be worth learning.

use super::insertion;
use super::pattern::Pattern;
use super::walk::MAX_CHUNKS;
use crate::engine::choices::MAX_CHUNK;
use crate::engine::kernel::Kernel;

/// In a sample this large, random chunks repeat about one pattern, and 231-avoiding ones fifty.
const SAMPLE: usize = MAX_CHUNKS;
const MIN_REPEATS: usize = 32;
/// Below this many items, looking would cost a share of the sort that shows.
const MIN_ITEMS: usize = 16 * SAMPLE * MAX_CHUNK;

/// Looks at chunks of the greatest length, spread evenly through `items`.
pub fn patterns_are_many<K: Kernel>(kernel: &mut K, items: &[K::Item]) -> bool {
    if items.len() < MIN_ITEMS {
        return false;
    }
    let spots = items.chunks_exact(items.len() / SAMPLE).take(SAMPLE);
    let mut chunks: Vec<_> = spots.flat_map(|spot| &spot[..MAX_CHUNK]).copied().collect();
    let mut patterns = vec![Pattern::SORTED; SAMPLE];
    let all: [u16; SAMPLE] = std::array::from_fn(|chunk| chunk as u16);
    insertion::find_patterns(kernel, &mut chunks, MAX_CHUNK, &all, &mut patterns);
    patterns.sort_unstable_by_key(|pattern| pattern.0);
    patterns.dedup();
    SAMPLE - patterns.len() < MIN_REPEATS
}
