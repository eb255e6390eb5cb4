//! What is settled once, before any shard is sorted.

use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::storage::{self, failed, open_range};
use crate::format::{Format, Reader, Schema};
use crate::job::input::{self, Decoding, OPENING};
use crate::job::{Job, Resources};
use crate::problem::Problem;

/// Where no line ends within this many bytes, a file is not split.
const MAX_LINE_SEARCH: u64 = 16 << 20;

/// It is JSON, since the scheduler reads the format and the splits.
#[derive(Serialize, Deserialize)]
pub struct Plan {
    pub schema: Schema,
    pub(super) parts: usize,
    pub(super) unique: bool,
    /// For each input, the offsets of the lines at which it may be split.
    splits: Vec<Vec<u64>>,
}

impl Plan {
    /// `paths` are those of the job's inputs.
    pub fn new(
        Job { options, inputs, .. }: Job,
        paths: &[PathBuf],
        parts: usize,
        shard_size: u64,
        resources: &Arc<Resources>,
    ) -> Result<Self, Problem> {
        let splits = paths.iter().zip(&inputs).zip(0..).map(|((path, input), number)| {
            splits(path, input.decoding, shard_size).map_err(|error| Problem::from(error).in_input(number))
        });
        let (splits, chunk) = (splits.collect::<Result<_, _>>()?, resources.limits.chunk);
        let openers = input::openers(inputs, resources, 0);
        let reader = Reader::open(openers, &options.layout, &options.order, None, chunk, 0)?;
        if reader.format() == Format::Json {
            return Err(Problem::option(
                "A JSON document cannot be sorted in parts. Use `patsort sort`, or add ⟨format=jsonl⟩ or ⟨format=lines⟩ if each line is an item.",
            ));
        }
        Ok(Self { schema: reader.into_schema()?, parts, unique: options.unique, splits })
    }

    pub fn read(path: &Path) -> Result<Self, Problem> {
        serde_json::from_slice(&storage::read(path)?).map_err(|error| failed(path, "read", error))
    }
}

/// Each is after a line feed. If that is inside a quoted cell, the piece before it fails to sort.
fn splits(path: &Path, decoding: Decoding, shard_size: u64) -> io::Result<Vec<u64>> {
    let (len, mut opening, mut splits) = (path.metadata()?.len(), Vec::new(), Vec::new());
    if len <= shard_size {
        return Ok(splits);
    }
    open_range(path, 0..OPENING as u64)?.read_to_end(&mut opening)?;
    let pieces = if decoding.mark_if_plain(&opening).is_some() { len.div_ceil(shard_size) } else { 1 };
    for start in (1..pieces).map(|piece| piece * (len / pieces)) {
        let (search, mut line) = ((len / pieces).min(MAX_LINE_SEARCH), Vec::new());
        BufReader::new(open_range(path, start..start + search)?).read_until(b'\n', &mut line)?;
        splits.extend(Some(start + line.len() as u64).filter(|&end| line.ends_with(b"\n") && end < len));
    }
    Ok(splits)
}
