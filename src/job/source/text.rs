//! The source for every format of text. One thread cuts the inputs into segments, and all threads scan those.

use std::convert::Infallible;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use super::findings::{Findings, RecordKind};
use super::order_check::OrderCheck;
use super::text_scan::{accept, scan};
use super::{InputSummary, IsFull, SortedInputs, Source};
use super::{indices, numbers, text_merge};
use crate::batch::{Batch, PendingRecords};
use crate::engine::threads;
use crate::format::text::{CutOutcome, InputPosition, Segment, TextInputs, TextRecords};
use crate::format::{KeyedBatch, TextReader};
use crate::job::options::Options;
use crate::job::schema::{NumberSpeller, TextSchema};
use crate::job::sort::KeySorter;
use crate::job::sorted::WordRecords;
use crate::problem::{Code, Problem};
use crate::resources::Resources;

/// Reads text inputs in turn, and scans their segments into batches.
pub struct TextSource {
    pub segments: PeekingSegmentReader,
    /// Whether this source has only a share of a cluster's records. A sort field that none of them has is then no
    /// error.
    pub is_partial: bool,
    input_count: usize,
    findings: Arc<Findings>,
    order_check: OrderCheck<TextRecords>,
    /// How to rebuild the text of the records, once they have been read as plain numbers.
    numbers: Option<NumberSpeller>,
    options: Arc<Options>,
    resources: Arc<Resources>,
}

/// A reader that stays one segment ahead, so that it knows when the inputs have ended.
pub struct PeekingSegmentReader {
    pub reader: TextReader,
    next: Result<CutOutcome, Problem>,
    len: usize,
}

impl PeekingSegmentReader {
    fn has_ended(&self) -> bool {
        matches!(self.next, Ok(CutOutcome::End))
    }

    /// Returns the next segment. For a record that is longer than a segment, `may_hold` is asked before each longer
    /// attempt, and the result is `None` if it refuses.
    fn take(&mut self, may_hold: impl Fn(usize) -> bool) -> Option<Result<Segment, Problem>> {
        while let Ok(CutOutcome::LongRecord(longer)) = self.next {
            if !may_hold(longer) {
                return None;
            }
            self.next = self.reader.next_within(longer);
        }
        match std::mem::replace(&mut self.next, Ok(CutOutcome::End)) {
            Ok(CutOutcome::Segment(segment)) => {
                self.next = self.reader.next_within(self.len);
                Some(Ok(segment))
            }
            Ok(_) => None,
            Err(problem) => Some(Err(problem)),
        }
    }
}

/// What a thread made of one segment.
struct ScannedSegment {
    /// The segment's number, by which the threads' results are put back in the order of the input.
    number: usize,
    /// The segment itself, or `None` if reading it failed.
    segment: Option<Segment>,
    scanned: Result<KeyedBatch<TextRecords>, Problem>,
}

impl TextSource {
    /// Makes a source of a reader that was opened on `input_count` inputs. No record is read yet.
    pub fn new(reader: TextReader, input_count: usize, options: &Arc<Options>) -> Self {
        let resources = Arc::clone(&reader.inputs.resources);
        let len = resources.limits.scan_len(reader.dialect.order().fields.len());
        Self {
            findings: Findings::new(RecordKind::Text(Arc::clone(&reader.dialect)), options, resources.limits),
            order_check: OrderCheck::new(options, reader.dialect.order()),
            is_partial: false,
            input_count,
            // Nothing is read yet. Starting in the state `LongRecord` has the first `take` cut a segment of `len`
            // bytes.
            segments: PeekingSegmentReader { next: Ok(CutOutcome::LongRecord(len)), reader, len },
            numbers: None,
            options: Arc::clone(options),
            resources,
        }
    }

    /// Scans segments on all threads until `is_full` says so, and returns them in the order of the input.
    fn scan_until(&mut self, is_full: IsFull<'_>) -> Vec<ScannedSegment> {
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
            let headroom = headroom + limits.long_record_headroom(long_record);
            let pending = PendingRecords { count, long_record, headroom };
            !has_failed.load(Relaxed) && count <= limits.max_items && !is_full(pending)
        };
        let later =
            std::iter::from_fn(|| (!segments.has_ended() && goes_on(0)).then(|| segments.take(goes_on))?);
        // The count of records at the moment when a segment is taken is a lower bound on how many precede it.
        let counted_before = findings.size().count as usize;
        let earlier = || counted_before + count.load(Relaxed);
        let tasks = [first].into_iter().chain(later).fuse().map(|segment| (earlier(), segment)).enumerate();

