//! The dialect of logs: where each input's lines have their timestamps, and the timeline on which the times of all
//! inputs are placed.

use std::collections::BTreeMap;
use std::sync::Arc;

use bytes::Bytes;
use serde::{Deserialize, Serialize};

use super::detect::StatedTimeOptions;
use super::position::TimePosition;
use super::records::{LogCutter, LogScanner};
use super::search::{OpeningTimestampSummary, detect_timestamps, options_do_not_fit_error};
use crate::format::text::fields::{self, FieldLocation, LineFieldLayout};
use crate::format::text::{
    BatchCollector, Dialect, Format, InputPosition, InputStart, InputWindow, LayoutOptions, OutputFrame,
    ReadOptions, Segment, Span, TextInputs, deserialise_saved, line_end, with_input_details,
};
use crate::order::{
    KeyType, LogTimeline, LogTimestampForm, Order, SortField, TimelineAnchor, TimestampCompleteness,
};
use crate::problem::{Code, Place, Problem, Warning, WarningKind};

pub static LOG: Format = Format {
    name: "log",
    noun: "logs",
    extensions: &[],
    media_types: &[],
    is_json: false,
    infers_types: true,
    find: Some(|inputs, options| find(inputs, options, TieBreak::InOrder)),
    restore: Some(|saved, options, _| {
        let (anchor, ties) = deserialise_saved(saved)?;
        Ok(Arc::new(LogDialect { anchor, ..LogDialect::new(options, ties)? }))
    }),
};

/// The name that stands for a record's time in `by`, and for the group that captures the time in `pattern`.
pub const TIME: &str = "time";

/// The rule that orders log records which have the same time.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum TieBreak {
    /// Records with the same time keep the order of the input.
    InOrder,
    /// Records with the same time are ordered by the text of their first lines. This rule is for input that may not be
    /// a log, so that its order stays close to that of plain lines.
    ByText,
}

/// Everything that was detected about the logs of one job.
struct LogDialect {
    ties: TieBreak,
    order: Order,
    layout: LayoutOptions,
    stated: StatedTimeOptions,
    fields: LineFieldLayout,
    /// For each sort field, this says whether the field is the record's time.
    is_time: Vec<bool>,
    /// The reference time that all inputs share, from which missing years and dates are filled in. It is `None` if all
    /// inputs are blank.
    anchor: Option<TimelineAnchor>,
    /// What was detected for each input, by the input's number. In a shard's dialect the map is empty, and an input's
    /// timestamps are detected when that input is started.
    logs: BTreeMap<u32, Arc<LogScanner>>,
    /// The first input's byte-order mark, which opens the output.
    top: Bytes,
    warning: Option<Warning>,
}

/// Detects the dialect of inputs that are logs. The opening of every input is read first, because the year and the zone
/// of one log's times may depend on the others.
pub fn find(
    inputs: &mut TextInputs,
    options: &ReadOptions,
    ties: TieBreak,
) -> Result<Arc<dyn Dialect>, Problem> {
    let mut dialect = LogDialect::new(options, ties)?;
    dialect.top = Bytes::from_static(inputs.peek()?.mark());
    let mut all = Vec::new();
    inputs.look_at_each(usize::MAX, |window| {
        all.extend(detect_timestamps(window, &dialect.stated)?);
        Ok(())
    })?;
    if !all.is_empty() && !all.iter().any(|found| found.is_stated) {
        return Err(options_do_not_fit_error());
    }
    check_comparable(&all)?;

    let first = all.iter().map(|found| &found.first).min_by_key(|stamp| stamp.kind);
    dialect.anchor = first.map(|stamp| LogTimeline::new(stamp, options.order.time_zone.clone()).anchor);
    if options.order.time_zone.is_none()
        && all.iter().any(|found| found.has_zone)
        && let Some((input, time)) = all.iter().find_map(|it| Some((it.input, it.without_zone.as_ref()?)))
    {
        let place = Place { input: Some(input), ..Place::default() };
        dialect.warning = Some(WarningKind::ZoneAssumed.with_fix(None).at(place).quoting("this input", time));
    }
    dialect.logs = all.into_iter().map(|found| (found.input, dialect.new_log(found))).collect();
    Ok(Arc::new(dialect))
}

/// Refuses logs whose times cannot be compared, such as one with dates and one with seconds since a boot. Times of day
/// can be placed among dates only if their own input has dates too.
fn check_comparable(all: &[OpeningTimestampSummary]) -> Result<(), Problem> {
    let family = |kind| match kind {
        TimestampCompleteness::Dated | TimestampCompleteness::Yearless => "dates",
        TimestampCompleteness::TimeOfDay => "times of day alone",
        TimestampCompleteness::Uptime => "seconds since a boot",
    };
    let main_kind = |found: &OpeningTimestampSummary| family(found.times.main.form.kind());
    let differs = all.iter().any(|found| main_kind(found) != main_kind(&all[0]));
    let mut kinds = all.iter().map(|found| (found.input, family(found.first.kind)));
    let Some((_, first)) = kinds.next() else { return Ok(()) };
    let Some((input, other)) = kinds.find(|(_, other)| differs && *other != first) else { return Ok(()) };
    let detail = format!(
        "This log has {other}, and the first has {first}, so they have no order among each other. Sort them apart, or have them written with dates."
    );
    Err(Problem::new(Code::InvalidKey, detail).in_input(input))
}

