//! Builds a batch from a segment: the span and the encoded key of each record, within the job's limits.

use std::num::NonZero;
use std::sync::Arc;

use bytes::Bytes;

use super::classify::ByteClassifier;
use super::line_end;
use super::records::TextRecords;
use super::segment::{MAX_SEGMENT, Segment, Span};
use crate::batch::{Batch, KeysBuilder, push_group_len, push_record};
use crate::format::{KeyEncodingFacts, KeyedBatch, SortFieldValue};
use crate::order::{self, EncodeOutcome, FieldValue, KeyEncoder, KeySample, Order, PaddedSlice, UtcInstant};
use crate::problem::{Code, Fix, Problem, WarningKind};
use crate::resources::{Charge, Resources, guarded};

/// A scanner reserves memory before it reads a field of more than this many bytes, by calling
/// [`BatchCollector::reserve_for_field`].
pub const LONG_FIELD: usize = 8 << 10;
/// Each time a batch grows by this many bytes, the job's limits are checked and the batch's memory is charged to the
/// budget.
const CHECK_INTERVAL: usize = 32 << 10;
/// When a batch reserves room for the unscanned part of its segment, each of its buffers grows by at most this many
/// bytes, because the need is only an estimate.
const MAX_ESTIMATED: usize = 4 << 20;
/// A batch starts with room for up to this many records, so that the buffers of a short request never have to grow.
const FIRST_RECORDS: usize = 512;
/// Once a batch holds this many bytes, room for the rest of the segment is estimated and reserved in one step. That
/// happens before the first buffers fill, because buffers that doubled would leave gaps in the heap.
const FIRST_CHECK: usize = FIRST_RECORDS * size_of::<Span>();

/// Builds the batch of one segment. For each record in turn, a scanner gives it the sort fields and then the record's
/// span.
pub struct BatchCollector<'a> {
    pub classifier: ByteClassifier,
    pub facts: KeyEncodingFacts,
    pub skipped: usize,
    segment: &'a Segment,
    /// The bytes that the records' spans refer to. These are the segment's bytes, or a copy in which each line starts
    /// with its file's name.
    text: Bytes,
    order: &'a Order,
    resources: &'a Arc<Resources>,
    encoder: KeyEncoder<'a>,
    keys: KeysBuilder,
    spans: Vec<Span>,
    sample: KeySample,
    /// Whether `try_short_field` may be used. This is set once every required sort field has been seen in some record.
    accepts_short_fields: bool,
    /// With `per`, this is the index of the first sort field that follows the fields of the group.
    after_group: Option<NonZero<usize>>,
    /// With `per`, this is the number of bytes that the group's fields take in the key being built.
    group_len: usize,
    /// Whether keys also [include how a value was spelled](Order::keeps_spelling), for at least one sort field.
    keeps_spellings: bool,
    /// The encoded spellings for the key being built. Spellings only break ties, so they are appended after the last
    /// sort field of `per`, and after the last of `by`.
    spellings: Vec<u8>,
    charge: Charge,
    /// The most memory that the scanner has reserved for a long field. The scanner keeps those buffers until the
    /// segment ends.
    scanner_memory: usize,
    /// The job's limits are checked again when the batch holds more than this many bytes.
    next_check: usize,
}

impl<'a> BatchCollector<'a> {
    /// Starts an empty batch for a segment. At least `earlier` records precede the segment, which decides whether its
    /// records belong to the sample.
    pub fn new(
        segment: &'a Segment,
        order: &'a Order,
        earlier: usize,
        resources: &'a Arc<Resources>,
    ) -> Result<Self, Problem> {
        let count = FIRST_RECORDS.min(segment.text.len() / size_of::<Span>());
        Ok(Self {
            classifier: ByteClassifier::new(resources.limits.simd),
            facts: KeyEncodingFacts::default(),
            skipped: 0,
            segment,
            text: segment.text.clone(),
            order,
            resources,
            encoder: KeyEncoder::new(order)?,
            keys: KeysBuilder::new(count, 2 * FIRST_RECORDS),
            spans: Vec::with_capacity(count),
            sample: KeySample::after(earlier),
            accepts_short_fields: false,
            after_group: NonZero::new(order.group_len()),
            group_len: 0,
            keeps_spellings: order.fields.iter().any(|field| order.keeps_spelling(field)),
            spellings: Vec::new(),
            charge: resources.charge(0)?,
            scanner_memory: 0,
            next_check: FIRST_CHECK,
        })
    }

