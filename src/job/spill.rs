//! Sorted runs on disk. They share one file, so any number of them take one descriptor.
//!
//! A run is its blocks end to end, each after its length in 4 bytes.

use std::ops::Range;
use std::sync::Arc;

use super::block;
use super::merge::{Batches, Merge};
use super::options::Options;
use super::ordered::write_in_order;
use super::resources::Resources;
use super::run::Run;
use super::select::Selection;
use super::temp::{TempFile, TempSpace};
use crate::problem::Problem;

const PREFIX: usize = size_of::<u32>();
/// What a merge holds for each run, in blocks: two ahead, as many of the last window, and their keys and words.
const BLOCKS_PER_RUN: usize = 6;

pub struct Spill {
    file: TempFile,
    runs: Vec<Range<u64>>,
    longest_block: usize,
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
        Ok(Self { file: space.create()?, runs: Vec::new(), longest_block: 0, space, options, resources })
    }

    /// Writes one run, which may come in consecutive pieces.
    pub fn add(&mut self, pieces: impl Iterator<Item = Result<Arc<Run>, Problem>>) -> Result<(), Problem> {
        let (start, indices, resources) = (self.file.len(), self.options.indices, &self.resources);
        for run in pieces {
            let (run, helpers) = (run?, resources.host.borrow_workers(1));
            let render = |range: Range<usize>, out: &mut Vec<u8>| {
                resources.check_cancelled()?;
                out.extend([0; PREFIX]);
                block::write(&run.records, &run.words[range], indices, out)?;
                let len = (out.len() - PREFIX) as u32;
                out[..PREFIX].copy_from_slice(&len.to_le_bytes());
                Ok(())
            };
            write_in_order(helpers.count, run.ranges(resources.limits.chunk / 4), render, |block| {
                self.longest_block = self.longest_block.max(block.len());
                self.file.append(block)
            })?;
        }
        self.runs.push(start..self.file.len());
        Ok(())
    }

    pub fn len(&self) -> u64 {
        self.file.len()
    }

    /// The merge uses no more memory than making the runs did.
    pub fn merge_memory(&self) -> usize {
        self.resources.peak().min(self.resources.limits.memory)
    }

    /// Merges all runs. If they are too many for the memory, groups of them are merged first.
    pub fn merge(mut self) -> Result<Merge, Problem> {
        let memory = self.merge_memory();
        loop {
            let Self { file, runs, longest_block, space, options, resources } = self;
            let (file, most) = (Arc::new(file), (memory / (BLOCKS_PER_RUN * longest_block.max(1))).max(2));
            let merge = |runs: &[Range<u64>], selection| {
                let streams =
                    runs.iter().map(|run| blocks(Arc::clone(&file), run.clone(), Arc::clone(&resources)));
                Merge::new(streams.collect(), memory, selection, &options, &resources)
            };
            if runs.len() <= most {
                return Ok(merge(&runs, Selection::shown(&options)));
            }
            self = Self::new(&space, &options, &resources)?;
            for group in runs.chunks(runs.len().div_ceil(runs.len().div_ceil(most))) {
                self.add(merge(group, Selection::candidates(&options)))?;
            }
        }
    }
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