        let mut own = Vec::new();
        let mut of_helpers = Vec::from_iter((0..helpers.count).map(|_| Vec::new()));
        let Ok(()) =
            threads::share(&mut own, &mut of_helpers, tasks, |outcomes, (number, (earlier, segment))| {
                let (scanned, segment) = match segment {
                    Ok(segment) => (scan(&*dialect, &segment, earlier, resources), Some(segment)),
                    Err(problem) => (Err(problem), None),
                };
                match &scanned {
                    Ok(scanned) => _ = count.fetch_add(scanned.batch.len(), Relaxed),
                    Err(_) => has_failed.store(true, Relaxed),
                }
                outcomes.push(ScannedSegment { number, segment, scanned });
                Ok::<(), Infallible>(())
            });
        own.extend(of_helpers.into_iter().flatten());
        own.sort_unstable_by_key(|outcome| outcome.number);
        own
    }

    /// Reads the rest of a request, from the segments `at_hand` on, for a more basic error that explains `problem`.
    /// Damaged compression explains malformed JSON, and malformed JSON explains a key that cannot be sorted.
    fn root_cause(
        &mut self,
        mut problem: Problem,
        at_hand: impl Iterator<Item = Result<Segment, Problem>>,
    ) -> Problem {
        let is_malformed =
            |code| matches!(code, Code::InvalidJson | Code::InvalidEncoding | Code::InvalidCsv);
        if !self.options.call.reads_past_errors
            || !(is_malformed(problem.code) || problem.code.is_unsortable())
        {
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
    type Payload = TextRecords;
    type Schema = TextSchema;

    fn read(&mut self, is_full: IsFull<'_>) -> Result<Vec<Batch<TextRecords>>, Problem> {
        let earlier = self.findings.size().count;
        let mut outcomes = self.scan_until(is_full).into_iter();
        let mut batches = Vec::with_capacity(outcomes.len());
        while let Some(ScannedSegment { segment, scanned, .. }) = outcomes.next() {
            let origin = segment.as_ref().map_or(InputPosition::default(), |segment| segment.origin);
            match accept(scanned, origin, &mut self.order_check, &self.findings) {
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
            self.findings.check_keys()?;
        }
        if self.options.outputs_indices {
            indices::replace_records(&mut batches, earlier, self.options.call.route, &self.resources)?;
        }
        Ok(batches)
    }

    fn read_words(&mut self, key_sorter: &KeySorter) -> Result<Option<WordRecords>, Problem> {
        if self.options.outputs_indices || self.input_count != 1 {
            return Ok(None);
        }
        let reader = &mut self.segments.reader;
        let Some((records, spelling)) = numbers::read(reader, &self.options.input.options, key_sorter)?
        else {
            return Ok(None);
        };
        self.numbers = Some(spelling);
        // The numbers' text can be rebuilt from the words, so the input's memory is freed before they are sorted.
        reader.inputs = TextInputs::new(Vec::new(), 0, &self.resources);
        Ok(Some(records))
    }

    fn open_side_by_side(&mut self, max_open: usize) -> Result<Option<SortedInputs<TextRecords>>, Problem> {
        if self.input_count > max_open {
            return Ok(None);
        }
        text_merge::open_side_by_side(
            &mut self.segments.reader,
            self.input_count,
            &self.options,
            &self.findings,
        )
    }

    fn has_ended(&self) -> bool {
        self.segments.has_ended()
    }

    fn findings(&self) -> &Arc<Findings> {
        &self.findings
    }

    fn describe(&self) -> InputSummary {
        let dialect = &self.segments.reader.dialect;
        let frame = (!dialect.format().is_json).then(|| dialect.frame());
        InputSummary {
            format: dialect.format().name.to_owned(),
            description: dialect.describe(),
            top_lines: frame.as_ref().map(|frame| count_lines(&frame.before)),
            bottom_lines: frame.map(|frame| frame.after.iter().map(|text| count_lines(text)).sum()),
        }
    }

    fn schema(&self) -> Result<TextSchema, Problem> {
        let dialect = &self.segments.reader.dialect;
        let frame =
            if self.options.outputs_indices { dialect.frame().for_indices() } else { dialect.frame() };
        Ok(TextSchema { format: dialect.format(), frame, numbers: self.numbers.clone() })
    }
}

fn count_lines(text: &[u8]) -> usize {
    let is_end = |at: &usize| text[*at] != b'\r' || text.get(at + 1) != Some(&b'\n');
    memchr::memchr3_iter(b'\n', b'\r', 0, text).filter(is_end).count()
}
