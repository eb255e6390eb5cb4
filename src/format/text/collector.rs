//! Making a batch of a segment: each record's span and key, within the job's limits.

use std::num::NonZero;
use std::sync::Arc;

use bytes::Bytes;

use super::classify::Classifier;
use super::line_end;
use super::records::Text;
use super::segment::{MAX_SEGMENT, Position, Segment, Span};
use crate::batch::{Batch, KeysBuilder, push_group_len, push_record};
use crate::format::key_facts::{FieldToEncode, KeyFacts};
use crate::order::{self, Encoded, Encoder, Moment, Order, Padded, Sample, Value};
use crate::problem::{Code, Fix, Problem, WarningKind};
use crate::resources::{Charge, Resources, guarded};

/// Memory for a field longer than this is reserved beforehand, by [`Collector::expect`].
pub const LONG_FIELD: usize = 8 << 10;
/// Limits are checked, and memory is reserved after the fact, each time this much more is held.
const STEP: usize = 32 << 10;
/// The most of a buffer that is set aside on a guess.
const MAX_GUESSED: usize = 4 << 20;
/// Room for this many records is made at once, which spares a short request any growth.
const FIRST_RECORDS: usize = 512;
/// The rest is guessed at this many bytes, before that room is full. Buffers that had doubled would leave gaps.
const FIRST_CHECK: usize = FIRST_RECORDS * size_of::<Span>();

/// A batch, and what its records showed.
pub struct Scanned {
    pub batch: Batch<Text>,
    /// In a check, the records between the batch's two, which were in order.
    pub skipped: usize,
    pub origin: Position,
    pub sample: Sample,
    pub facts: KeyFacts,
}

/// Receives a segment's records in order: each one's fields, and then its span.
pub struct Collector<'a> {
    pub classifier: Classifier,
    pub facts: KeyFacts,
    pub skipped: usize,
    segment: &'a Segment,
    /// What the spans are of.
    text: Bytes,
    order: &'a Order,
    resources: &'a Arc<Resources>,
    encoder: Encoder<'a>,
    keys: KeysBuilder,
    spans: Vec<Span>,
    sample: Sample,
    /// Set once each key that some record must have has been seen.
    takes_short_fields: bool,
    /// With `per`, the first field after its keys, and the bytes that those take in the open key.
    after_group: Option<NonZero<usize>>,
    group_len: usize,
    /// Whether some field [keeps its spelling](Order::keeps_spelling).
    keeps_spellings: bool,
    /// Those of the open key. They only break ties, so they wait for the end of the group's keys or of all.
    spellings: Vec<u8>,
    charge: Charge,
    /// The scanner keeps its buffers until the segment ends.
    scanner_memory: usize,
    next_check: usize,
}

impl<'a> Collector<'a> {
    /// At least `earlier` records precede the segment.
    pub fn new(
        segment: &'a Segment,
        order: &'a Order,
        earlier: usize,
        resources: &'a Arc<Resources>,
    ) -> Result<Self, Problem> {
        let count = FIRST_RECORDS.min(segment.text.len() / size_of::<Span>());
        Ok(Self {
            classifier: Classifier::new(resources.limits.simd),
            facts: KeyFacts::default(),
            skipped: 0,
            segment,
            text: segment.text.clone(),
            order,
            resources,
            encoder: Encoder::new(order)?,
            keys: KeysBuilder::new(count, 2 * FIRST_RECORDS),
            spans: Vec::with_capacity(count),
            sample: Sample::after(earlier),
            takes_short_fields: false,
            after_group: NonZero::new(order.group_len()),
            group_len: 0,
            keeps_spellings: order.fields.iter().any(|field| order.keeps_spelling(field)),
            spellings: Vec::new(),
            charge: resources.charge(0)?,
            scanner_memory: 0,
            next_check: FIRST_CHECK,
        })
    }

    pub fn finish(mut self) -> Result<Scanned, Problem> {
        self.scanner_memory = 0;
        self.keep_within_limits()?;
        let spans_charge = self.charge.split_off(self.keys.memory());
        let records = Text::new(self.text, self.spans, spans_charge);
        Ok(Scanned {
            batch: Batch::new(self.keys.finish(self.charge), records),
            skipped: self.skipped,
            origin: self.segment.origin,
            sample: self.sample,
            facts: self.facts,
        })
    }

    /// Whether its keys are still looked at for warnings.
    pub fn is_sampling(&self) -> bool {
        !self.sample.is_full()
    }

