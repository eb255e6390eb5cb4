//! Taking each item's span and key as it is scanned, within the job's limits.

use std::sync::{Mutex, PoisonError};

use super::{Options, Resources, Route};
use crate::json::{Fields, Sink, Span, Values};
use crate::order::{self, EncodedKeys, Encoder, Sample};
use crate::problem::{Code, Place, Problem, quote};

/// Limits are checked, and memory is reserved after the fact, each time this much more is read.
const STEP: usize = 8 << 10;

#[derive(Default)]
pub struct Items {
    pub spans: Vec<Span>,
    pub keys: EncodedKeys,
    pub sample: Sample,
    /// The length of each array.
    pub lengths: Vec<usize>,
    /// The array that `at` names.
    pub within: Option<Span>,
    /// The keys that some item has, as bits.
    pub present: u16,
}

impl Items {
    pub fn memory(&self) -> usize {
        size_of_val(self.spans.as_slice()) + size_of_val(self.lengths.as_slice()) + self.keys.memory()
    }

    pub fn append(&mut self, later: Self) {
        self.spans.reserve_exact(later.spans.len());
        self.spans.extend(later.spans);
        self.keys.append(&later.keys);
        self.present |= later.present;
        self.sample.append(&later.sample);
    }
}

#[derive(Clone, Copy, Default)]
struct Usage {
    items: usize,
    arrays: usize,
    memory: usize,
}

/// What all of a job's collectors hold together.
pub struct Meter<'a, 'r>(Mutex<(&'a mut Resources<'r>, Usage)>);

impl<'a, 'r> Meter<'a, 'r> {
    pub fn new(text: &[u8], resources: &'a mut Resources<'r>) -> Self {
        Self(Mutex::new((resources, Usage { memory: text.len(), ..Usage::default() })))
    }

    fn update(&self, before: Usage, now: Usage) -> Result<(), Problem> {
        let (resources, total) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        total.items += now.items - before.items;
        total.arrays += now.arrays - before.arrays;
        total.memory = total.memory + now.memory - before.memory;
        resources.limits.check_count(total.items, "items")?;
        resources.limits.check_count(total.arrays, "arrays")?;
        resources.reserve(total.memory)
    }
}

pub struct Collector<'a, 'm, 'r> {
    text: &'a [u8],
    /// The text whose items it expects to hold.
    part: Span,
    options: &'a Options,
    meter: &'a Meter<'m, 'r>,
    /// What the meter was last told.
    usage: Usage,
    encoder: Encoder<'a>,
    values: Values<'a>,
    items: Items,
    /// The index of the current array's first item.
    array_start: usize,
    /// An offset in the text.
    next_check: usize,
    key_count: usize,
}

impl Sink for Collector<'_, '_, '_> {
    #[inline(always)]
    fn item(&mut self, item: Span, fields: &Fields) -> Result<(), Problem> {
        for field in 0..self.key_count {
            let span = fields.get(field);
            if let Some(span) = span.filter(|span| span.len() > STEP) {
                self.keep_within_limits(
                    self.encoder
                        .working_space(span.of(self.text), matches!(span.of(self.text)[0], b'[' | b'{')),
                )?;
            }
            let value = self.values.get(span);
            if !self.items.sample.is_full() {
                self.items.sample.add(field, value);
            }
            if let Err(unreadable) = self.encoder.encode(field, value, &mut self.items.keys.bytes) {
                let cause =
                    order::explain(&self.options.order, &self.options.order.fields[field], value, unreadable);
                return Err(self.invalid_key(field, span.unwrap_or(item), &cause));
            }
        }
        self.items.sample.end_item();
        self.items.keys.end_key();
        self.items.spans.push(item);
        self.items.present |= fields.present;
        if item.end as usize > self.next_check { self.checkpoint(item.end as usize) } else { Ok(()) }
    }

    fn end_array(&mut self) -> Result<(), Problem> {
        self.items.lengths.push(self.items.spans.len() - self.array_start);
        self.array_start = self.items.spans.len();
        // Empty arrays bring no item to a checkpoint.
        if self.items.lengths.len().is_multiple_of(STEP) { self.keep_within_limits(0) } else { Ok(()) }
    }
}

impl<'a, 'm, 'r> Collector<'a, 'm, 'r> {
    pub fn new(
        text: &'a [u8],
        part: Span,
        options: &'a Options,
        meter: &'a Meter<'m, 'r>,
    ) -> Result<Self, Problem> {
        Ok(Self {
            text,
            part,
            options,
            meter,
            usage: Usage::default(),
            encoder: Encoder::new(&options.order)?,
            values: Values::new(text),
            items: Items::default(),
            array_start: 0,
            next_check: part.start as usize + STEP,
            key_count: options.order.fields.len(),
        })
    }

    pub fn finish(mut self) -> Result<Items, Problem> {
        self.items.keys.finish();
        self.keep_within_limits(0).map(|()| self.items)
    }

    #[cold]
    fn checkpoint(&mut self, read: usize) -> Result<(), Problem> {
        let start = self.part.start as usize;
        if self.next_check == start + STEP {
            // The first items foretell the rest, which saves growing by steps. A wrong guess may
            // take no more than the text does.
            let guess = |so_far: usize, size: usize| {
                (so_far.saturating_mul(self.part.len() / (read - start) * 9 / 8 + 1))
                    .min(self.part.len() / size)
            };
            let count = guess(self.items.spans.len(), size_of::<Span>());
            self.items.spans.reserve_exact(count);
            self.items.keys.reserve(count, guess(self.items.keys.bytes.len(), 1));
        }
        self.next_check = read + STEP;
        self.keep_within_limits(0)
    }

    fn keep_within_limits(&mut self, working_space: usize) -> Result<(), Problem> {
        let (items, arrays) = (self.items.spans.len(), self.items.lengths.len());
        let usage = Usage { items, arrays, memory: self.items.memory() + working_space };
        self.meter.update(std::mem::replace(&mut self.usage, usage), usage)
    }

    #[cold]
    fn invalid_key(&self, field: usize, span: Span, cause: &str) -> Problem {
        let array = (self.options.route != Route::Sort).then_some(self.items.lengths.len());
        let index = self.items.spans.len() - self.array_start;
        let place = Place::after(&self.text[..span.start as usize]).with_item(array, Some(index));
        let (path, value) = (&self.options.order.fields[field].path.spelling, span.of(self.text));
        let subject =
            if path.is_empty() { "the item".to_owned() } else { format!("the key {}", quote(path)) };
        Problem::at(place, Code::InvalidKey, format!("{subject}, {}, {cause}", quote(value)))
    }
}
