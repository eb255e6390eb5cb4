//! Trying each fix on the input that drew it, before it is offered.
//!
//! A fix that fails is dropped. If all do, each is joined with the fixes of the problem that it then meets,
//! so that what is offered is the whole cure. A trial only reads, as every fault of an input shows then.

use std::sync::Arc;

use super::input::{self, Input, Opened, Reopen, Source, TextSource};
use super::options::Options;
use super::output::Report;
use crate::batch::Batch;
use crate::format::text::Text;
use crate::problem::{Code, Fix, Problem, Warning};
use crate::resources::Resources;

/// A fix counts as working once it has got through this many bytes of records. For a warning it is fewer,
/// since the result waits for the trial.
const MAX_READ_FOR_ERROR: u64 = 64 << 20;
const MAX_READ_FOR_WARNING: u64 = 4 << 20;
/// The most fixes that are tried side by side, and the most that are joined into one.
const MAX_FIXES: usize = 20;
const MAX_STEPS: usize = 3;

pub struct Trial {
    options: Arc<Options>,
    /// `None` unless all can be read again. Fixes are then offered untried.
    inputs: Option<Vec<Reopenable>>,
    resources: Arc<Resources>,
}

/// Less than an `Input`, of which there may be tens of thousands.
struct Reopenable {
    reopen: Reopen,
    decoding: input::Decoding,
    name: Option<Arc<[u8]>>,
}

enum Verdict {
    Works,
    /// With the fixes for what is then wrong.
    Fails(Vec<Fix>),
}

impl Trial {
    pub fn new(options: &Arc<Options>, inputs: &[Input], resources: &Arc<Resources>) -> Self {
        let inputs = inputs
            .iter()
            .map(|input| {
                Some(Reopenable {
                    reopen: input.reopen.clone()?,
                    decoding: input.decoding,
                    name: input.name.clone(),
                })
            })
            .collect();
        Self { options: Arc::clone(options), inputs, resources: Arc::clone(resources) }
    }

    /// Lets their memory go, where no fix can be needed any more.
    pub fn release_inputs(&mut self) {
        self.inputs = None;
    }

    pub fn check_problem(&self, mut problem: Problem) -> Problem {
        problem.fixes = self.working(std::mem::take(&mut problem.fixes), None);
        problem
    }

    pub fn check_warnings(&self, mut report: Report) -> Report {
        for warning in &mut report.warnings {
            let fixes = Vec::from_iter(warning.fix.take());
            warning.fix = self.working(fixes, Some(warning)).into_iter().next();
        }
        report
    }

    /// A fix for a warning must also end that `warning`. With `strict`, any fix must leave none.
    fn working(&self, mut fixes: Vec<Fix>, warning: Option<&Warning>) -> Vec<Fix> {
        for _ in 0..MAX_STEPS {
            let mut working = Vec::new();
            let mut longer = Vec::new();
            for fix in fixes.into_iter().take(MAX_FIXES) {
                match self.judge(&fix, warning) {
                    Verdict::Works => working.push(fix),
                    Verdict::Fails(further) => {
                        longer.extend(further.into_iter().map(|next| fix.clone().and(next)))
                    }
                }
            }
            if !working.is_empty() {
                return working;
            }
            fixes = Vec::new();
            for fix in longer {
                if fixes.iter().all(|other: &Fix| other.options != fix.options) {
                    fixes.push(fix);
                }
            }
        }
        Vec::new()
    }

    fn judge(&self, fix: &Fix, warning: Option<&Warning>) -> Verdict {
        let is_same = |other: &Warning| {
            self.options.is_strict
                || warning.is_some_and(|warning| {
                    (warning.kind, warning.place.line) == (other.kind, other.place.line)
                })
        };
        match self.read(fix, if warning.is_some() { MAX_READ_FOR_WARNING } else { MAX_READ_FOR_ERROR }) {
            Ok(report) => match report.warnings.into_iter().find(is_same) {
                Some(same) => Verdict::Fails(Vec::from_iter(same.fix)),
                None => Verdict::Works,
            },
            Err(mut problem) if problem.code.blames_input() => {
                Verdict::Fails(std::mem::take(&mut problem.fixes))
            }
            // Memory or time has run out, which says nothing against the fix.
            Err(_) => Verdict::Works,
        }
    }

    fn read(&self, fix: &Fix, most: u64) -> Result<Report, Problem> {
        let mut options = self.options.with_fix(fix)?;
        options.call.reads_past_errors = false;
        let Some(inputs) = &self.inputs else { return Ok(Report::default()) };
        let inputs = inputs
            .iter()
            .map(|it| Input {
                name: it.name.clone(),
                ..Input::reopenable(Arc::clone(&it.reopen), it.decoding)
            })
            .collect();
        match input::open(inputs, &options, self.resources.limits.memory, &self.resources)? {
            Opened::Text(reader) => {
                let may_garble = fix.sets("charset") && options.charset == Some(encoding_rs::WINDOWS_1252);
                read_up_to(most, TextSource::new(*reader, &options), |batch| {
                    may_garble && has_garbled_utf8(batch)
                })
            }
            #[cfg(feature = "arrow")]
            Opened::Columnar(source) => read_up_to(most, *source, |_| false),
        }
    }
}

fn read_up_to<S: Source>(
    most: u64,
    mut source: S,
    is_garbled: impl Fn(&Batch<S::Payload>) -> bool,
) -> Result<Report, Problem> {
    while !source.has_ended() && source.size().len < most {
        let batches = source.read(|_| true)?;
        source.take_misplaced().map_or(Ok(()), Err)?;
        if batches.iter().any(&is_garbled) {
            return Err(Problem::new(Code::InvalidEncoding, "Some of the input is UTF-8."));
        }
    }
    Ok(source.report())
}

/// Returns whether records that were decoded as windows-1252 held UTF-8, which that decoding has garbled.
fn has_garbled_utf8(batch: &Batch<Text>) -> bool {
    (0..batch.len()).any(|index| {
        let decoded = String::from_utf8_lossy(batch.payload.record(index));
        let (original, ..) = encoding_rs::WINDOWS_1252.encode(&decoded);
        original.utf8_chunks().any(|chunk| !chunk.valid().is_ascii())
    })
}
