//! What is found out about logs: each one's time, and the timeline that they share.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use bytes::Bytes;

use super::election::Stated;
use super::records::{Log, LogCutter};
use super::search::{Found, search, unfitting};
use super::spot::Spot;
use crate::engine::lock;
use crate::format::text::fields::{self, Fields, Source};
use crate::format::text::{
    Collector, Cutter, Dialect, Format, Frame, Inputs, Layout, Position, ReadOptions, Segment, Span, Window,
    line_end, restored,
};
use crate::order::{Anchor, KeyType, Order, Scale, SortField, StampForm, Timeline};
use crate::problem::{Code, Place, Problem, Warning, WarningKind};
use crate::resources::Resources;

pub static LOG: Format = Format {
    name: "log",
    noun: "logs",
    extensions: &[],
    media_types: &[],
    options: &["delimiter", "pattern", "label"],
    is_json: false,
    infers_types: true,
    find: Some(find),
    recognise: None,
    restore: Some(restore),
};

/// In `by` it names the record's time, and in a pattern the group that holds that.
const TIME: &str = "time";

struct LogDialect {
    order: Order,
    layout: Layout,
    stated: Stated,
    fields: Fields,
    /// For each key, whether it is the record's time.
    is_time: Vec<bool>,
    /// `None` if all inputs are blank.
    anchor: Option<Anchor>,
    /// By the numbers of the inputs.
    logs: Mutex<BTreeMap<u32, Arc<Log>>>,
    /// The first input's byte-order mark.
    top: Bytes,
    warning: Option<Warning>,
}

/// Years and zones depend on the other inputs, so all are looked at first.
fn find(inputs: &mut Inputs, options: &Arc<ReadOptions>) -> Result<Arc<dyn Dialect>, Problem> {
    let mut dialect = LogDialect::new(options)?;
    dialect.top = Bytes::from_static(inputs.peek()?.mark());
    let mut all = Vec::new();
    inputs.look_at_each(usize::MAX, |window| {
        let found = search(window, &dialect.stated)?;
        all.extend(found.map(|found| (window.position.input, window.name.clone(), found)));
        Ok(())
    })?;
    let each = || all.iter().map(|(input, _, found)| (*input, found));
    if !all.is_empty() && !each().any(|(_, found)| found.is_stated) {
        return Err(unfitting());
    }
    check_comparable(each())?;

    let dated = each().find(|(_, found)| found.stamps.form.scale() == Scale::Dated);
    dialect.anchor =
        dated.or(each().next()).map(|(_, found)| Anchor::new(&found.first, found.stamps.form.scale()));
    if options.order.time_zone.is_none() && each().any(|(_, found)| found.has_zone) {
        dialect.warning = each().find(|(_, found)| found.lacks_zone).map(|(input, _)| {
            WarningKind::ZoneAssumed.with_fix(None).at(Place { input: Some(input), ..Place::default() })
        });
    }
    for (input, name, found) in all {
        dialect.add(input, name, found);
    }
    Ok(Arc::new(dialect))
}

fn check_comparable<'f>(all: impl Iterator<Item = (u32, &'f Found)>) -> Result<(), Problem> {
    let mut kinds = all.map(|(input, found)| match found.stamps.form.scale() {
        Scale::Dated | Scale::Yearless => (input, "dates"),
        Scale::TimeOfDay => (input, "times of day alone"),
        Scale::Uptime => (input, "seconds since a boot"),
    });
    let Some((_, first)) = kinds.next() else { return Ok(()) };
    let Some((input, other)) = kinds.find(|(_, other)| *other != first) else { return Ok(()) };
    let detail = format!(
        "This log has {other}, and the first has {first}, so they have no order among each other. Sort them apart, or have them written with dates."
    );
    Err(Problem::new(Code::InvalidKey, detail).in_input(input))
}

fn restore(
    saved: serde_json::Value,
    options: &Arc<ReadOptions>,
    _: &Arc<Resources>,
) -> Result<Arc<dyn Dialect>, Problem> {
    let anchor = restored(saved)?;
    Ok(Arc::new(LogDialect { anchor, ..LogDialect::new(options)? }))
}

impl LogDialect {
    fn new(ReadOptions { layout, order }: &ReadOptions) -> Result<Self, Problem> {
        let mut order = order.clone();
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
            sources.push(if is_this_time { Source::Line } else { Source::of(field, layout)? });
        }
        // Where `by` takes groups for other keys, only its name tells the time's.
        let spot = layout.pattern.as_ref().and_then(|pattern| {
            let named = pattern.capture_names().position(|name| name == Some(TIME));
            let first = (!is_time.contains(&false)).then_some(usize::from(pattern.captures_len() > 1));
            Some(Spot::Group(pattern.clone(), named.or(first)?))
        });
        Ok(Self {
            stated: Stated { spot, form: order.time_format.clone().map(StampForm::Stated) },
            fields: Fields::new(sources, layout)?,
            order,
            layout: layout.clone(),
            is_time,
            anchor: None,
            logs: Mutex::default(),
            top: Bytes::new(),
            warning: None,
        })
    }

    fn add(&self, input: u32, name: Option<Arc<[u8]>>, found: Found) -> Arc<Log> {
        let scale = found.stamps.form.scale();
        let anchor = self.anchor.unwrap_or_else(|| Anchor::new(&found.first, scale));
        let log = Arc::new(Log {
            timeline: Timeline { scale, anchor, zone: self.order.time_zone.clone() },
            stamps: found.stamps,
            first_offset: found.first_offset,
            label: self.layout.has_labels.then(|| label(name.as_deref().unwrap_or(b"<stdin>"))),
        });
        lock(&self.logs).insert(input, Arc::clone(&log));
        log
    }

    fn log(&self, input: u32) -> Option<Arc<Log>> {
        lock(&self.logs).get(&input).cloned()
    }
}

/// A line break in a file's name would forge a line.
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

    fn start(&self, window: &mut Window) -> Result<Option<Box<dyn Cutter>>, Problem> {
        let input = window.position.input;
        let log = match self.log(input) {
            None => search(window, &self.stated)?.map(|found| self.add(input, window.name.clone(), found)),
            known => known,
        };
        let end = line_end::detect(window, false)?;
        Ok(log.map(|log| Box::new(LogCutter::new(log, end)) as _))
    }

    fn scan(&self, segment: &Segment, collector: &mut Collector<'_>) -> Result<(), Problem> {
        let log = self.log(segment.origin.input).expect("it has been started");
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

    fn frame(&self) -> Frame {
        Frame { before: self.top.clone(), ..Frame::default() }
    }

    fn save(&self) -> serde_json::Value {
        serde_json::json!(self.anchor)
    }

    fn split_in(&self, line: &[u8], start: Position) -> Option<usize> {
        let log = self.log(start.input).filter(|log| !log.timeline.has_memory())?;
        let (first, _) = line_end::lines(line, true).next()?;
        (start.bytes > log.first_offset && log.stamps.read(&line[first]).is_some()).then_some(0)
    }

    fn missing_key(&self, field: &SortField, text: &[u8], _: &[Span]) -> Problem {
        fields::missing_key(field, text, self.layout.pattern.as_ref())
    }

    fn warnings(&self, _: u64) -> Vec<Warning> {
        Vec::from_iter(self.warning.clone())
    }
}
