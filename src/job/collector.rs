//! Making a batch of a chunk: each record's span and key, within the job's limits.

use std::sync::Arc;

use super::batch::{Batch, BatchBuilder, Provenance};
use crate::format::{Chunk, Grammar, Sink, Span};
use crate::order::{self, Encoder, MAX_FIELDS, Meter, Padded, Sample, Value};
use crate::problem::{Code, Problem, quote};
use crate::resources::{Charge, Resources};

/// Limits are checked, and memory is reserved after the fact, each time this much more is held.
const STEP: usize = 32 << 10;

/// A batch, and what its records showed.
pub struct Scanned {
    pub batch: Batch,
    pub sample: Sample,
    /// Which of the first [`MAX_FIELDS`] keys some record has, as bits.
    pub present: u16,
    pub has_other_bytes: bool,
    pub has_other_bytes_in_key: bool,
}

pub struct Collector<'a> {
    chunk: &'a Chunk,
    grammar: &'a Grammar,
    resources: &'a Resources,
    encoder: Encoder<'a>,
    builder: BatchBuilder,
    lengths: Vec<usize>,
    /// The index of the current array's first record.
    array_start: usize,
    sample: Sample,
    wants_sample: bool,
    present: u16,
    /// The keys that some record must have.
    required: u16,
    skips_checks: bool,
    other_bytes: [bool; 2],
    charge: Charge,
    /// The scanner keeps its buffers until the chunk ends.
    scanner_space: usize,
    next_check: usize,
}

impl<'a> Collector<'a> {
    /// The indices in a problem count from the chunk's start. `earlier` is how many records are known to precede it.
    pub fn scan(
        chunk: &'a Chunk,
        grammar: &'a Grammar,
        nested: bool,
        earlier: usize,
        resources: &'a Arc<Resources>,
    ) -> Result<Scanned, Problem> {
        let mut collector = Self {
            chunk,
            grammar,
            resources,
            encoder: Encoder::new(&grammar.order)?,
            builder: BatchBuilder::new(chunk.text.len().min(4096) / 8, 1024),
            lengths: Vec::new(),
            array_start: 0,
            sample: Sample::default(),
            wants_sample: earlier < Sample::MAX_ITEMS,
            present: 0,
            required: grammar.order.required_fields(),
            skips_checks: false,
            other_bytes: [false; 2],
            charge: resources.charge(0)?,
            scanner_space: 0,
            next_check: STEP,
        };
        if let Err(mut problem) = grammar.scan(chunk, &mut collector) {
            if nested && matches!(problem.code, Code::NotAnArray | Code::InvalidKey) {
                problem.place.array = Some(collector.lengths.len() as u64);
            }
            if problem.code == Code::MemoryLimit {
                problem.place.input = Some(chunk.origin.input);
            }
            return Err(problem);
        }
        collector.finish()
    }

    fn finish(mut self) -> Result<Scanned, Problem> {
        self.scanner_space = 0;
        self.keep_within_limits()?;
        let source = Provenance { origin: self.chunk.origin, first_index: 0, first_array: 0 };
        let batch = self.builder.finish(self.chunk.text.clone(), self.lengths, Some(source), self.charge);
        let [has_other_bytes, has_other_bytes_in_key] = self.other_bytes;
        Ok(Scanned {
            batch,
            sample: self.sample,
            present: self.present,
            has_other_bytes,
            has_other_bytes_in_key,
        })
    }

    #[inline(always)]
    fn memory(&self) -> usize {
        self.builder.memory() + size_of_val(self.lengths.as_slice())
    }

    #[inline(always)]
    fn check_growth(&mut self) -> Result<(), Problem> {
        if self.memory() <= self.next_check {
            return Ok(());
        }
        if self.next_check == STEP {
            self.builder.expect_more(self.chunk.text.len());
        }
        self.keep_within_limits()
    }

