//! Trying each fix that an error or a warning suggests on the same input, before the fix is offered to the user.
//!
//! A fix that fails is dropped. If all fail, each is combined with the fixes of the next error that it runs into, and
//! tried again. A trial reads the input but does not sort it, since every error of an input shows while it is read.

use std::sync::Arc;

use super::options::Options;
use super::report::Report;
use super::source::{self, Input, OpenSource, Source};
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
    /// A way to read each input again. It is `None` if one cannot be, such as a pipe, and fixes are then offered
    /// untried.
    inputs: Option<Vec<MakeInput>>,
    resources: Arc<Resources>,
}

/// Makes an input anew, to be read from its start.
type MakeInput = Box<dyn Fn() -> Input + Send + Sync>;

impl FixTrial {
    pub fn new(options: &Arc<Options>, inputs: &[Input], resources: &Arc<Resources>) -> Self {
        let maker = |input: &Input| -> Option<MakeInput> {
            let (reopen, decoding, name) = (input.reopen.clone()?, input.decoding, input.name.clone());
            Some(Box::new(move || Input {
                name: name.clone(),
                ..Input::reopenable(Arc::clone(&reopen), decoding)
            }))
        };
        let inputs = inputs.iter().map(maker).collect();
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

    /// Returns the fixes that work. A fix for a `warning` must also make that warning go away, and with `strict`
    /// a fix must leave no warning at all.
    fn working(&self, mut fixes: Vec<Fix>, warning: Option<&Warning>) -> Vec<Fix> {
        for _ in 0..MAX_STEPS {
            let mut working = Vec::new();
            let mut longer = Vec::new();
            for fix in fixes.into_iter().take(MAX_FIXES) {
                match self.judge(&fix, warning) {
                    Ok(()) => working.push(fix),
                    Err(further) => longer.extend(further.into_iter().map(|next| fix.clone().and(next))),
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

    /// Tries one fix. If it leads to another problem, the error holds the fixes of that one.
    fn judge(&self, fix: &Fix, warning: Option<&Warning>) -> Result<(), Vec<Fix>> {
        let topic = |warning: &Warning| (warning.kind, warning.place.line);
        let remains = |other: &Warning| self.options.is_strict || warning.map(topic) == Some(topic(other));
        match self.read(fix, if warning.is_some() { MAX_READ_FOR_WARNING } else { MAX_READ_FOR_ERROR }) {
            Ok(report) => {
                report.warnings.into_iter().find(remains).map_or(Ok(()), |it| Err(Vec::from_iter(it.fix)))
            }
            Err(mut problem) if problem.code.blames_input() => Err(std::mem::take(&mut problem.fixes)),
            // Memory or time has run out, which says nothing against the fix.
            Err(_) => Ok(()),
        }
    }

    fn read(&self, fix: &Fix, most: u64) -> Result<Report, Problem> {
        let mut options = self.options.with_fix(fix)?;
        options.call.reads_past_errors = false;
        let Some(inputs) = &self.inputs else { return Ok(Report::default()) };
        let (inputs, options) = (inputs.iter().map(|make| make()).collect(), Arc::new(options));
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
        let batches = source.read(&|_| true)?;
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
