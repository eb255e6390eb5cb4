//! Merging one part out of all shards.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::cut::{PartSpec, RecordRank, precedes};
use super::storage::{self, read_range};
use crate::batch::SortedBatches;
use crate::format::text::TextRecords;
use crate::format::{self, OutputFrame};
use crate::job::options::{Options, Selection};
use crate::job::schema::TextSchema;
use crate::job::sink::{Body, Sink, TextSink};
use crate::job::sort::{KeySorter, Merge};
use crate::job::sorted::SortedRecords;
use crate::problem::Problem;
use crate::resources::Resources;

/// Merges one part of the output from all shards. `cut` is the file in which [`cut`](super::cut()) described that part.
pub fn merge(cut: &Path, options: &Arc<Options>, resources: &Arc<Resources>) -> Result<Body, Problem> {
    let PartSpec { format, top, bottom, separator, unique, is_by_record, splitters, slices } =
        storage::decode(cut, &storage::read(cut)?)?;
    let splitters = Arc::new(splitters);
    let streams = slices.into_iter().enumerate().map(|(shard, (path, offsets))| {
        read_slice(shard, path, offsets, Arc::clone(&splitters), Arc::clone(resources))
    });
    let memory = resources.limits.memory;
    let merge =
        Merge::new(streams.collect(), memory, &KeySorter::new(options.engine, Arc::default(), resources));
    let sorted = SortedRecords::Merging { runs: Box::new(merge), size: None, memory };
    let selected = sorted.select(Selection { unique, is_by_record, ..Selection::default() })?;
    let format = format::named(&format).ok_or_else(|| storage::damaged(cut, "its format is unknown"))?;
    let frame =
        OutputFrame { before: top.into(), separator, after: vec![bottom.into()], ..OutputFrame::default() };
    TextSink::new(TextSchema { format, frame, numbers: None }, options, resources).write(selected, None)
}

/// Reads the blocks between these offsets of a shard, dropping the records of other parts from the first and the last.
fn read_slice(
    shard: usize,
    path: PathBuf,
    offsets: Vec<u64>,
    splitters: Arc<[Option<RecordRank<Vec<u8>>>; 2]>,
    resources: Arc<Resources>,
) -> SortedBatches<TextRecords> {
    let count = offsets.len() - 1;
    Box::new((0..count).map(move |number| {
        let [from, to] = &*splitters;
        let start = offsets[number];
        let is_in_part = |key: &[u8]| {
            (number > 0 || !precedes((key, shard, start), from))
                && (number + 1 < count || precedes((key, shard, start), to))
        };
        TextRecords::load_wanted(read_range(&path, start..offsets[number + 1])?, is_in_part, &resources)
    }))
}
