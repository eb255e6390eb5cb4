//! Merging one part out of all shards.

use std::path::Path;
use std::sync::Arc;

use super::cut::{Part, precedes};
use super::storage::{self, read_range};
use crate::format::Frame;
use crate::job::merge::{Batches, Merge};
use crate::job::select::Selection;
use crate::job::{Options, answer, block};
use crate::problem::Problem;
use crate::resources::Resources;

/// `part` is a file that [`cut`](super::cut()) wrote.
pub fn merge(
    part: &Path,
    mut options: Options,
    resources: &Arc<Resources>,
    write: impl FnMut(&[u8]) -> Result<(), Problem> + Send,
) -> Result<(), Problem> {
    let Part { top, terminator, unique, splitters, slices } = storage::decode(part, &storage::read(part)?)?;
    options.unique = unique;
    let (splitters, options, limits) = (Arc::new(splitters), Arc::new(options), resources.limits);
    let streams = slices.into_iter().enumerate().map(|(shard, (path, offsets))| {
        let (splitters, resources, count) =
            (Arc::clone(&splitters), Arc::clone(resources), offsets.len() - 1);
        Box::new((0..count).map(move |number| {
            let ([from, to], start) = (&*splitters, offsets[number]);
            block::read(read_range(&path, start..offsets[number + 1])?, &resources, |key| {
                (number > 0 || !precedes((key, shard, start), from))
                    && (number + 1 < count || precedes((key, shard, start), to))
            })
        })) as Batches
    });
    let merge = Merge::new(streams.collect(), limits.memory, Selection::shown(&options), &options, resources);
    let frame = Frame { before: top.into(), terminator, ..Frame::default() };
    let mut pieces = answer::framed(frame, answer::bodies(merge, false, limits.chunk));
    answer::write_pieces(&mut pieces, None, resources, write)
}