impl LogDialect {
    fn new(ReadOptions { layout, order }: &ReadOptions, ties: TieBreak) -> Result<Self, Problem> {
        let mut order = order.bind(|_| false, true)?;
        let last = order.fields.last().expect("an order has a key").clone();
        order.is_unique_by_record = order.is_unique && last.path.spelling.is_empty();
        let mut is_time = Vec::new();
        let mut sources = Vec::new();
        for field in &mut order.fields {
            let is_this_time = ["", TIME].contains(&field.path.spelling.as_str());
            if is_this_time && *field.key_type.get_or_insert(KeyType::Time) != KeyType::Time {
                return Err(Problem::option(
                    "A log is sorted by its time, which takes no other type in ⟨as⟩. For another key, name a field in ⟨by⟩.",
                ));
            }
            is_time.push(is_this_time);
            sources.push(if is_this_time { FieldLocation::Line } else { FieldLocation::of(field, layout)? });
        }
        // The time is in the group of `pattern` that is named `time`. If there is no such group and the time is the
        // only sort field, the time is in the first group, or in the whole match if there are no groups.
        let position = layout.pattern.as_ref().and_then(|pattern| {
            let named = pattern.capture_names().position(|name| name == Some(TIME));
            let first = (!is_time.contains(&false)).then_some(usize::from(pattern.captures_len() > 1));
            Some(TimePosition::PatternGroup(pattern.clone(), named.or(first)?))
        });
        if ties == TieBreak::ByText {
            let mut line = last;
            line.key_type = Some(KeyType::PLAIN_TEXT);
            order.fields.push(line);
            is_time.push(false);
            sources.push(FieldLocation::Line);
        }
        let form = order.time_format.clone().map(LogTimestampForm::Stated);
        Ok(Self {
            ties,
            stated: StatedTimeOptions { position, form },
            fields: LineFieldLayout::new(sources, layout)?,
            order,
            layout: layout.clone(),
            is_time,
            anchor: None,
            logs: BTreeMap::new(),
            top: Bytes::new(),
            warning: None,
        })
    }

    fn new_log(&self, found: OpeningTimestampSummary) -> Arc<LogScanner> {
        let mut timeline = LogTimeline::new(&found.first, self.order.time_zone.clone());
        timeline.anchor = self.anchor.unwrap_or(timeline.anchor);
        Arc::new(LogScanner {
            timeline,
            times: found.times,
            unique_as: self.order.is_unique_by_record.then_some(self.layout.inputs_before + found.input),
            first_offset: found.first_offset,
            label: self.layout.has_labels.then(|| label(found.name.as_deref().unwrap_or(b"<stdin>"))),
        })
    }
}

/// Returns the prefix that `label` puts before each line of a file. Control characters in the name become `?`, because
/// a line break there would forge a line.
fn label(name: &[u8]) -> Vec<u8> {
    name.iter().map(|&byte| if byte.is_ascii_control() { b'?' } else { byte }).chain(*b": ").collect()
}

impl Dialect for LogDialect {
    fn format(&self) -> &'static Format {
        &LOG
    }

    fn order(&self) -> &Order {
        &self.order
    }

    fn start(&self, window: &mut InputWindow) -> InputStart {
        let log = match self.logs.get(&window.position.input) {
            Some(log) => Arc::clone(log),
            None => match detect_timestamps(window, &self.stated)? {
                Some(found) => self.new_log(found),
                None => return Ok(None),
            },
        };
        let line_end = line_end::detect(window, false)?;
        let cutter = LogCutter { log: Arc::clone(&log), line_end, time_above: None };
        Ok(Some(with_input_details(Box::new(cutter), log)))
    }

    fn scan(&self, segment: &Segment, collector: &mut BatchCollector<'_>) -> Result<(), Problem> {
        let log: &LogScanner = segment.input_details();
        let mut keys = self.fields.reader(&segment.text, &self.order, collector);
        log.scan(segment, collector, |moment, line, collector| {
            keys.start_line(line, collector)?;
            for (key, is_time) in self.is_time.iter().enumerate() {
                match is_time {
                    true => collector.moment(key, moment),
                    false => keys.collect(key, collector)?,
                }
            }
            Ok(())
        })
    }

    fn frame(&self) -> OutputFrame {
        OutputFrame { before: self.top.clone(), ..OutputFrame::default() }
    }

    fn save(&self) -> serde_json::Value {
        serde_json::json!((self.anchor, self.ties))
    }

    fn split_offset(&self, line: &[u8], start: InputPosition) -> Option<usize> {
        let log = self.logs.get(&start.input).filter(|log| start.bytes > log.first_offset)?;
        let (first, _) = line_end::lines(line, true).next()?;
        (!log.timeline.depends_on_above(&log.times.read(&line[first])?.stamp)).then_some(0)
    }

    fn missing_key(&self, field: &SortField, text: &[u8], _: &[Span]) -> Problem {
        fields::missing_key(field, text, self.layout.pattern.as_ref())
    }

    fn warnings(&self, _: u64) -> Vec<Warning> {
        Vec::from_iter(self.warning.clone())
    }
}