    #[cold]
    fn keep_within_limits(&mut self) -> Result<(), Problem> {
        self.resources.limits.check_count(self.builder.len() as u64, "items")?;
        self.resources.limits.check_count(self.lengths.len() as u64, "arrays")?;
        if self.builder.keys.len() > i32::MAX as usize {
            let detail = "the keys of the record or the array here take more than 2 GiB, which is the limit. Sort by shorter keys.";
            return Err(Problem::at(self.chunk.place(0), Code::BodyTooLarge, detail));
        }
        self.next_check = self.memory() + STEP;
        self.charge.set(self.held())
    }

    #[inline(always)]
    fn held(&self) -> usize {
        self.memory() + self.scanner_space
    }

    #[cold]
    fn invalid_key(&self, field: usize, source: Span, cause: &str) -> Problem {
        let mut place = self.chunk.place(source.start);
        let is_json = self.grammar.counts_items();
        place.index = is_json.then_some((self.builder.len() - self.array_start) as u64);
        let subject = match self.grammar.order.fields[field].path.spelling.as_str() {
            "" => (if is_json { "the item" } else { "the key" }).to_owned(),
            path => format!("the key {}", quote(path)),
        };
        Problem::at(
            place,
            Code::InvalidKey,
            format!("{subject}, {}, {cause}", quote(source.of(&self.chunk.text))),
        )
    }
}

impl Sink for Collector<'_> {
    #[inline(always)]
    fn short_field(&mut self, field: usize, text: Padded<'_>, is_number: bool) -> bool {
        // The sampled records go the long way, and have shown which keys are present.
        self.skips_checks && self.encoder.encode_short(field, text, is_number, &mut self.builder.keys)
    }

    #[inline(never)]
    fn field(&mut self, field: usize, value: Value<'_>, source: Option<Span>) -> Result<(), Problem> {
        if self.wants_sample && !self.sample.is_full() {
            self.sample.add(field, value);
        } else {
            self.skips_checks = self.present & self.required == self.required;
        }
        self.present |= u16::from(source.is_some() && field < MAX_FIELDS) << (field % MAX_FIELDS);
        let (beside_keys, mut refusal) = (self.held() - self.builder.keys.len(), None);
        let report = &mut |bytes: usize| {
            refusal =
                self.resources.check_cancelled().and_then(|()| self.charge.set(beside_keys + bytes)).err();
            refusal.is_none()
        };
        let outcome = self.encoder.encode(field, value, &mut self.builder.keys, &mut Meter::new(report));
        outcome.map_err(|unreadable| {
            let order = &self.grammar.order;
            let cause = || order::explain(order, &order.fields[field], value, unreadable);
            refusal.unwrap_or_else(|| self.invalid_key(field, source.unwrap_or_default(), &cause()))
        })
    }

    fn expect(&mut self, bytes: usize) -> Result<(), Problem> {
        self.scanner_space = self.scanner_space.max(bytes);
        self.keep_within_limits()
    }

    #[inline(always)]
    fn record(&mut self, record: Span) -> Result<(), Problem> {
        self.builder.add(record);
        self.sample.end_item();
        self.check_growth()
    }

    #[inline(always)]
    fn takes_strings(&self) -> bool {
        self.skips_checks && self.encoder.is_one_text_by_bytes()
    }

    #[inline(always)]
    fn strings(&mut self, records: &[Span]) -> Result<(), Problem> {
        let (text, descending) = (&*self.chunk.text, self.grammar.order.fields[0].descending);
        let most: usize = records.iter().map(|record| record.len()).sum();
        self.builder.add_all(
            records,
            most + order::PLAIN_TEXT_OVERRUN,
            #[inline(always)]
            |record, room| {
                let content = Padded::within(text, record.start as usize + 1, record.end as usize - 1);
                order::encode_plain_text(content, descending, room)
            },
        );
        self.check_growth()
    }

    fn end_array(&mut self) -> Result<(), Problem> {
        self.lengths.push(self.builder.len() - self.array_start);
        self.array_start = self.builder.len();
        self.check_growth()
    }

    fn note_other_bytes(&mut self, in_key: bool) {
        self.other_bytes[usize::from(in_key)] = true;
    }
}