    pub fn finish(mut self) -> Result<KeyedBatch<TextRecords>, Problem> {
        self.scanner_memory = 0;
        self.keep_within_limits()?;
        let spans_charge = self.charge.split_off(self.keys.memory());
        let records = TextRecords::new(self.text, self.spans, spans_charge);
        Ok(KeyedBatch {
            batch: Batch::new(self.keys.finish(self.charge), records),
            skipped: self.skipped,
            sample: self.sample,
            facts: self.facts,
        })
    }

    /// Returns whether records are still being added to the sample from which warnings are drawn.
    pub fn is_sampling(&self) -> bool {
        !self.sample.is_full()
    }

    /// Tries a fast path to add a sort field's value, a short number or a short UTF-8 text, to the key being built. If
    /// this returns false, nothing was added, and the caller must use [`field`](Self::field).
    #[inline(always)]
    pub fn try_short_field(&mut self, field: usize, text: PaddedSlice<'_>, is_number: bool) -> bool {
        self.start_field(field);
        let start = self.keys.bytes.len();
        let is_taken = self.accepts_short_fields
            && self.encoder.encode_short(field, text, is_number, &mut self.keys.bytes);
        if is_taken && self.keeps_spellings {
            self.keep_spelling(field, Some(&text), start);
        }
        if is_taken && !self.sample.is_full() {
            self.sample.add(field, if is_number { FieldValue::Number(text) } else { FieldValue::Text(text) });
        }
        is_taken
    }

    /// Adds a sort field of any type to the key being built. `source` is where the value is written in the segment, or
    /// `None` if the record lacks the field.
    #[inline(never)]
    pub fn field(
        &mut self,
        field: usize,
        value: FieldValue<'_>,
        source: Option<Span>,
    ) -> Result<(), Problem> {
        self.start_field(field);
        if !self.accepts_short_fields && source.is_some() {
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
            SortFieldValue { order: self.order, index: field, value },
            &mut self.keys.bytes,
            |bytes| self.resources.check_cancelled().and_then(|()| self.charge.set(beside_keys + bytes)),
            || (self.segment.place(span.start), span.of(&self.segment.text)),
        )?;
        if self.keeps_spellings {
            let text = self.segment.text.clone();
            let spelling = match &value {
                FieldValue::Text(spelling) | FieldValue::Number(spelling) => Some(&**spelling),
                // In a table, `NA` and `-` are two spellings of null.
                _ if self.order.fields[field].is_column => Some(span.of(&text).trim_ascii()),
                _ => None,
            };
            self.keep_spelling(field, spelling, start);
        }
        match encoded {
            EncodeOutcome::UncertainCentury => {
                self.warn_of_key(WarningKind::CenturyAssumed, field, span, || None)
            }
            EncodeOutcome::TypeMismatch if self.order.fields[field].is_inferred => {
                let as_null = || Some(Fix::set("invalid", "null").with_effect("if they are missing values"));
                self.warn_of_key(WarningKind::MixedColumn, field, span, as_null);
            }
            _ => {}
        }
        Ok(())
    }

    /// Stores how a sort field's value was spelled, if the order asks for that. `start` is the offset of the encoded
    /// value in the buffer of keys.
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

    /// Adds a warning that quotes the value of a sort field at `source`, unless the batch already has a warning of that
    /// kind.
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

    /// Adds the time of a log's record as a sort field of the key being built.
    #[inline(always)]
    pub fn moment(&mut self, field: usize, moment: UtcInstant) {
        if !self.accepts_short_fields {
            self.add_present(field);
        }
        self.start_field(field);
        moment.encode_log_key(self.order.fields[field].descending, &mut self.keys.bytes);
    }

