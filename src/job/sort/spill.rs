//! Sorted runs on disk. All runs share one file, so any number of them take one descriptor.
//!
//! In the file a run is a sequence of blocks, each preceded by its length in 4 bytes.

use std::marker::PhantomData;
use std::ops::Range;
use std::sync::Arc;

use super::key_sorter::KeySorter;
use super::merge::Merge;
use crate::batch::{Payload, Run, SortedBatches};
use crate::job::in_order::write_in_order;
use crate::job::options::Selection;
use crate::job::sorted::{RecordTotals, SortedRecords};
use crate::problem::Problem;
use crate::resources::{Resources, TempFile};

const PREFIX: usize = size_of::<u32>();
/// A merge holds several blocks of every run, so a block is a fraction of a batch.
const BLOCKS_PER_BATCH: usize = 4;
/// A merge holds this many blocks' worth of each run: two read ahead, two that are being written, and
/// the keys and words of those.
const BLOCKS_PER_RUN: usize = 6;

/// The temporary file of a sort, with the runs that have been written to it.
pub struct Spill<P> {
    file: TempFile,
    runs: Vec<SpilledRun>,
    /// The number and the bytes of the records in all runs together.
    size: RecordTotals,
    key_sorter: Arc<KeySorter>,
    payload: PhantomData<P>,
}

struct SpilledRun {
    bytes: Range<u64>,
    longest_block: usize,
}

impl<P: Payload> Spill<P> {
    /// Creates the temporary file. The job must have a temporary directory.
    pub fn new(key_sorter: &Arc<KeySorter>) -> Result<Self, Problem> {
        let file = key_sorter.resources.temp.as_ref().expect("only such a job spills").create()?;
        Ok(Self {
            file,
            runs: Vec::new(),
            size: RecordTotals::default(),
            key_sorter: Arc::clone(key_sorter),
            payload: PhantomData,
        })
    }

    /// Writes one run, which may be given in several consecutive parts.
    pub fn add(&mut self, parts: impl Iterator<Item = Result<Run<P>, Problem>>) -> Result<(), Problem> {
        let resources = &self.key_sorter.resources;
        let start = self.file.len();
        let mut longest_block = 0;
        for part in parts {
            let part = part?;
            let RecordTotals { count, len } = RecordTotals::of(&part);
            self.size.count += count;
            self.size.len += len;
            write_blocks(part, resources.limits.batch_len / BLOCKS_PER_BATCH, resources, |_, block| {
                longest_block = longest_block.max(block.len());
                self.file.append(&(block.len() as u32).to_le_bytes())?;
                self.file.append(block)
            })?;
        }
        self.runs.push(SpilledRun { bytes: start..self.file.len(), longest_block });
        Ok(())
    }

    /// Merges all runs. If there are too many to merge at once in the memory, groups of them are merged first.
    pub fn merge(mut self, selection: Selection) -> Result<SortedRecords<P>, Problem> {
        // The merge uses no more memory than making the runs did.
        let memory = self.key_sorter.resources.peak().min(self.key_sorter.resources.limits.memory);
        loop {
            let Self { file, runs, size, key_sorter, .. } = self;
            let file = Arc::new(file);
            let longest_block = runs.iter().map(|run| run.longest_block).max().unwrap_or(0);
            let most = (memory / (BLOCKS_PER_RUN * longest_block.max(1))).max(2);
            if runs.len() <= most {
                return merge_runs(&file, &runs, Some(size), memory, &key_sorter);
            }
            self = Self::new(&key_sorter)?;
            let group_count = runs.len().div_ceil(most);
            for group in runs.chunks(runs.len().div_ceil(group_count)) {
                let merged = merge_runs(&file, group, None, memory, &key_sorter)?;
                self.add(merged.select(selection.for_one_run())?.into_runs())?;
            }
        }
    }
}

fn merge_runs<P: Payload>(
    file: &Arc<TempFile>,
    runs: &[SpilledRun],
    size: Option<RecordTotals>,
    memory: usize,
    key_sorter: &Arc<KeySorter>,
) -> Result<SortedRecords<P>, Problem> {
    // A merge holds at least one block of each run, and one more that is being written. The keys, which may be
    // half of a block, are also copied out of it.
    let blocks = runs.iter().map(|run| run.longest_block);
    let least = (blocks.clone().sum::<usize>() + blocks.max().unwrap_or(0)) / 2 * 3;
    // If the budget cannot hold the merge's blocks, the error must come now, and not in the middle of the output.
    drop(key_sorter.resources.charge(least)?);

    let memory = memory.max(least);
    let streams = runs
        .iter()
        .map(|run| read_blocks(Arc::clone(file), run.bytes.clone(), Arc::clone(&key_sorter.resources)));
    Ok(SortedRecords::Merging {
        runs: Box::new(Merge::new(streams.collect(), memory, key_sorter)),
        size,
        memory,
    })
}

/// Cuts the run into blocks, and calls `store` with the first key and the bytes of each, in order. A block has about
/// `len` bytes, or one longer record.
pub fn write_blocks<P: Payload>(
    run: Run<P>,
    len: usize,
    resources: &Arc<Resources>,
    mut store: impl FnMut(&[u8], &[u8]) -> Result<(), Problem> + Send,
) -> Result<(), Problem> {
    // A record that is longer than a block needs a buffer of its own length, so then only one thread renders.
    let overlong = run.longest().saturating_sub(len.max(resources.limits.batch_len));
    let _buffer = resources.charge(overlong)?;
    let helpers = resources.host.borrow_workers(usize::from(overlong == 0));

    let run = Arc::new(run);
    let mut first_words = Vec::new();
    let ranges: Vec<_> = run.ranges(len).inspect(|range| first_words.push(run.words[range.start])).collect();
    let mut first_keys = first_words.into_iter().map(|word| run.keys.key(word));
    let render =
        |range, block: &mut Vec<u8>| resources.check_cancelled().and_then(|()| P::store(&run, range, block));
    write_in_order(helpers.count, ranges.into_iter(), render, |block| {
        store(first_keys.next().unwrap_or_default(), block)
    })
}

fn read_blocks<P: Payload>(
    file: Arc<TempFile>,
    mut unread: Range<u64>,
    resources: Arc<Resources>,
) -> SortedBatches<P> {
    let mut read = move || {
        if unread.is_empty() {
            return Ok(None);
        }
        let mut prefix = [0; PREFIX];
        file.read_at(unread.start, &mut prefix)?;
        let mut block = vec![0; u32::from_le_bytes(prefix) as usize];
        file.read_at(unread.start + PREFIX as u64, &mut block)?;
        unread.start += (PREFIX + block.len()) as u64;
        P::load(block, &resources).map(Some)
    };
    Box::new(std::iter::from_fn(move || read().transpose()))
}
