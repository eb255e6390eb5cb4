//! Finding a natural run of cheap keys.

use super::traits::Kernel;

/// Neighbours compared in one unrolled loop, which halves the branches.
const UNROLLED: usize = 16;

/// The length of the run that opens `items`, which is left ascending. A descending run ends at a tie,
/// since reversing it would swap the tied items.
#[inline]
pub fn natural_run<K: Kernel>(kernel: &mut K, items: &mut [K::Item]) -> usize {
    let [first, second, ..] = &*items else { return items.len() };
    if !kernel.less(second, first) {
        return monotone_len(kernel, items, false);
    }
    let len = monotone_len(kernel, items, true);
    items[..len].reverse();
    len
}

/// How many of the first items go on in the direction of the first two.
#[inline(always)]
fn monotone_len<K: Kernel>(kernel: &mut K, items: &[K::Item], descending: bool) -> usize {
    let mut turn_in = |items: &[K::Item]| {
        items.array_windows().position(|[a, b]| kernel.less_uncounted(b, a) != descending)
    };
    let mut len = 2;
    let turn = loop {
        let Some(next) = items[len - 1..].first_chunk::<{ UNROLLED + 1 }>() else {
            break turn_in(&items[len - 1..]);
        };
        match turn_in(next) {
            None => len += UNROLLED,
            turn => break turn,
        }
    };
    let len = turn.map_or(items.len(), |turn| len + turn);
    kernel.count(len.min(items.len() - 1) - 1);
    len
}
