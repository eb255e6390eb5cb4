//! Reading the text inputs of a merge side by side, each only as far as the merge asks for it.

use std::iter;
use std::sync::Arc;

use super::SortedInputs;
use super::findings::Findings;
use super::order_check::OrderCheck;
use super::text_scan::{accept, scan};
use crate::batch::{Batch, SortedBatches};
use crate::format::text::{InputPastHeader, TextRecords};
use crate::format::{Dialect, TextReader};
use crate::job::options::Options;
use crate::problem::Problem;
use crate::resources::{Resources, Stash};

/// A merge holds this many times the first segment of each input: it has the current segment and the previous
/// one, and the keys of both.
const COPIES_HELD: usize = 4;

/// Takes all inputs from the reader as streams, or leaves them there if they cannot be read side by side.
pub fn open_side_by_side(
    reader: &mut TextReader,
    input_count: usize,
    options: &Options,
    findings: &Arc<Findings>,
) -> Result<Option<SortedInputs<TextRecords>>, Problem> {
    let Some(memory) = start_all(reader, input_count)? else { return Ok(None) };
    if options.selection.limit.is_some() && !may_stop_early(reader) {
        return Ok(None);
    }
    let TextReader { inputs, dialect, .. } = reader;
    let segment_len = inputs.resources.limits.merge_len(dialect.order().fields.len(), inputs.started.len());
    let stream = |input| -> SortedBatches<TextRecords> {
        let mut stream = MergedTextInput {
            input,
            segment_len,
            order_check: OrderCheck::new(options, dialect.order()),
            dialect: Arc::clone(dialect),
            findings: Arc::clone(findings),
            resources: Arc::clone(&inputs.resources),
        };
        Box::new(iter::from_fn(move || {
            stream.next().map_err(|problem| stream.dialect.advise(problem)).transpose()
        }))
    };
    Ok(Some(SortedInputs { streams: inputs.started.drain(..).map(stream).collect(), memory }))
}

/// Starts every input, and returns the budget less their decoders' memory. Returns `None` as soon as the
/// decoders and the first records need over half of the budget.
fn start_all(reader: &mut TextReader, input_count: usize) -> Result<Option<usize>, Problem> {
    let limits = reader.inputs.resources.limits;
    let len = limits.merge_len(reader.dialect.order().fields.len(), input_count);
    let stash = Stash::new(&reader.inputs.resources);
    let mut decoders = 0;
    let mut records = 0;
    for number in 0.. {
        if number == reader.inputs.started.len() && reader.start_next()?.is_none() {
            break;
        }
        let input = &mut reader.inputs.started[number];
        let first = input.preview(len, &stash).map_err(|problem| reader.dialect.advise(problem))?;
        records += first.map_or(0, |segment| COPIES_HELD * segment.text.len());
        decoders += input.decoder_memory();
        if decoders + records > limits.memory / 2 {
            return Ok(None);
        }
    }
    Ok(Some(limits.memory - decoders))
}

/// Whether a merge with a limit may leave the ends of its inputs unread. It may not if they could have a footer, or
/// if the first segment lacks a sort field, since only the whole input can show whether that field is mistyped.
fn may_stop_early(reader: &TextReader) -> bool {
    let TextReader { inputs, dialect, .. } = reader;
    if dialect.frame().may_have_footer {
        return false;
    }
    let first = inputs.started.iter().flat_map(InputPastHeader::previewed).next();
    let scanned = first.and_then(|segment| scan(&**dialect, &segment.ok()?, 0, &inputs.resources).ok());
    scanned.is_some_and(|scanned| scanned.facts.absent_keys(dialect.order()) == 0)
}

/// One text input of a merge.
struct MergedTextInput {
    input: InputPastHeader,
    segment_len: usize,
    order_check: OrderCheck<TextRecords>,
    dialect: Arc<dyn Dialect>,
    findings: Arc<Findings>,
    resources: Arc<Resources>,
}

impl MergedTextInput {
    fn next(&mut self) -> Result<Option<Batch<TextRecords>>, Problem> {
        let Some(segment) = self.input.next(self.segment_len)? else { return Ok(None) };
        let scanned = scan(&*self.dialect, &segment, self.findings.size().count as usize, &self.resources);
        accept(scanned, segment.origin, &mut self.order_check, &self.findings).map(Some)
    }
}
