//! The three things that can be asked of the engine, and their way to the chosen one.

use std::ops::Range;

use super::context::SortContext;
use super::kernel::Kernel;
use super::tree::MAX_CHUNK;
use super::{Engine, Error, Stats, merge, paper, tuned};

/// A batch and a merge carry the lengths of their consecutive parts.
#[derive(Clone, Copy)]
pub enum Work<'a> {
    Sort,
    Batch(&'a [usize]),
    Merge(&'a [usize]),
}

impl Work<'_> {
    pub(super) fn run<K: Kernel>(
        self,
        mut context: SortContext<'_, K>,
        items: &mut [K::Item],
    ) -> Result<Stats, Error> {
        self.validate(&context, items.len())?;
        let chunk = match self {
            Self::Sort => sort(&mut context, items),
            Self::Batch(lengths) => sort_batch(&mut context, items, lengths),
            Self::Merge(lengths) => merge_runs(&mut context, items, lengths).map(|()| 0),
        };
        let stats = context.finish();
        Ok(Stats { count: items.len(), chunk: chunk?, ..stats })
    }

    fn validate<K: Kernel>(self, context: &SortContext<'_, K>, count: usize) -> Result<(), Error> {
        let sorter = context.sorter;
        let max = sorter.engine.max_chunk();
        if let Some(chunk) = sorter.chunk.filter(|chunk| !(2..=max).contains(chunk)) {
            return Err(Error::InvalidChunk { chunk, max });
        }
        if let Some(fan_in @ ..2) = sorter.fan_in {
            return Err(Error::InvalidFanIn(fan_in));
        }
        if let Self::Batch(lengths) | Self::Merge(lengths) = self
            && lengths.iter().try_fold(count, |left, &len| left.checked_sub(len)) != Some(0)
        {
            return Err(Error::InvalidLengths(count));
        }
        sorter.cancel.check()
    }
}

/// Returns the chunk length used.
fn sort<K: Kernel>(context: &mut SortContext<'_, K>, items: &mut [K::Item]) -> Result<usize, Error> {
    match context.sorter.engine {
        Engine::Tuned => tuned::sort(context, items),
        Engine::Paper => paper::sort(context, items),
    }
}

/// Returns the chunk length used by most parts.
fn sort_batch<K: Kernel>(
    context: &mut SortContext<'_, K>,
    mut items: &mut [K::Item],
    lengths: &[usize],
) -> Result<usize, Error> {
    let engine = context.sorter.engine;
    let mut uses = [0; MAX_CHUNK + 1];
    for alike in lengths.chunk_by(|a, b| a == b) {
        let len = alike[0];
        let parts;
        (parts, items) = items.split_at_mut(len * alike.len());
        if len > engine.max_chunk() {
            for part in parts.chunks_exact_mut(len) {
                uses[sort(context, part)?] += 1;
            }
        } else if len >= 2 {
            uses[len] += alike.len();
            match engine {
                Engine::Tuned => tuned::sort_many(&mut context.lead, parts, len)?,
                Engine::Paper => paper::sort_many(context, parts, len)?,
            }
        }
    }
    Ok((0..=MAX_CHUNK).rev().max_by_key(|&chunk| uses[chunk]).unwrap_or(0))
}

fn merge_runs<K: Kernel>(
    context: &mut SortContext<'_, K>,
    items: &mut [K::Item],
    lengths: &[usize],
) -> Result<(), Error> {
    let mut runs: Vec<Range<usize>> = Vec::with_capacity(lengths.len());
    let mut start = 0;
    for (run, &len) in lengths.iter().enumerate() {
        context.sorter.cancel.check()?;
        let kernel = &mut context.lead.kernel;
        let part = &mut items[start..start + len];
        if let Some(index) = (1..len).find(|&index| kernel.inverted(part, index - 1, index)) {
            return Err(Error::Unsorted { run, index });
        }
        runs.push(start..start + len);
        start += len;
    }
    match (context.sorter.fan_in, context.sorter.engine) {
        (Some(d), _) => merge::fixed_fan_in(context, items, &mut items.to_vec(), runs, d),
        (None, Engine::Tuned) => tuned::merge(context, items, &runs),
        (None, Engine::Paper) => paper::merge(context, items, runs),
    }
}

/// About the most memory that work on `count` items takes, besides the items themselves.
#[cfg(feature = "service")]
pub fn working_space<T>(engine: Engine, work: Work<'_>, count: usize, threads: usize) -> usize {
    // Each thread has a spare for its longest block or piece. A large fan-in makes one piece of all.
    let spares = (threads * (count / 16 + (1 << 17))).min(count + count.min(1 << 16));
    let (scratch, sequences) = match (work, engine) {
        (Work::Merge(lengths), _) => (2 * count, 4 * lengths.len()),
        (_, Engine::Paper) => (count, count),
        (_, Engine::Tuned) => (count + spares, count / 128),
    };
    scratch * size_of::<T>() + sequences * size_of::<Range<usize>>()
}