    /// The fast path for a number or UTF-8 text. If it returns false, the caller must use `field`.
    #[inline(always)]
    pub fn short_field(&mut self, field: usize, text: Padded<'_>, is_number: bool) -> bool {
        self.start_field(field);
        let start = self.keys.bytes.len();
        let is_taken = self.takes_short_fields
            && self.encoder.encode_short(field, text, is_number, &mut self.keys.bytes);
        if is_taken && self.keeps_spellings {
            self.keep_spelling(field, Some(&text), start);
        }
        if is_taken && !self.sample.is_full() {
            self.sample.add(field, if is_number { Value::Number(text) } else { Value::Text(text) });
        }
        is_taken
    }

    /// `source` is where the value was spelled, and `None` if the record lacks the field.
    #[inline(never)]
    pub fn field(&mut self, field: usize, value: Value<'_>, source: Option<Span>) -> Result<(), Problem> {
        self.start_field(field);
        if !self.takes_short_fields && source.is_some() {
            self.add_present(field);
        }
        if !self.sample.is_full() {
            self.sample.add(field, value);
        }

        let start = self.keys.bytes.len();
        let beside_keys = self.held() - self.keys.bytes.len();
        let span = source.unwrap_or_default();
        let encoded = self.facts.encode_field(
            &mut self.encoder,
            FieldToEncode { order: self.order, index: field, value },
            &mut self.keys.bytes,
            |bytes| self.resources.check_cancelled().and_then(|()| self.charge.set(beside_keys + bytes)),
            || (self.segment.place(span.start), span.of(&self.segment.text)),
        )?;
        if self.keeps_spellings {
            let text = self.segment.text.clone();
            let spelling = match &value {
                Value::Text(spelling) | Value::Number(spelling) => Some(&**spelling),
                // In a table, `NA` and `-` are two spellings of null.
                _ if self.order.fields[field].is_column => Some(span.of(&text).trim_ascii()),
                _ => None,
            };
            self.keep_spelling(field, spelling, start);
        }
        match encoded {
            Encoded::Value | Encoded::Null | Encoded::Invalid => {}
            Encoded::DoubtfulYear => self.warn_of_key(WarningKind::CenturyAssumed, field, span, || None),
            Encoded::Stray if !self.order.fields[field].is_inferred => {}
            Encoded::Stray => {
                let as_null = || Some(Fix::set("invalid", "null").with_effect("if they are missing values"));
                self.warn_of_key(WarningKind::MixedColumn, field, span, as_null);
            }
        }
        Ok(())
    }

    /// The field's value has been encoded from `start` on.
    #[inline(always)]
    fn keep_spelling(&mut self, field: usize, text: Option<&[u8]>, start: usize) {
        let field = &self.order.fields[field];
        if self.order.keeps_spelling(field) {
            order::spelling::encode(field, text, &self.keys.bytes[start..], &mut self.spellings);
        }
    }

    #[inline(always)]
    fn append_spellings(&mut self) {
        if self.keeps_spellings {
            self.keys.bytes.append(&mut self.spellings);
        }
    }

    /// Only the first warning of each kind is kept.
    pub fn warn_of_key(
        &mut self,
        kind: WarningKind,
        field: usize,
        source: Span,
        fix: impl FnOnce() -> Option<Fix>,
    ) {
        if !self.facts.has_warned(kind) {
            let warning = kind.with_fix(fix()).at(self.segment.place(source.start));
            let subject = self.order.fields[field].subject();
            self.facts.warnings.push(warning.quoting(&subject, source.of(&self.segment.text).trim_ascii()));
        }
    }

    /// The time of a record of a log.
    #[inline(always)]
    pub fn moment(&mut self, field: usize, moment: Moment) {
        if !self.takes_short_fields {
            self.add_present(field);
        }
        self.start_field(field);
        moment.encode(self.order.fields[field].descending, &mut self.keys.bytes);
    }

    #[inline(always)]
    fn start_field(&mut self, field: usize) {
        if self.after_group.is_some_and(|first| field == first.get()) {
            self.append_spellings();
            self.group_len = self.keys.open_len();
        }
    }

    fn add_present(&mut self, field: usize) {
        self.facts.add_present(field);
        self.takes_short_fields = self.facts.absent_keys(self.order) == 0;
    }

    /// Puts the label before each line of the records, once all are collected.
    pub fn label_lines(&mut self, label: &[u8]) -> Result<(), Problem> {
        let text = &*self.segment.text;
        let ends_at_cr = self.segment.origin.ends_at_cr;
        let len = text.len() + label.len() * line_end::lines(text, ends_at_cr).count();
        if len > MAX_SEGMENT {
            let detail = "with its labels, the record here runs past 4 GiB, which is the limit.";
            return Err(Problem::at(self.segment.place(0), Code::BodyTooLarge, detail));
        }
        let charge = self.resources.charge(len)?;
        let mut labelled = Vec::with_capacity(len);
        for span in &mut self.spans {
            let start = labelled.len();
            let record = span.of(text);
            for (line, next) in line_end::lines(record, ends_at_cr) {
                labelled.extend_from_slice(label);
                labelled.extend_from_slice(&record[line.start..next]);
            }
            *span = Span::new(start, labelled.len());
        }
        self.text = guarded(labelled, charge);
        Ok(())
    }

