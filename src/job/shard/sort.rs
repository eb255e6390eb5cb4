//! Sorting some of the input into a shard.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::index::Index;
use super::plan::Plan;
use super::storage::open_range;
use crate::format::Reader;
use crate::job::answer::Stopwatch;
use crate::job::pipeline::{Pipeline, Sorted};
use crate::job::select::Selection;
use crate::job::{Job, block, input};
use crate::problem::{Problem, Warning};
use crate::resources::Resources;

/// A merge holds a few blocks of every shard.
const MAX_BLOCK: u64 = 256 << 10;

/// Whole lines of a file that is neither compressed nor in another charset.
pub struct Piece<'a> {
    pub path: &'a Path,
    pub bytes: Range<u64>,
    /// Messages count lines from here.
    pub lines_before: u64,
}

/// Returns a warning that the plan could not give, and the number of the last line. With a `piece`, the
/// job has that one input.
pub fn sort(
    Job { mut options, inputs, .. }: Job,
    plan: &Plan,
    piece: Option<Piece<'_>>,
    resources: &Arc<Resources>,
    mut write: impl FnMut(&[u8]) -> Result<(), Problem> + Send,
) -> Result<(Option<Warning>, u64), Problem> {
    options.layout.format = Some(plan.schema.format);
    let (options, limits) = (Arc::new(options), resources.limits);
    let openers = input::openers(inputs, resources, input::arena(limits.memory));
    let mut reader =
        Reader::open(openers, &options.layout, &options.order, Some(&plan.schema), resources, 0)?;
    if let Some(Piece { path, bytes, lines_before }) = piece {
        reader.skip_ahead((bytes.start > 0).then_some(lines_before), |header_end| {
            let rows = open_range(path, bytes.start.max(header_end)..bytes.end.max(header_end))?;
            input::plain_window(Box::new(rows), resources)
        })?;
    }
    let stopwatch = &mut Stopwatch::start();
    let mut pipeline = Pipeline::new(reader, &options, resources, stopwatch);
    pipeline.scan.is_partial = true;
    let sorted = pipeline.sort()?;

    let (reader, tally) = (&pipeline.scan.reader, &pipeline.scan.tally);
    let (len, runs): (_, Box<dyn Iterator<Item = _>>) = match sorted {
        Sorted::InMemory(mut run) => {
            Selection::shown(&options).apply(&mut run);
            ((run.mean_len() * run.words.len()) as u64, Box::new([Ok(Arc::new(run))].into_iter()))
        }
        Sorted::OnDisk(spill) => (spill.len(), Box::new(spill.merge()?)),
    };
    let block_len = (len / plan.blocks).min(MAX_BLOCK) as usize;
    let missing_paths = tally.missing_paths(&reader.grammar).map(|(field, problem)| (field, problem.detail));
    let mut index = Index { missing_paths: missing_paths.collect(), ..Index::default() };
    for run in runs {
        block::write_run(&run?, block_len, false, resources, |block| {
            index.add(block::first_key(block), block.len());
            write(block)
        })?;
    }
    write(&index.to_bytes())?;
    Ok((tally.has_other_bytes_in_key.then_some(Warning::NotUtf8), reader.last_line()))
}
