//! Turning segments into batches, on several threads, until the sorter is full.

use std::convert::Infallible;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use super::findings::{Findings, scan};
use super::indices::Indices;
use super::order_check::OrderCheck;
use super::source::{InputSummary, Source};
use crate::batch::{Batch, Pending};
use crate::engine::threads;
use crate::format::Reader;
use crate::format::text::{Next, Scanned, Segment, Text};
use crate::job::options::Options;
use crate::job::output::{Report, Size};
use crate::problem::{Code, Problem};
use crate::resources::Resources;

/// Reads all inputs in turn, and scans their segments into batches.
pub struct TextSource {
    pub findings: Findings,
    /// Whether other jobs have the rest of the records, so that a key may well be absent from these.
    pub is_partial: bool,
    pub segments: Segments,
    order_check: OrderCheck<Text>,
    indices: Option<Indices>,
    reads_past_errors: bool,
    resources: Arc<Resources>,
}

/// A reader that is one segment ahead, so as to know when the inputs have ended.
pub struct Segments {
    pub reader: Reader,
    next: Result<Next, Problem>,
    len: usize,
}

impl Segments {
    fn has_ended(&self) -> bool {
        matches!(self.next, Ok(Next::End))
    }

    /// A long record is read only while `may_hold` its length.
    fn take(&mut self, may_hold: impl Fn(usize) -> bool) -> Option<Result<Segment, Problem>> {
        while let Ok(Next::LongRecord(longer)) = self.next {
            if !may_hold(longer) {
                return None;
            }
            self.next = self.reader.next_within(longer);
        }
        match std::mem::replace(&mut self.next, Ok(Next::End)) {
            Ok(Next::Segment(segment)) => {
                self.next = self.reader.next_within(self.len);
                Some(Ok(segment))
            }
            Ok(_) => None,
            Err(problem) => Some(Err(problem)),
        }
    }
}

/// One task of a thread. The segment is `None` if reading it failed.
struct Outcome {
    number: usize,
    segment: Option<Segment>,
    scanned: Result<Scanned, Problem>,
}

impl TextSource {
    pub fn new(mut reader: Reader, options: &Options) -> Self {
        let resources = Arc::clone(&reader.inputs.resources);
        let len = resources.limits.scan_len(reader.dialect.order().fields.len());
        Self {
            findings: Findings::new(&reader, options),
            order_check: OrderCheck::new(options, reader.dialect.order()),
            is_partial: false,
            segments: Segments { next: reader.next_within(len), reader, len },
            indices: Indices::of(options),
            reads_past_errors: options.call.reads_past_errors,
            resources,
        }
    }

    /// The outcomes are in the order of the input.
    fn scan_until(&mut self, is_full: impl Fn(Pending) -> bool + Sync) -> Vec<Outcome> {
        let Self { segments, resources, findings, .. } = self;
        let limits = resources.limits;
        let dialect = Arc::clone(&segments.reader.dialect);
        let Some(first) = segments.take(|_| true) else { return Vec::new() };
        let helpers =
            resources.host.borrow_workers(if segments.has_ended() { 0 } else { limits.scan_threads() - 1 });

        let count = AtomicUsize::new(0);
        let has_failed = AtomicBool::new(false);
        let headroom = limits.scan_headroom(dialect.order().fields.len());
        let goes_on = |long_record| {
            let count = count.load(Relaxed);
            let pending =
                Pending { count, long_record, headroom: headroom + limits.long_record_headroom(long_record) };
            !has_failed.load(Relaxed) && count <= limits.max_items && !is_full(pending)
        };
        let later =
            std::iter::from_fn(|| (!segments.has_ended() && goes_on(0)).then(|| segments.take(goes_on))?);
        // Whatever has been counted when a segment is taken precedes it.
        let earlier = || findings.count as usize + count.load(Relaxed);
        let tasks = [first].into_iter().chain(later).fuse().map(|segment| (earlier(), segment)).enumerate();

        let mut own = Vec::new();
        let mut of_helpers = Vec::from_iter((0..helpers.count).map(|_| Vec::new()));
        let Ok(()) =
            threads::share(&mut own, &mut of_helpers, tasks, |outcomes, (number, (earlier, segment))| {
                let outcome = match segment {
                    Ok(segment) => Outcome {
                        number,
                        scanned: scan(&*dialect, &segment, earlier, resources),
                        segment: Some(segment),
                    },
                    Err(problem) => Outcome { number, scanned: Err(problem), segment: None },
                };
                match &outcome.scanned {
                    Ok(scanned) => _ = count.fetch_add(scanned.batch.len(), Relaxed),
                    Err(_) => has_failed.store(true, Relaxed),
                }
                outcomes.push(outcome);
                Ok::<(), Infallible>(())
            });
        own.extend(of_helpers.into_iter().flatten());
        own.sort_unstable_by_key(|outcome| outcome.number);
        own
    }