    /// Announces the bytes that the scanner is about to spend on a long field.
    pub fn expect(&mut self, bytes: usize) -> Result<(), Problem> {
        self.scanner_memory = self.scanner_memory.max(bytes);
        self.keep_within_limits()
    }

    #[inline(always)]
    pub fn record(&mut self, record: Span) -> Result<(), Problem> {
        self.append_spellings();
        if self.after_group.is_some() {
            push_group_len(self.group_len, &mut self.keys.bytes);
        }
        self.end_record(record)
    }

    /// The same where the order is [unique by record](Order::is_unique_by_record). `input` counts through all shards.
    pub fn record_in_key(&mut self, record: Span, input: u32) -> Result<(), Problem> {
        if record.len() > LONG_FIELD {
            self.expect(record.len())?;
        }
        let offset = self.segment.origin.bytes + u64::from(record.start);
        push_record(input, offset, record.of(&self.segment.text), &mut self.keys.bytes);
        push_group_len(self.group_len, &mut self.keys.bytes);
        self.end_record(record)
    }

    #[inline(always)]
    fn end_record(&mut self, record: Span) -> Result<(), Problem> {
        self.keys.end_key();
        self.spans.push(record);
        self.sample.end_item();
        self.check_growth()
    }

    /// Whether [`strings`](Self::strings) may be called now.
    #[inline(always)]
    pub fn takes_strings(&self) -> bool {
        self.takes_short_fields && self.encoder.is_one_text_by_bytes()
    }

    /// Takes several records at once, each a quoted string without escapes that is its own and only key.
    #[inline(always)]
    pub fn strings(&mut self, records: &[Span]) -> Result<(), Problem> {
        let text = &*self.segment.text;
        let descending = self.order.fields[0].descending;
        let most: usize = records.iter().map(|record| record.len()).sum();
        self.keys.add_all(
            records,
            most + order::PLAIN_TEXT_OVERRUN,
            #[inline(always)]
            |record, room| {
                let content = Padded::within(text, record.start as usize + 1, record.end as usize - 1);
                order::encode_plain_text(content, descending, room)
            },
        );
        for record in records.iter().take(self.sample.room()) {
            self.sample.add(
                0,
                Value::Text(Padded::within(text, record.start as usize + 1, record.end as usize - 1)),
            );
            self.sample.end_item();
        }
        self.spans.extend_from_slice(records);
        self.check_growth()
    }

    /// Is called after the items of each inner array.
    pub fn end_array(&mut self) -> Result<(), Problem> {
        self.keys.end_array();
        self.check_growth()
    }

    /// The numbers of the open array and of the open record in it, from the segment's start.
    pub fn array_and_index(&self) -> (u64, u64) {
        (self.keys.array_count() as u64, self.keys.len_of_open_array() as u64)
    }

    #[inline(always)]
    fn held(&self) -> usize {
        self.keys.memory() + size_of_val(self.spans.as_slice()) + self.scanner_memory
    }

    #[inline(always)]
    fn check_growth(&mut self) -> Result<(), Problem> {
        if self.held() <= self.next_check {
            return Ok(());
        }
        if self.next_check == FIRST_CHECK {
            self.reserve_for_the_rest();
        }
        self.keep_within_limits()
    }

    /// Guesses that the segment goes on as it began, and an eighth more, so that nothing is copied as it grows.
    #[cold]
    fn reserve_for_the_rest(&mut self) {
        let read = self.spans.last().map_or(0, |span| span.end as usize).max(1);
        let rest = self.segment.text.len() + self.segment.text.len() / 8 - read;
        let more = |so_far: usize| so_far.saturating_mul(rest) / read;
        let count = more(self.spans.len()).min(MAX_GUESSED / size_of::<Span>());
        self.spans.reserve_exact(count);
        self.keys.reserve(count, more(self.keys.bytes.len()).min(MAX_GUESSED));
    }

    #[cold]
    fn keep_within_limits(&mut self) -> Result<(), Problem> {
        self.resources.limits.check_count(self.keys.len() as u64, "items")?;
        self.resources.limits.check_count(self.keys.array_count() as u64, "arrays")?;
        if self.keys.bytes.len() > i32::MAX as usize {
            let detail = "the keys of the record or the array here take more than 2 GiB, which is the limit. Sort by shorter keys.";
            return Err(Problem::at(self.segment.place(0), Code::BodyTooLarge, detail));
        }
        self.next_check = self.held() + STEP;
        self.charge.set(self.held())
    }
}
