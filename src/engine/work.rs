//! The three things that can be asked of an engine: a sort, a batch and a merge.

use std::ops::Range;

use super::choices::MAX_CHUNK;
use super::context::SortContext;
use super::kernel::Kernel;
use super::merge::{self, MultiwayMerge};
use super::settings::Settings;
use super::tuned::TunedKernel;
use super::{Error, Stats, paper, tuned};

/// A batch and a merge carry the lengths of their consecutive parts.
#[derive(Clone, Copy)]
pub enum Work<'a> {
    Sort,
    Batch(&'a [usize]),
    Merge(&'a [usize]),
}

type Sort<K> = fn(&mut SortContext<'_, K>, &mut [<K as Kernel>::Item]) -> Result<usize, Error>;
type With<K, A> = fn(&mut SortContext<'_, K>, &mut [<K as Kernel>::Item], A) -> Result<(), Error>;

/// An engine's functions of these names.
struct Algorithm<K: MultiwayMerge> {
    sort: Sort<K>,
    sort_many: With<K, usize>,
    merge: With<K, Vec<Range<usize>>>,
}

impl Work<'_> {
    /// How many arrays there are to sort or to merge.
    #[cfg(target_arch = "x86_64")]
    pub(super) fn part_count(self) -> usize {
        match self {
            Self::Sort => 1,
            Self::Batch(lengths) | Self::Merge(lengths) => lengths.len(),
        }
    }

    pub(super) fn run_tuned<K: TunedKernel>(
        self,
        context: SortContext<'_, K>,
        items: &mut [K::Item],
    ) -> Result<Stats, Error> {
        self.run(
            &Algorithm { sort: tuned::sort, sort_many: tuned::sort_many, merge: tuned::merge },
            context,
            items,
        )
    }

    pub(super) fn run_paper<K: MultiwayMerge>(
        self,
        context: SortContext<'_, K>,
        items: &mut [K::Item],
    ) -> Result<Stats, Error> {
        self.run(
            &Algorithm { sort: paper::sort, sort_many: paper::sort_many, merge: paper::merge },
            context,
            items,
        )
    }

    fn run<K: MultiwayMerge>(
        self,
        algorithm: &Algorithm<K>,
        mut context: SortContext<'_, K>,
        items: &mut [K::Item],
    ) -> Result<Stats, Error> {
        self.validate(context.settings, items.len())?;
        let chunk = match self {
            Self::Sort => (algorithm.sort)(&mut context, items),
            Self::Batch(lengths) => algorithm.sort_batch(&mut context, items, lengths),
            Self::Merge(lengths) => algorithm.merge_runs(&mut context, items, lengths).map(|()| 0),
        };
        let stats = context.finish();
        Ok(Stats { count: items.len(), chunk: chunk?, ..stats })
    }

    pub(super) fn validate(self, settings: &Settings, count: usize) -> Result<(), Error> {
        settings.validate()?;
        if let Self::Batch(lengths) | Self::Merge(lengths) = self
            && lengths.iter().try_fold(count, |left, &len| left.checked_sub(len)) != Some(0)
        {
            return Err(Error::InvalidLengths(count));
        }
        settings.cancel.check()
    }
}

impl<K: MultiwayMerge> Algorithm<K> {
    /// Returns the chunk length used by most parts.
    fn sort_batch(
        &self,
        context: &mut SortContext<'_, K>,
        mut items: &mut [K::Item],
        lengths: &[usize],
    ) -> Result<usize, Error> {
        let mut uses = [0; MAX_CHUNK + 1];
        for alike in lengths.chunk_by(|a, b| a == b) {
            let len = alike[0];
            let parts;
            (parts, items) = items.split_at_mut(len * alike.len());
            if len > context.settings.engine.max_chunk() {
                for part in parts.chunks_exact_mut(len) {
                    uses[(self.sort)(context, part)?] += 1;
                }
            } else if len >= 2 {
                uses[len] += alike.len();
                (self.sort_many)(context, parts, len)?;
            }
        }
        Ok((0..=MAX_CHUNK).rev().max_by_key(|&chunk| uses[chunk]).unwrap_or(0))
    }

    fn merge_runs(
        &self,
        context: &mut SortContext<'_, K>,
        items: &mut [K::Item],
        lengths: &[usize],
    ) -> Result<(), Error> {
        let mut runs: Vec<Range<usize>> = Vec::with_capacity(lengths.len());
        let mut start = 0;
        for (run, &len) in lengths.iter().enumerate() {
            context.settings.cancel.check()?;
            let kernel = &mut context.lead.kernel;
            let part = &mut items[start..start + len];
            if let Some(index) = (1..len).find(|&index| kernel.inverted(part, index - 1, index)) {
                return Err(Error::Unsorted { run, index });
            }
            runs.push(start..start + len);
            start += len;
        }
        match context.settings.fan_in {
            Some(d) => merge::fixed_fan_in(context, items, &mut items.to_vec(), runs, d),
            None => (self.merge)(context, items, runs),
        }
    }
}
