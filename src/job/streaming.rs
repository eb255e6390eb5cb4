//! Merging sorted inputs as they are read, with no temporary file.

use std::sync::{Arc, Mutex};

use super::answer::{self, Answer, Stopwatch, Timings};
use super::collector::Collector;
use super::merge::{Batches, Merge};
use super::options::Options;
use super::select::Selection;
use super::tally::{OrderCheck, Tally};
use crate::engine::lock;
use crate::format::{Part, Reader};
use crate::problem::Problem;
use crate::resources::Resources;

struct Shared {
    reader: Reader,
    tally: Tally,
    /// The inputs that have not ended.
    open: usize,
}

/// `memory` is what the decoders leave.
pub fn merge(
    mut reader: Reader,
    memory: usize,
    options: &Arc<Options>,
    resources: &Arc<Resources>,
    stopwatch: &mut Stopwatch,
) -> Result<Answer, Problem> {
    let parts: Vec<_> = std::iter::from_fn(|| reader.next_part().transpose()).collect::<Result<_, _>>()?;
    let (frame, format, limits) = (reader.frame(false), reader.format(), resources.limits);
    let chunk = limits.merge_len(reader.grammar.order.fields.len(), parts.len());
    let shared = Arc::new(Mutex::new(Shared { reader, tally: Tally::default(), open: parts.len() }));
    let streams =
        parts.into_iter().map(|part| batches(part, chunk, Arc::clone(&shared), Arc::clone(resources)));
    let mut merge = Merge::new(streams.collect(), memory, Selection::shown(options), options, resources);
    // A mistake in the options then shows before anything is written.
    merge.top_up()?;
    let warnings = {
        let Shared { reader, tally, .. } = &*lock(&shared);
        tally.warnings(&reader.grammar)
    };
    Ok(Answer {
        pieces: answer::framed(frame, answer::bodies(merge, false, limits.chunk)),
        len: None,
        working_space: limits.memory,
        format,
        is_utf8: format.is_json(),
        count: Box::new(move || lock(&shared).tally.count),
        timings: Timings { parse: stopwatch.lap(), ..Timings::default() },
        warnings,
    })
}

fn batches(mut part: Part, len: usize, shared: Arc<Mutex<Shared>>, resources: Arc<Resources>) -> Batches {
    let mut check = OrderCheck::default();
    let mut read = move || {
        let Shared { reader, tally, open } = &mut *lock(&shared);
        let Some(chunk) = part.next_chunk(len).map_err(|problem| reader.with_doubt(problem))? else {
            *open -= 1;
            return if *open == 0 { tally.check_paths(&reader.grammar).map(|()| None) } else { Ok(None) };
        };
        let scanned = Collector::scan(&chunk, &reader.grammar, false, tally.count as usize, &resources);
        let batch = tally
            .add(scanned, &reader.grammar, &resources.limits)
            .map_err(|problem| reader.with_doubt(problem))?;
        check.add(&batch).map(|()| Some(batch))
    };
    Box::new(std::iter::from_fn(move || read().transpose()))
}
