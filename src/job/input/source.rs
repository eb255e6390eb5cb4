//! Turning segments into batches, on several threads, until the sorter is full.

use std::convert::Infallible;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use super::findings::{Findings, scan};
use super::indices::Indices;
use super::order_check::OrderCheck;
use crate::batch::{Batch, Pending};
use crate::engine::threads;
use crate::format::Reader;
use crate::format::text::{Next, Scanned, Segment, Text};
use crate::job::options::Options;
use crate::problem::{Code, Problem};
use crate::resources::{Limits, Resources};

/// Reads all inputs in turn, and scans their segments into batches.
pub struct Source {
    pub findings: Findings,
    /// Whether other jobs have the rest of the records, so that a key may well be absent from these.
    pub is_partial: bool,
    pub segments: Segments,
    order_check: OrderCheck,
    positions: Option<Indices>,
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

impl Source {
    pub fn new(mut reader: Reader, options: &Options) -> Self {
        let resources = Arc::clone(&reader.inputs.resources);
        let len = resources.limits.scan_len(reader.dialect.order().fields.len());
        Self {
            findings: Findings::new(&reader, options),
            is_partial: false,
            segments: Segments { next: reader.next_within(len), reader, len },
            order_check: OrderCheck::new(options),
            positions: Indices::of(options),
            reads_past_errors: options.call.reads_past_errors,
            resources,
        }
    }

    pub fn has_ended(&self) -> bool {
        self.segments.has_ended()
    }

    /// In a check, the first record that is out of place, since this was last called.
    pub fn take_misplaced(&mut self) -> Option<Problem> {
        let OrderCheck::AllInputs(verdict) = &mut self.order_check else { return None };
        verdict.first_misplaced.take()
    }

    /// About the memory that [`read_some`](Self::read_some) takes. It keeps the threads busy, and stays in the cache.
    pub fn memory_of_some(limits: Limits) -> usize {
        (limits.memory / 8).min(6 << 20)
    }

    /// For a caller that drops the records before it reads on.
    pub fn read_some(&mut self) -> Result<Vec<Batch<Text>>, Problem> {
        let resources = Arc::clone(&self.resources);
        let most = resources.held() + Self::memory_of_some(resources.limits);
        self.read(|_| resources.held() > most)
    }

    /// Reads at least one batch, and goes on until the inputs end or `is_full`.
    pub fn read(&mut self, is_full: impl Fn(Pending) -> bool + Sync) -> Result<Vec<Batch<Text>>, Problem> {
        let earlier = self.findings.count;
        let mut outcomes = self.scan_until(is_full).into_iter();
        let mut batches = Vec::with_capacity(outcomes.len());
        while let Some(Outcome { segment, scanned, .. }) = outcomes.next() {
            match self.findings.add(scanned, &mut self.order_check) {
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
        if let Some(positions) = self.positions {
            positions.replace_records(&mut batches, earlier, &self.resources)?;
        }
        Ok(batches)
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
