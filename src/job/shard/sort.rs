//! Sorting some of the input into a shard.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::index::ShardIndex;
use super::plan::ShardPlan;
use super::storage::open_range;
use crate::format::text::{DecodedStream, InputWindow, ReadOptions, TextRecords};
use crate::format::{self, TextReader};
use crate::job::execute::Executor;
use crate::job::run::Job;
use crate::job::sort::{SpillPolicy, write_blocks};
use crate::job::sorted::SortedRecords;
use crate::job::source::{self, Source, TextSource};
use crate::job::trial::FixTrial;
use crate::problem::{Code, Problem, Warning};
use crate::resources::Resources;

/// A block has at most this many bytes, because merging a part holds a few blocks of every shard.
const MAX_BLOCK: u64 = 256 << 10;

/// Some whole lines of a file, which must be neither compressed nor in another charset than UTF-8.
pub struct FileRange<'a> {
    pub path: &'a Path,
    pub bytes: Range<u64>,
    /// The number of lines before the range, from which messages count on.
    pub lines_before: u64,
}

/// Sorts the job's inputs, or only a `range` of its one input, and hands the shard's bytes to `write`. Returns the
/// warnings that planning could not give, and the number of the last line. `inputs_before` counts the inputs of the
/// whole sort that precede the job's.
pub fn sort(
    job: Job,
    plan: &ShardPlan,
    inputs_before: u32,
    range: Option<FileRange<'_>>,
    resources: &Arc<Resources>,
    mut write: impl FnMut(&[u8]) -> Result<(), Problem> + Send,
) -> Result<(Vec<Warning>, u64), Problem> {
    let Job { options, inputs, cache, .. } = job;
    let trial = FixTrial::new(&options, &inputs, resources);
    let with_tried_fixes = |problem| trial.check_problem(problem);
    let mut executor = Executor::new(&options, cache, resources);
    let input_count = inputs.len();
    let restore = format::named(&plan.format).and_then(|format| format.restore);
    let restore = restore.ok_or_else(|| Problem::new(Code::Internal, "The plan is another version's."))?;
    let mut read_options = ReadOptions::clone(&options.input.options);
    read_options.layout.inputs_before = inputs_before;
    let dialect = restore(plan.dialect.clone(), &Arc::new(read_options), resources)?;
    let mut reader =
        TextReader::new(source::inputs(inputs, &options, resources.limits.memory, resources), dialect);
    let knows_lines = range.as_ref().is_none_or(|range| range.bytes.start == 0 || range.lines_before > 0);
    if let Some(range) = range {
        seek(&mut reader, range, resources).map_err(with_tried_fixes)?;
    }
    let mut source = TextSource::new(reader, input_count, &options);
    source.is_partial = true;
    let sorted = executor.sort(&mut source, SpillPolicy::Spill);
    let selection = executor.selection(source.findings());
    let sorted = sorted.and_then(|sorted| sorted.select(selection)).map_err(with_tried_fixes)?;

    let block_len = (stored_len(&sorted, resources) / plan.blocks).min(MAX_BLOCK) as usize;
    let missing_paths =
        source.findings().missing_keys().into_iter().map(|(field, problem)| (field, problem.detail.clone()));
    let bottom = source.segments.reader.dialect.frame().after.concat();
    let mut index = ShardIndex { missing_paths: missing_paths.collect(), bottom, ..ShardIndex::default() };
    for run in sorted.into_runs() {
        write_blocks(run?, block_len, resources, |first_key, block| {
            index.add(first_key, block.len());
            write(block)
        })?;
    }
    write(&index.to_bytes())?;
    let mut warnings = source.findings().report().warnings;
    warnings.retain(|warning| plan.leaves_to_shards(warning));
    for warning in &mut warnings {
        warning.place.line = warning.place.line.filter(|_| knows_lines);
    }
    options.check_strict(&warnings).map_err(with_tried_fixes)?;
    Ok((warnings, source.segments.reader.last_end.lines))
}

/// Has the reader pass the input's header and detect its line ends, and then jump to the range.
fn seek(reader: &mut TextReader, range: FileRange<'_>, resources: &Arc<Resources>) -> Result<(), Problem> {
    let Some(input) = reader.start_next()? else { return Ok(()) };
    let FileRange { path, bytes, lines_before } = range;
    let header_end = input.position.bytes;
    if bytes.start > 0 {
        input.position.lines = lines_before;
        input.position.bytes = bytes.start.max(header_end);
    }
    let rows = open_range(path, bytes.start.max(header_end)..bytes.end.max(header_end))?;
    // The range is read as plain UTF-8, since bytes in the middle of a file cannot be a magic number or a byte-order
    // mark.
    let stream = DecodedStream {
        text: Box::new(rows),
        decoder_memory: 0,
        arena: source::arena(resources.limits.memory),
    };
    input.replace_window(InputWindow::stream(stream, resources)?);
    Ok(())
}

/// Estimates the bytes that the records take once they are stored as blocks.
fn stored_len(sorted: &SortedRecords<TextRecords>, resources: &Resources) -> u64 {
    match sorted {
        SortedRecords::Whole(run) => (run.mean_size() * run.words.len()) as u64,
        SortedRecords::Merging { size: Some(size), .. } => size.len,
        _ => resources.spilled(),
    }
}
