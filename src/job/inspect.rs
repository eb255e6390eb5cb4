//! Telling how the inputs are read, and measuring how far from sorted their keys are.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::sort::{KeySorter, SortScope};
use super::source::{InputSummary, Source, memory_of_some};
use crate::batch::Batch;
use crate::engine::Work;
use crate::engine::structure::{PATTERNS, Structure};
use crate::problem::Problem;

/// Measuring the structure of fewer records than this is not worth a second thread.
const MIN_SHARED: usize = 1 << 16;

/// The result of an inspection, as `POST /inspect` returns it. `openapi.yaml` explains each member.
#[derive(Serialize, Deserialize)]
pub struct Inspection {
    #[serde(flatten)]
    pub read_as: InputSummary,
    pub count: u64,
    pub sorted: bool,
    pub runs: usize,
    pub sources: usize,
    pub max_displacement: usize,
    pub avoids: Vec<String>,
    pub separable: bool,
    /// Whether all records were measured. If memory is short, only the first ones are.
    pub complete: bool,
}

pub fn inspect(source: &mut impl Source, key_sorter: &KeySorter) -> Result<Inspection, Problem> {
    let ranks = ranks(read_keys(source, key_sorter)?, key_sorter)?;
    // The search for patterns uses a stack, which may come to hold two numbers for each record.
    let _memory = key_sorter.resources.charge(3 * size_of_val(ranks.as_slice()))?;
    let helpers = key_sorter.resources.host.borrow_workers(usize::from(ranks.len() > MIN_SHARED));
    let structure = Structure::of(&ranks, helpers.count);
    let avoided = PATTERNS.into_iter().zip(structure.avoids).filter(|(_, is_avoided)| *is_avoided);

    let count = source.findings().size().count;
    Ok(Inspection {
        read_as: source.describe(),
        count,
        sorted: structure.runs <= 1,
        runs: structure.runs,
        sources: structure.sources,
        max_displacement: structure.max_displacement,
        avoids: avoided.map(|(pattern, _)| pattern.to_owned()).collect(),
        separable: structure.is_separable,
        complete: ranks.len() as u64 == count,
    })
}

/// Reads all records, and keeps the keys of as many as there is memory to sort.
fn read_keys(source: &mut impl Source, key_sorter: &KeySorter) -> Result<Vec<Batch<()>>, Problem> {
    let resources = &key_sorter.resources;
    let no_records = Arc::new(());
    let mut kept = Vec::new();
    let mut count = 0;
    let mut has_room = true;
    loop {
        for Batch { keys, .. } in source.read_some(resources)? {
            count += keys.len();
            let needed = key_sorter.memory(count, Work::Sort) + count * size_of::<u32>();
            let for_reading = resources.limits.scan_headroom(1) + memory_of_some(resources.limits);
            has_room &= u32::try_from(count).is_ok()
                && (kept.is_empty() || resources.try_reserve(needed + for_reading));
            if has_room {
                kept.push(Batch { keys, payload: Arc::clone(&no_records) });
            }
        }
        if source.has_ended() {
            return Ok(kept);
        }
    }
}

/// Returns, for each record in the order of the input, its position in the stable sorted order.
fn ranks(batches: Vec<Batch<()>>, key_sorter: &KeySorter) -> Result<Vec<u32>, Problem> {
    let mut count = 0;
    let starts = Vec::from_iter(batches.iter().map(|batch| {
        count += batch.len();
        count - batch.len()
    }));
    let run = key_sorter.sort_batches(batches, Work::Sort, SortScope::default())?;
    let _memory = key_sorter.resources.charge(count * size_of::<u32>())?;
    let mut ranks = vec![0; count];
    for (&word, rank) in run.words.iter().zip(0..) {
        let (batch, index) = run.keys.split(word);
        ranks[starts[batch] + index] = rank;
    }
    Ok(ranks)
}
