//! One input's records: where they end, and their times.

use std::ops::Range;
use std::sync::Arc;

use super::spot::Stamps;
use crate::format::text::{Collector, Cutter, Next, Segment, Span, Window, line_end};
use crate::order::{Moment, Timeline};
use crate::problem::{Code, Problem};

/// All that is known of one input.
pub struct Log {
    pub stamps: Stamps,
    pub timeline: Timeline,
    /// The offset of the first line that has a time.
    pub first_offset: u64,
    /// What opens each line of the output.
    pub label: Option<Vec<u8>>,
}

impl Log {
    /// `keys` is given each record's time, and the line that has it.
    #[inline(always)]
    pub fn scan(
        &self,
        segment: &Segment,
        collector: &mut Collector<'_>,
        mut keys: impl FnMut(Moment, Range<usize>, &mut Collector<'_>) -> Result<(), Problem>,
    ) -> Result<(), Problem> {
        let text = &*segment.text;
        let mut read = self.stamps.reader();
        let mut above = segment.time_above;
        // It is `None` until a line has had a time.
        let mut record_start = None;
        for (line, _) in line_end::lines(text, segment.origin.ends_at_cr) {
            let stamp = read(&text[line.clone()]);
            let is_in_doubt = match &stamp {
                Some(stamp) => stamp.has_doubtful_fraction,
                None => {
                    collector.facts.first_unread_time.is_none()
                        && self.stamps.may_have_missed(&text[line.clone()])
                }
            };
            if is_in_doubt {
                collector.facts.first_unread_time.get_or_insert_with(|| segment.place(line.start as u32));
            }
            let Some(stamp) = stamp else { continue };
            if let Some(start) = record_start {
                collector.record(Span::new(start, line.start))?;
            }
            record_start = Some(record_start.map_or(0, |_| line.start));
            let moment = self.timeline.place(&stamp, above);
            above = Some(moment.seconds);
            keys(moment, line, collector)?;
        }
        // Only a file that has changed since its time was found can have none here.
        let changed = || Problem::at(segment.place(0), Code::InvalidKey, "no line from here on has a time.");
        collector.record(Span::new(record_start.ok_or_else(changed)?, text.len()))?;
        self.label.as_ref().map_or(Ok(()), |label| collector.label_lines(label))
    }

    /// Where the last record starts, unless that is the first. Its last line may be cut short.
    fn last_start(&self, text: &[u8], ends_at_cr: bool) -> Option<usize> {
        let has_time = |line: &[u8]| self.stamps.read(line).is_some();
        let (first, _) = line_end::lines(text, ends_at_cr).find(|(line, _)| has_time(&text[line.clone()]))?;
        let mut end = line_end::last(text, ends_at_cr)?;
        while end > first.end {
            let before_end = line_end::without_end(&text[..end]);
            let start = line_end::last(before_end, ends_at_cr).filter(|&start| start > first.start)?;
            let (line, _) = line_end::lines(&text[start..end], ends_at_cr).next()?;
            if has_time(&text[start..][line]) {
                return Some(start);
            }
            end = start;
        }
        None
    }

    /// The seconds of the segment's last record.
    fn last_time(&self, segment: &Segment) -> Option<i64> {
        let lines = line_end::lines(&segment.text, segment.origin.ends_at_cr);
        let mut read = self.stamps.reader();
        let stamps = lines.filter_map(|(line, _)| read(&segment.text[line]));
        stamps.fold(segment.time_above, |above, stamp| Some(self.timeline.place(&stamp, above).seconds))
    }
}

pub struct LogCutter {
    log: Arc<Log>,
    line_end: &'static [u8],
    time_above: Option<i64>,
}

impl LogCutter {
    pub fn new(log: Arc<Log>, line_end: &'static [u8]) -> Self {
        Self { log, line_end, time_above: None }
    }
}

impl Cutter for LogCutter {
    fn cut(&mut self, window: &mut Window, len: usize) -> Result<Next, Problem> {
        let ends_at_cr = window.position.ends_at_cr;
        let mut next =
            line_end::cut_lines(window, len, self.line_end, |text| self.log.last_start(text, ends_at_cr))?;
        // Segments are scanned in any order, so each is told here what came before it.
        if let Next::Segment(segment) = &mut next
            && self.log.timeline.has_memory()
        {
            segment.time_above = self.time_above;
            self.time_above = self.log.last_time(segment);
        }
        Ok(next)
    }
}
