//! The `paper` engine: Algorithm 3 and the proof of Theorem 1.1, step by step.

use std::ops::Range;

use super::Error;
use super::context::SortContext;
use super::merge::{self, MultiwayMerge};
use super::tree::{self, PartialOrder};

/// Theorem 1.1. Returns the chunk length k.
pub fn sort<K: MultiwayMerge>(
    context: &mut SortContext<'_, K>,
    items: &mut [K::Item],
) -> Result<usize, Error> {
    let n = items.len();
    let k = context.settings.chunk.unwrap_or_else(|| at_least_two(iterated_log(n, 3)));

    let (chunks, short_chunk) = items.split_at_mut(n - n % k);
    sort_many(context, chunks, k)?;
    tree::insertion::sort(&mut context.lead.kernel, short_chunk, PartialOrder::NONE);

    let sequences = (0..n).step_by(k).map(|start| start..n.min(start + k)).collect();
    merge_in_layers(context, items, sequences)?;
    Ok(k)
}

/// Algorithm 3: sorts each of the sequences of length `k` that make up `items`.
pub fn sort_many<K: MultiwayMerge>(
    context: &mut SortContext<'_, K>,
    items: &mut [K::Item],
    k: usize,
) -> Result<(), Error> {
    if items.is_empty() {
        return Ok(());
    }
    let kernel = &mut context.lead.kernel;
    let enumeration = context.settings.cache.enumeration(k);
    let mut candidate = enumeration.slot.snapshot();
    let (mut hits, mut misses) = (0, 0);
    for sequence in items.chunks_exact_mut(k) {
        context.settings.cancel.check()?;
        let sigma = candidate.run(|i, j| kernel.inverted(sequence, i, j));
        if sigma.is_confirmed(k, |i, j| kernel.inverted(sequence, i, j)) {
            sigma.apply(sequence);
            hits += 1;
        } else {
            // The paper tries the next trees one by one. Knowing the pattern skips all that fail.
            let pattern = tree::insertion::sort(kernel, sequence, PartialOrder::NONE);
            candidate = enumeration.advance_past(pattern);
            misses += 1;
        }
    }
    enumeration.slot.count(hits, misses);
    context.stats.tree_hits += hits;
    context.stats.tree_misses += misses;
    Ok(())
}

/// Theorem 3.1, after the first two layers if there are more than n / log n sequences.
pub fn merge<K: MultiwayMerge>(
    context: &mut SortContext<'_, K>,
    items: &mut [K::Item],
    sequences: Vec<Range<usize>>,
) -> Result<(), Error> {
    let n = items.len();
    if sequences.len() as f64 > n as f64 / iterated_log(n, 1) {
        return merge_in_layers(context, items, sequences);
    }
    merge::phased(context, items, &mut items.to_vec(), sequences, context.settings.limit)
}

/// The three layers: to n / log log n sequences, then to n / log n, then to one.
fn merge_in_layers<K: MultiwayMerge>(
    context: &mut SortContext<'_, K>,
    items: &mut [K::Item],
    mut sequences: Vec<Range<usize>>,
) -> Result<(), Error> {
    let n = items.len();
    let scratch = &mut items.to_vec();
    sequences.retain(|sequence| !sequence.is_empty());
    let [log, log_log, log_log_log] = [1, 2, 3].map(|times| iterated_log(n, times));
    for (given, wanted) in [(log_log_log, log_log), (log_log, log)] {
        // A merge may be given sequences shorter than chunks.
        let mean_len = n as f64 / sequences.len() as f64;
        let tuple = at_least_two(wanted / given.min(mean_len));
        sequences = (sequences.chunks(tuple))
            .map(|tuple| merge_tuple(context, items, scratch, tuple))
            .collect::<Result<_, _>>()?;
    }
    merge::phased(context, items, scratch, sequences, context.settings.limit)
}

fn merge_tuple<K: MultiwayMerge>(
    context: &mut SortContext<'_, K>,
    items: &mut [K::Item],
    scratch: &mut [K::Item],
    tuple: &[Range<usize>],
) -> Result<Range<usize>, Error> {
    let Range { start, end } = tuple[0].start..tuple[tuple.len() - 1].end;
    let sequences = tuple.iter().map(|part| part.start - start..part.end - start).collect();
    merge::phased(context, &mut items[start..end], &mut scratch[start..end], sequences, usize::MAX)?;
    Ok(start..end)
}

/// The binary logarithm taken `times` times, and 1 where that is less or undefined.
fn iterated_log(n: usize, times: usize) -> f64 {
    (0..times).fold(n as f64, |value, _| value.log2().max(1.0))
}

fn at_least_two(size: f64) -> usize {
    (size.ceil() as usize).max(2)
}
