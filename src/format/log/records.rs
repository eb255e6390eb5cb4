//! Cuts one log into segments of whole records, and scans a segment for its records and their instants.

use std::ops::Range;
use std::sync::Arc;

use super::detect::ambiguous_date_error;
use super::mixed::{TimestampFinder, TimestampInLine};
use crate::format::text::{BatchCollector, CutOutcome, InputWindow, Segment, SegmentCutter, Span, line_end};
use crate::order::{LogTimeline, UtcInstant};
use crate::problem::{Code, Fix, Place, Problem, WarningKind, quote};

/// Scans the segments of one log, and holds all that was detected about that input.
pub struct LogScanner {
    pub times: TimestampFinder,
    pub timeline: LogTimeline,
    /// The offset in the input of the first line that has a timestamp.
    pub first_offset: u64,
    /// The text that the option `label` puts before each output line of this input.
    pub label: Option<Vec<u8>>,
    /// If `unique` compares whole records, this is the input's number among the inputs of all shards. It goes into
    /// each key, with the record's offset and bytes. Otherwise it is `None`.
    pub unique_as: Option<u32>,
}

impl LogScanner {
    /// Adds a segment's records to the collector. `keys` is called for each record with its instant and the range of
    /// the line that has the timestamp. Lines before the first timestamp belong to the first record.
    #[inline(always)]
    pub fn scan(
        &self,
        segment: &Segment,
        collector: &mut BatchCollector<'_>,
        mut keys: impl FnMut(UtcInstant, Range<usize>, &mut BatchCollector<'_>) -> Result<(), Problem>,
    ) -> Result<(), Problem> {
        let text = &*segment.text;
        let mut read = self.times.reader();
        let mut above = segment.time_above;
        let end_record = |span, collector: &mut BatchCollector<'_>| match self.unique_as {
            Some(input) => collector.record_in_key(span, input),
            None => collector.record(span),
        };
        // The current record has no start until a line with a timestamp has been seen.
        let mut record_start = None;
        for (range, _) in line_end::lines(text, segment.origin.ends_at_cr) {
            let line = &text[range.clone()];
            let place = || Place { column: None, ..segment.place(range.start as u32) };
            let Some(found) = read(line) else {
                if !collector.facts.has_warned(WarningKind::UnreadTime)
                    && self.times.main.may_have_missed(line)
                {
                    let warning = WarningKind::UnreadTime.with_fix(None).at(place());
                    collector.facts.warnings.push(warning.quoting("this line", line));
                }
                continue;
            };
            if found.is_ambiguous || self.timeline.conflicting_zone(&found.stamp).is_some() {
                return Err(self.ambiguous_time_error(&found, line, place()));
            }
            if let Some(start) = record_start {
                end_record(Span::new(start, range.start), collector)?;
            }
            record_start = Some(if record_start.is_some() { range.start } else { 0 });
            let moment = self.timeline.place(&found.stamp, above);
            above = Some(moment.seconds);
            keys(moment, range, collector)?;
        }
        // A segment can lack a timestamp only if the file has changed since its opening was read.
        let changed = || Problem::at(segment.place(0), Code::InvalidKey, "no line from here on has a time.");
        end_record(Span::new(record_start.ok_or_else(changed)?, text.len()), collector)?;
        self.label.as_ref().map_or(Ok(()), |label| collector.label_lines(label))
    }

    /// Returns the error for a timestamp whose zone is unknown or ambiguous and differs from that of other timestamps,
    /// or whose order of day and month is ambiguous.
    #[cold]
    fn ambiguous_time_error(&self, found: &TimestampInLine, line: &[u8], place: Place) -> Problem {
        let time = String::from_utf8_lossy(found.text(line));
        let mut problem = match self.timeline.conflicting_zone(&found.stamp) {
            None => ambiguous_date_error(&time),
            Some(zone) => {
                let detail = format!(
                    "The time {} cannot be placed, as some times are in {}, which is unknown or has several meanings, and others are not. State the ⟨time_zone⟩ that it belongs to.",
                    quote(&*time),
                    quote(zone.as_str())
                );
                let fixes = zone.zones().iter().map(|name| Fix::set("time_zone", *name));
                Problem::new(Code::InvalidKey, detail).with_fixes(fixes)
            }
        };
        problem.place = place;
        problem
    }

    /// Returns the offset at which the last record in `text` starts, or `None` if `text` has fewer than two records. A
    /// last line without a line end may be incomplete, and is ignored.
    fn last_start(&self, text: &[u8], ends_at_cr: bool) -> Option<usize> {
        let has_time =
            |line: &Range<usize>| self.times.read(line_end::without_end(&text[line.clone()])).is_some();
        let (first, _) = line_end::lines(text, ends_at_cr).find(|(line, _)| has_time(line))?;
        let lines = line_end::lines_backward(&text[..line_end::last(text, ends_at_cr)?], ends_at_cr);
        lines.take_while(|line| line.start > first.start).find(has_time).map(|line| line.start)
    }

    /// Returns the Unix time of a segment's last record. The lines are read backwards until a timestamp does not depend
    /// on the one above it, and the timestamps from that line on are then converted to instants in order.
    fn last_time(&self, segment: &Segment) -> Option<i64> {
        let mut read = self.times.reader();
        let mut stamps = Vec::new();
        for line in line_end::lines_backward(&segment.text, segment.origin.ends_at_cr) {
            stamps.extend(read(line_end::without_end(&segment.text[line])).map(|found| found.stamp));
            if stamps.last().is_some_and(|stamp| !self.timeline.depends_on_above(stamp)) {
                break;
            }
        }
        let place = |above, stamp| Some(self.timeline.place(stamp, above).seconds);
        stamps.iter().rfold(segment.time_above, place)
    }
}

/// Cuts one log into segments that end between records.
pub struct LogCutter {
    pub log: Arc<LogScanner>,
    pub line_end: &'static [u8],
    /// The Unix time of the last record of the previous segment.
    pub time_above: Option<i64>,
}

impl SegmentCutter for LogCutter {
    fn cut(&mut self, window: &mut InputWindow, len: usize) -> Result<CutOutcome, Problem> {
        let ends_at_cr = window.position.ends_at_cr;
        let mut next =
            line_end::cut_lines(window, len, self.line_end, |text| self.log.last_start(text, ends_at_cr))?;
        // Segments are scanned in any order, so each one is given the time of the record before it when it is cut.
        if let CutOutcome::Segment(segment) = &mut next {
            segment.time_above = self.time_above;
            self.time_above = self.log.last_time(segment);
        }
        Ok(next)
    }
}
