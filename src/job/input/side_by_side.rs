//! Reading the inputs of a merge each by itself, as the merge asks for them.

use std::sync::{Arc, Mutex};

use super::findings::{Findings, scan};
use super::order_check::OrderCheck;
use crate::batch::{Batch, SortedBatches};
use crate::engine::lock;
use crate::format::text::{StartedInput, Text};
use crate::format::{Dialect, Reader};
use crate::job::options::Options;
use crate::problem::{Cause, Code, Problem};
use crate::resources::{Resources, Stash};

/// A merge holds a record of each input and the one before it, each with its key.
const COPIES_HELD: usize = 4;

/// Starts every input, and returns the memory that their decoders leave. `None` if those and the first
/// records need over half of it. The inputs can then still be read in turn.
pub fn start_side_by_side(reader: &mut Reader, input_count: usize) -> Result<Option<usize>, Problem> {
    let limits = reader.inputs.resources.limits;
    let len = limits.merge_len(reader.dialect.order().fields.len(), input_count);
    let mut stash = Stash::new(&reader.inputs.resources);
    let mut decoders = 0;
    let mut records = 0;
    for number in 0.. {
        if number == reader.inputs.started.len() && reader.start_next()?.is_none() {
            break;
        }
        let input = &mut reader.inputs.started[number];
        let first = input.preview(len, &mut stash).map_err(|problem| reader.dialect.advise(problem))?;
        records += first.map_or(0, |segment| COPIES_HELD * segment.text.len());
        decoders += input.decoder_memory();
        if decoders + records > limits.memory / 2 {
            return Ok(None);
        }
    }
    Ok(Some(limits.memory - decoders))
}

/// Whether a merge can do without the inputs' ends. Those may have a footer. And a key that the first segment
/// lacks may be mistyped, which only they can show.
pub fn may_stop_early(reader: &Reader) -> bool {
    let Reader { inputs, dialect, .. } = reader;
    if dialect.frame().may_have_footer {
        return false;
    }
    let first = inputs.started.iter().flat_map(StartedInput::previewed).next();
    let scanned = first.and_then(|segment| scan(&**dialect, &segment.ok()?, 0, &inputs.resources).ok());
    scanned.is_some_and(|scanned| scanned.facts.absent_keys(dialect.order()) == 0)
}

/// The findings grow as the streams are read.
pub fn side_by_side(reader: Reader, options: &Options) -> (Vec<SortedBatches<Text>>, Arc<Mutex<Findings>>) {
    let findings = Arc::new(Mutex::new(Findings::new(&reader, options)));
    let Reader { inputs, dialect, .. } = reader;
    let len = inputs.resources.limits.merge_len(dialect.order().fields.len(), inputs.started.len());
    let unended = Arc::new(());
    let stream = |input| {
        let mut stream = MergeInput {
            input,
            len,
            order_check: OrderCheck::new(options, dialect.order()),
            unended: Some(Arc::clone(&unended)),
            dialect: Arc::clone(&dialect),
            findings: Arc::clone(&findings),
            resources: Arc::clone(&inputs.resources),
        };
        Box::new(std::iter::from_fn(move || {
            stream.next().map_err(|problem| stream.advise(problem)).transpose()
        })) as _
    };
    (inputs.started.into_iter().map(stream).collect(), findings)
}

struct MergeInput {
    input: StartedInput,
    len: usize,
    order_check: OrderCheck<Text>,
    /// All streams share this until they end, so the last one knows that it is.
    unended: Option<Arc<()>>,
    dialect: Arc<dyn Dialect>,
    findings: Arc<Mutex<Findings>>,
    resources: Arc<Resources>,
}

impl MergeInput {
    fn next(&mut self) -> Result<Option<Batch<Text>>, Problem> {
        let Some(segment) = self.input.next(self.len)? else {
            let is_last = self.unended.take().and_then(Arc::into_inner).is_some();
            return if is_last { lock(&self.findings).check_keys_exist().map(|()| None) } else { Ok(None) };
        };
        let earlier = lock(&self.findings).count;
        let scanned = scan(&*self.dialect, &segment, earlier as usize, &self.resources);
        let checked = scanned.and_then(|scanned| self.order_check.check_scanned(scanned, earlier));
        lock(&self.findings).add(checked).map(Some)
    }

    fn advise(&self, problem: Problem) -> Problem {
        match problem.code {
            Code::MemoryLimit => problem.with_cause(Cause::ManyInputs),
            _ => self.dialect.advise(problem),
        }
    }
}
