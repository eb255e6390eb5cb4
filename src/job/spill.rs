//! Sorted runs on disk. They share one file, so any number of them take one descriptor.
//!
//! A run is its blocks end to end, each after its length in 4 bytes.

use std::ops::Range;
use std::sync::Arc;

use super::block;
use super::merge::{Batches, Merge};
use super::options::Options;
use super::run::Run;
use super::select::Selection;
use crate::problem::Problem;
use crate::resources::Resources;
use crate::resources::{TempFile, TempSpace};

const PREFIX: usize = size_of::<u32>();
/// What a merge holds for each run, in blocks: two ahead, as many of the last window, and their keys and words.
const BLOCKS_PER_RUN: usize = 6;

struct SpilledRun {
    bytes: Range<u64>,
    longest_block: usize,
}

pub struct Spill {
    file: TempFile,
    runs: Vec<SpilledRun>,
    space: Arc<TempSpace>,
    options: Arc<Options>,
    resources: Arc<Resources>,
}

impl Spill {
    pub fn new(
        space: &Arc<TempSpace>,
        options: &Arc<Options>,
        resources: &Arc<Resources>,
    ) -> Result<Self, Problem> {
        let (space, options, resources) = (Arc::clone(space), Arc::clone(options), Arc::clone(resources));
        Ok(Self { file: space.create()?, runs: Vec::new(), space, options, resources })
    }

    /// Writes one run, which may come in consecutive pieces.
    pub fn add(&mut self, pieces: impl Iterator<Item = Result<Arc<Run>, Problem>>) -> Result<(), Problem> {
        let (start, indices, resources) = (self.file.len(), self.options.indices, &self.resources);
        let mut longest_block = 0;
        for run in pieces {
            block::write_run(&run?, resources.limits.chunk / 4, indices, resources, |block| {
                longest_block = longest_block.max(block.len());
                self.file.append(&(block.len() as u32).to_le_bytes())?;
                self.file.append(block)
            })?;
        }
        self.runs.push(SpilledRun { bytes: start..self.file.len(), longest_block });
        Ok(())
    }

    pub fn len(&self) -> u64 {
        self.file.len()
    }

    /// Merges all runs. If they are too many for the memory, groups of them are merged first.
    pub fn merge(mut self) -> Result<Merge, Problem> {
        // The merge uses no more memory than making the runs did.
        let memory = self.resources.peak().min(self.resources.limits.memory);
        loop {
            let Self { file, runs, space, options, resources } = self;
            let file = Arc::new(file);
            let merge = |runs: &[SpilledRun], selection| {
                // A refusal has to come now, and not cut the answer short.
                let least = least_memory(runs);
                drop(resources.charge(least)?);
                let streams = runs
                    .iter()
                    .map(|run| blocks(Arc::clone(&file), run.bytes.clone(), Arc::clone(&resources)));
                Ok(Merge::new(streams.collect(), memory.max(least), selection, &options, &resources))
            };
            let longest_block = runs.iter().map(|run| run.longest_block).max().unwrap_or(0);
            let most = (memory / (BLOCKS_PER_RUN * longest_block.max(1))).max(2);
            if runs.len() <= most {
                return merge(&runs, Selection::shown(&options));
            }
            self = Self::new(&space, &options, &resources)?;
            for group in runs.chunks(runs.len().div_ceil(runs.len().div_ceil(most))) {
                self.add(merge(group, Selection::candidates(&options))?)?;
            }
        }
    }
}

/// A merge holds a block of each run, and one more that is on its way out. Their keys are copied beside them.
fn least_memory(runs: &[SpilledRun]) -> usize {
    let longest = runs.iter().map(|run| run.longest_block);
    (longest.clone().sum::<usize>() + longest.max().unwrap_or(0)) / 2 * 3
}

fn blocks(file: Arc<TempFile>, mut unread: Range<u64>, resources: Arc<Resources>) -> Batches {
    let mut read = move || {
        if unread.is_empty() {
            return Ok(None);
        }
        let mut prefix = [0; PREFIX];
        file.read_at(unread.start, &mut prefix)?;
        let mut block = vec![0; u32::from_le_bytes(prefix) as usize];
        file.read_at(unread.start + PREFIX as u64, &mut block)?;
        unread.start += (PREFIX + block.len()) as u64;
        block::read(block, &resources, |_| true).map(Some)
    };
    Box::new(std::iter::from_fn(move || read().transpose()))
}