    #[inline(always)]
    fn start_field(&mut self, field: usize) {
        if self.after_group.is_some_and(|first| field == first.get()) {
            self.append_spellings();
            self.group_len = self.keys.unfinished_key_len();
        }
    }

    fn add_present(&mut self, field: usize) {
        self.facts.add_present(field);
        self.accepts_short_fields = self.facts.absent_keys(self.order) == 0;
    }

    /// Puts `label`, which names the input's file, before each line of every record. This must be called after the last
    /// record has been added.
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

    /// Charges the budget for the memory that the scanner is about to use on a long field.
    pub fn reserve_for_field(&mut self, bytes: usize) -> Result<(), Problem> {
        self.scanner_memory = self.scanner_memory.max(bytes);
        self.keep_within_limits()
    }

    /// Ends the key being built, and adds the record that it belongs to.
    #[inline(always)]
    pub fn record(&mut self, record: Span) -> Result<(), Problem> {
        self.append_spellings();
        if self.after_group.is_some() {
            push_group_len(self.group_len, &mut self.keys.bytes);
        }
        self.end_record(record)
    }

    /// Appends a record's own bytes to the key being built, ends that key, and adds the record. Scanners use this when
    /// `unique` [compares whole records](Order::is_unique_by_record). `input` is the input's number among the inputs of
    /// all shards.
    pub fn record_in_key(&mut self, record: Span, input: u32) -> Result<(), Problem> {
        if record.len() > LONG_FIELD {
            self.reserve_for_field(record.len())?;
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

    /// Returns whether the fast path [`strings`](Self::strings) may be used for the next records.
    #[inline(always)]
    pub fn accepts_strings(&self) -> bool {
        self.accepts_short_fields && self.encoder.is_one_text_by_bytes()
    }

    /// Adds several records at once. Each must be a quoted string without escapes, whose content is its only sort
    /// field.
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
                let content = PaddedSlice::within(text, record.start as usize + 1, record.end as usize - 1);
                order::encode_plain_text(content, descending, room)
            },
        );
        for record in records.iter().take(self.sample.room()) {
            let content = PaddedSlice::within(text, record.start as usize + 1, record.end as usize - 1);
            self.sample.add(0, FieldValue::Text(content));
            self.sample.end_item();
        }
        self.spans.extend_from_slice(records);
        self.check_growth()
    }

    /// Marks the end of an inner array, in an input that is an array of arrays.
    pub fn end_array(&mut self) -> Result<(), Problem> {
        self.keys.end_array();
        self.check_growth()
    }

    /// Returns the index of the current inner array and the index of the current record in that array. Both count from
    /// the segment's start.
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

    /// Reserves room for the keys and spans of the segment's remaining records, so that the buffers need not be copied
    /// as they grow. The room is extrapolated from the records so far, with an eighth to spare.
    #[cold]
    fn reserve_for_the_rest(&mut self) {
        let read = self.spans.last().map_or(0, |span| span.end as usize).max(1);
        let rest = self.segment.text.len() + self.segment.text.len() / 8 - read;
        let more = |so_far: usize| so_far.saturating_mul(rest) / read;
        let count = more(self.spans.len()).min(MAX_ESTIMATED / size_of::<Span>());
        self.spans.reserve_exact(count);
        self.keys.reserve(count, more(self.keys.bytes.len()).min(MAX_ESTIMATED));
    }

    #[cold]
    fn keep_within_limits(&mut self) -> Result<(), Problem> {
        self.resources.limits.check_count(self.keys.len() as u64, "items")?;
        self.resources.limits.check_count(self.keys.array_count() as u64, "arrays")?;
        if self.keys.bytes.len() > i32::MAX as usize {
            let detail = "the keys of the record or the array here take more than 2 GiB, which is the limit. Sort by shorter keys.";
            return Err(Problem::at(self.segment.place(0), Code::BodyTooLarge, detail));
        }
        self.next_check = self.held() + CHECK_INTERVAL;
        self.charge.set(self.held())
    }
}