    /// In a request, damaged compression outweighs malformed JSON, and that outweighs a key that cannot
    /// be sorted. So the rest is read, starting with the segments `at_hand`.
    fn root_cause(
        &mut self,
        mut problem: Problem,
        at_hand: impl Iterator<Item = Result<Segment, Problem>>,
    ) -> Problem {
        let is_malformed =
            |code| matches!(code, Code::InvalidJson | Code::InvalidEncoding | Code::InvalidCsv);
        if !self.reads_past_errors || !(is_malformed(problem.code) || problem.code.is_unsortable()) {
            return problem;
        }
        let dialect = Arc::clone(&self.segments.reader.dialect);
        for segment in at_hand.chain(std::iter::from_fn(|| self.segments.take(|_| true))) {
            let checked = segment.and_then(|segment| {
                self.resources.check_cancelled()?;
                if problem.code.is_unsortable() { dialect.check_syntax(&segment) } else { Ok(()) }
            });
            match checked {
                Ok(()) => {}
                Err(other) if is_malformed(other.code) && problem.code.is_unsortable() => problem = other,
                Err(other) if other.code == Code::InvalidCompression => return other,
                Err(_) => break,
            }
        }
        problem
    }
}

impl Source for TextSource {
    type Payload = Text;

    fn read(&mut self, is_full: impl Fn(Pending) -> bool + Sync) -> Result<Vec<Batch<Text>>, Problem> {
        let earlier = self.findings.count;
        let mut outcomes = self.scan_until(is_full).into_iter();
        let mut batches = Vec::with_capacity(outcomes.len());
        while let Some(Outcome { segment, scanned, .. }) = outcomes.next() {
            let checked =
                scanned.and_then(|scanned| self.order_check.check_scanned(scanned, self.findings.count));
            match self.findings.add(checked) {
                Ok(batch) => batches.push(batch),
                Err(problem) => {
                    drop(batches);
                    let later = outcomes
                        .filter_map(|later| later.segment.map(Ok).or_else(|| later.scanned.err().map(Err)));
                    let problem = self.root_cause(problem, segment.map(Ok).into_iter().chain(later));
                    return Err(self.segments.reader.dialect.advise(problem));
                }
            }
        }
        if self.has_ended() && !self.is_partial {
            self.findings.check_keys_exist()?;
        }
        if let Some(indices) = self.indices {
            indices.replace_records(&mut batches, earlier, &self.resources)?;
        }
        Ok(batches)
    }

    fn has_ended(&self) -> bool {
        self.segments.has_ended()
    }

    fn size(&self) -> Size {
        Size { count: self.findings.count, len: self.findings.total_len }
    }

    fn take_misplaced(&mut self) -> Option<Problem> {
        self.order_check.take_misplaced()
    }

    fn describe(&self) -> InputSummary {
        let dialect = &self.segments.reader.dialect;
        let frame = Some(dialect.frame()).filter(|_| !dialect.format().is_json);
        InputSummary {
            format: dialect.format().name.to_owned(),
            description: dialect.describe(),
            top_lines: frame.as_ref().map(|frame| count_lines(&frame.before)),
            bottom_lines: frame.map(|frame| frame.after.iter().map(|text| count_lines(text)).sum()),
        }
    }

    fn report(&self) -> Report {
        self.findings.report()
    }
}

fn count_lines(text: &[u8]) -> usize {
    let is_end = |at: &usize| text[*at] != b'\r' || text.get(at + 1) != Some(&b'\n');
    memchr::memchr3_iter(b'\n', b'\r', 0, text).filter(is_end).count()
}
