//! Planning a sort across processes: all that is decided once, before any shard is sorted.

use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::storage::{self, damaged, open_range};
use crate::format::text::InputPosition;
use crate::format::{Dialect, RecordSeparator};
use crate::job::run::Job;
use crate::job::source::{self, InputDecoding, MAGIC_OPENING_LEN, Source, TextSource};
use crate::job::trial::FixTrial;
use crate::order::KeySample;
use crate::problem::{Problem, Warning, WarningKind};
use crate::resources::Resources;

/// The search for a place to split a file gives up if no record ends within this many bytes.
const MAX_LINE_SEARCH: u64 = 16 << 20;
/// The search for a place to split a file gives up if no record ends within this many lines.
const MAX_LINES_SEARCHED: usize = 1_000;
/// All shards together aim at no more than this many blocks, since one process holds the first key of each.
const MAX_BLOCKS: u64 = 1 << 24;

/// What all steps of a sort across processes share. It is stored as JSON, since `patsort-dask` reads the format, the
/// sizes and the splits.
#[derive(Serialize, Deserialize)]
pub struct ShardPlan {
    pub(super) format: String,
    /// The dialect of the inputs, in the form that their format saves it in.
    pub(super) dialect: serde_json::Value,
    /// The text above the records: the byte-order mark, titles and header.
    pub(super) top: Vec<u8>,
    pub(super) has_header: bool,
    pub(super) separator: RecordSeparator,
    pub(super) parts: usize,
    /// How many blocks a shard is cut into.
    pub(super) blocks: u64,
    pub(super) unique: bool,
    pub(super) is_by_record: bool,
    /// The kinds of warning that planning gave, which the shards then do not repeat.
    warned: Vec<String>,
    /// The length of each input in bytes.
    sizes: Vec<u64>,
    /// For each input, the offsets of the lines at which it may be split.
    splits: Vec<Vec<u64>>,
}

impl ShardPlan {
    /// Plans the sort of a job whose inputs are at `paths`, and returns the warnings that their first records draw.
    pub fn new(
        Job { options, mut inputs, .. }: Job,
        paths: &[PathBuf],
        parts: usize,
        shard_size: u64,
        resources: &Arc<Resources>,
    ) -> Result<(Self, Vec<Warning>), Problem> {
        let decodings = Vec::from_iter(
            inputs.iter().map(|input| InputDecoding { charset: options.charset, ..input.decoding }),
        );
        let trial = FixTrial::new(&options, &inputs, resources);
        if let Some(format) = source::columnar_format(&mut inputs, &options)? {
            return Err(format.cannot_be_divided());
        }
        let reader = options.input.open(source::inputs(inputs, &options, 0, resources));
        let reader = reader.map_err(|problem| trial.check_problem(problem))?;
        let dialect = Arc::clone(&reader.dialect);
        if dialect.format().restore.is_none() {
            return Err(dialect.format().cannot_be_divided());
        }
        let mut splits = Vec::new();
        let mut sizes = Vec::new();
        for ((path, decoding), number) in paths.iter().zip(decodings).zip(0..) {
            let failed = |error| Problem::from(error).in_input(number);
            let len = path.metadata().map_err(failed)?.len();
            splits.push(find_splits(path, number, len, decoding, shard_size, &*dialect).map_err(failed)?);
            sizes.push(len);
        }
        let blocks =
            blocks_per_part(sizes.iter().sum::<u64>().div_ceil(shard_size), parts as u64) * parts as u64;
        let mut source = TextSource::new(reader, paths.len(), &options);
        source.is_partial = true;
        source
            .read(&|pending| pending.count >= KeySample::MAX_ITEMS)
            .map_err(|problem| trial.check_problem(problem))?;
        let frame = dialect.frame();
        let warnings = trial.check_warnings(source.findings().report()).warnings;
        options.check_strict(&warnings)?;
        let plan = Self {
            format: dialect.format().name.to_owned(),
            dialect: dialect.save(),
            top: frame.before.into(),
            has_header: frame.has_header,
            separator: frame.separator,
            parts,
            blocks,
            unique: options.selection.unique,
            is_by_record: dialect.order().is_unique_by_record,
            warned: warnings.iter().map(topic).collect(),
            sizes,
            splits,
        };
        Ok((plan, warnings))
    }

    /// Whether a shard should give this warning: it must be of a kind that records past the sample can cause,
    /// and planning must not have given it already.
    pub(super) fn leaves_to_shards(&self, warning: &Warning) -> bool {
        matches!(
            warning.kind,
            WarningKind::NotUtf8
                | WarningKind::UnreadTime
                | WarningKind::MixedColumn
                | WarningKind::CenturyAssumed
                | WarningKind::KeptInPlace
        ) && !self.warned.contains(&topic(warning))
    }

    pub fn read(path: &Path) -> Result<Self, Problem> {
        serde_json::from_slice(&storage::read(path)?).map_err(|error| damaged(path, error))
    }
}

/// Returns what a warning is about. That is its kind, except that a total is told apart from a row of units, since
/// the two have different fixes.
fn topic(warning: &Warning) -> String {
    let is_of_footer = warning.fix.as_ref().is_some_and(|fix| fix.sets("footer_rows"));
    if is_of_footer { "footer" } else { warning.kind.name() }.to_owned()
}

/// Chooses how many blocks a shard has for each part. A splitter can be off by one block of each shard, so more blocks
/// make the parts more even.
fn blocks_per_part(shards: u64, parts: u64) -> u64 {
    (MAX_BLOCKS / shards.max(1) / parts).clamp(4, 32)
}

/// Finds offsets at which to split a file into shards, each after a line feed. If one turns out to lie inside a quoted
/// cell, the shard before it fails to sort.
fn find_splits(
    path: &Path,
    input: u32,
    len: u64,
    decoding: InputDecoding,
    shard_size: u64,
    dialect: &dyn Dialect,
) -> io::Result<Vec<u64>> {
    let mut opening = Vec::new();
    let mut splits = Vec::new();
    if len <= shard_size {
        return Ok(splits);
    }
    open_range(path, 0..MAGIC_OPENING_LEN as u64)?.read_to_end(&mut opening)?;
    let pieces = if decoding.mark_if_plain(&opening).is_some() { len.div_ceil(shard_size) } else { 1 };
    for start in (1..pieces).map(|piece| piece * (len / pieces)) {
        let search = (len / pieces).min(MAX_LINE_SEARCH);
        let lines = BufReader::new(open_range(path, start..start + search)?);
        splits.extend(first_split(lines, InputPosition::at(input, start), dialect)?.filter(|&end| end < len));
    }
    Ok(splits)
}

/// Returns the first offset in these lines at which the dialect allows a split. The first line is skipped, since
/// reading may have begun in its middle.
fn first_split(
    mut lines: impl BufRead,
    mut start: InputPosition,
    dialect: &dyn Dialect,
) -> io::Result<Option<u64>> {
    start.bytes += lines.skip_until(b'\n')? as u64;
    let mut line = Vec::new();
    for _ in 0..MAX_LINES_SEARCHED {
        line.clear();
        lines.read_until(b'\n', &mut line)?;
        if line.ends_with(b"\n")
            && let Some(offset) = dialect.split_offset(&line, start)
        {
            return Ok(Some(start.bytes + offset as u64));
        }
        start.bytes += line.len() as u64;
    }
    Ok(None)
}
