//! Trying each fix on the input that drew it, before it is offered.
//!
//! A fix that fails is dropped. If all fail, each is joined with the fixes of the problem that it then meets, so
//! that an offered fix ends all errors. A trial only reads, since every error of an input shows while it is read.

use std::sync::Arc;

use super::options::Options;
use super::report::Report;
use super::source::{self, Input, OpenSource, ReopenInput, Source};
use crate::batch::Batch;
use crate::format::text::TextRecords;
use crate::problem::{Code, Fix, Problem, Warning};
use crate::resources::Resources;

/// The fix of an error counts as working once this many bytes of records have been read under it.
const MAX_READ_FOR_ERROR: u64 = 64 << 20;
/// The fix of a warning is tried on fewer bytes, because the caller's result has to wait for the trial.
const MAX_READ_FOR_WARNING: u64 = 4 << 20;
/// At most this many alternative fixes are tried for one problem.
const MAX_FIXES: usize = 20;
/// At most this many fixes are joined into one.
const MAX_STEPS: usize = 3;

/// Reads the inputs again with the options of a fix, to see whether that fix works.
pub struct FixTrial {
    options: Arc<Options>,
    /// This is `None` if some input cannot be read again, in which case fixes are offered untried.
    inputs: Option<Vec<ReopenableInput>>,
    resources: Arc<Resources>,
}

/// Just enough to open an input again. It is smaller than an `Input`, as there may be tens of thousands.
struct ReopenableInput {
    reopen: ReopenInput,
    decoding: source::InputDecoding,
    name: Option<Arc<[u8]>>,
}

enum TrialResult {
    Works,
    /// The fix leads to another problem, which has these fixes.
    Fails(Vec<Fix>),
}

impl FixTrial {
    pub fn new(options: &Arc<Options>, inputs: &[Input], resources: &Arc<Resources>) -> Self {
        let inputs = inputs
            .iter()
            .map(|input| {
                Some(ReopenableInput {
                    reopen: input.reopen.clone()?,
                    decoding: input.decoding,
                    name: input.name.clone(),
                })
            })
            .collect();
        Self { options: Arc::clone(options), inputs, resources: Arc::clone(resources) }
    }

    /// Frees the inputs' memory. The caller must know that no fix will have to be tried.
    pub fn release_inputs(&mut self) {
        self.inputs = None;
    }

    /// Returns the problem with only the fixes that work.
    pub fn check_problem(&self, mut problem: Problem) -> Problem {
        problem.fixes = self.working(std::mem::take(&mut problem.fixes), None);
        problem
    }

    /// Returns the report without the fixes of its warnings that do not work.
    pub fn check_warnings(&self, mut report: Report) -> Report {
        for warning in &mut report.warnings {
            let fixes = Vec::from_iter(warning.fix.take());
            warning.fix = self.working(fixes, Some(warning)).into_iter().next();
        }
        report
    }

    /// Returns the fixes that work. The fix of a `warning` must also end it, and with `strict` a fix must leave no warning.
    fn working(&self, mut fixes: Vec<Fix>, warning: Option<&Warning>) -> Vec<Fix> {
        for _ in 0..MAX_STEPS {
            let mut working = Vec::new();
            let mut longer = Vec::new();
            for fix in fixes.into_iter().take(MAX_FIXES) {
                match self.judge(&fix, warning) {
                    TrialResult::Works => working.push(fix),
                    TrialResult::Fails(further) => {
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

    fn judge(&self, fix: &Fix, warning: Option<&Warning>) -> TrialResult {
        let is_same = |other: &Warning| {
            self.options.is_strict
                || warning.is_some_and(|warning| {
                    (warning.kind, warning.place.line) == (other.kind, other.place.line)
                })
        };
        match self.read(fix, if warning.is_some() { MAX_READ_FOR_WARNING } else { MAX_READ_FOR_ERROR }) {
            Ok(report) => match report.warnings.into_iter().find(is_same) {
                Some(same) => TrialResult::Fails(Vec::from_iter(same.fix)),
                None => TrialResult::Works,
            },
            Err(mut problem) if problem.code.blames_input() => {
                TrialResult::Fails(std::mem::take(&mut problem.fixes))
            }
            // Memory or time has run out, which says nothing against the fix.
            Err(_) => TrialResult::Works,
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
        match source::open(inputs, &options, self.resources.limits.memory, &self.resources)? {
            OpenSource::Text(source) => {
                let may_garble = fix.sets("charset") && options.charset == Some(encoding_rs::WINDOWS_1252);
                read_up_to(most, *source, |batch| may_garble && has_garbled_utf8(batch))
            }
            #[cfg(feature = "arrow")]
            OpenSource::Table(source) => read_up_to(most, *source, |_| false),
        }
    }
}

fn read_up_to<S: Source>(
    most: u64,
    mut source: S,
    is_garbled: impl Fn(&Batch<S::Payload>) -> bool,
) -> Result<Report, Problem> {
    while !source.has_ended() && source.findings().size().len < most {
        let batches = source.read(|_| true)?;
        source.findings().take_misplaced().map_or(Ok(()), Err)?;
        if batches.iter().any(&is_garbled) {
            return Err(Problem::new(Code::InvalidEncoding, "Some of the input is UTF-8."));
        }
    }
    Ok(source.findings().report())
}

/// Returns whether records that were decoded as windows-1252 held UTF-8, which that decoding has garbled.
fn has_garbled_utf8(batch: &Batch<TextRecords>) -> bool {
    (0..batch.len()).any(|index| {
        let decoded = String::from_utf8_lossy(batch.payload.record(index));
        let (original, ..) = encoding_rs::WINDOWS_1252.encode(&decoded);
        original.utf8_chunks().any(|chunk| !chunk.valid().is_ascii())
    })
}
