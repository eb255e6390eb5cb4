//! Reading a body into spans and keys, in one pass.

use super::{Options, Resources, Route};
use crate::json::{self, Fields, Layout, Selector, Sink, Span};
use crate::order::{Encoder, Keys, Unreadable};
use crate::problem::{Code, Place, Problem, quote};

/// Limits are checked, and memory is reserved after the fact, each time this much more is read.
const STEP: usize = 8 << 10;

#[derive(Default)]
pub struct Items {
    pub spans: Vec<Span>,
    pub keys: Keys,
    /// The length of each array.
    pub lengths: Vec<usize>,
    /// The array that `at` names.
    pub within: Option<Span>,
}

impl Items {
    pub fn memory(&self) -> usize {
        size_of_val(self.spans.as_slice()) + size_of_val(self.lengths.as_slice()) + self.keys.memory()
    }
}

pub fn read(text: &[u8], options: &Options, resources: &mut Resources<'_>) -> Result<Items, Problem> {
    let within = options.at.as_ref().map(|path| json::locate(text, path)).transpose()?;
    let layout = Layout { framing: options.framing, nested: options.route != Route::Sort };
    let selector = Selector::new(options.order.keys.iter().map(|key| key.path.steps.as_slice()));
    let mut collector = Collector {
        text,
        options,
        resources,
        encoder: Encoder::new(&options.order)?,
        items: Items { within, ..Items::default() },
        array_start: 0,
        present: 0,
        next_check: STEP,
        key_count: options.order.keys.len(),
    };
    json::read_items(text, within, layout, &selector, &mut collector)?;
    collector.keep_within_limits(0)?;
    collector.check_paths()?;
    collector.items.keys.finish();
    Ok(collector.items)
}

struct Collector<'a, 'r> {
    text: &'a [u8],
    options: &'a Options,
    resources: &'a mut Resources<'r>,
    encoder: Encoder<'a>,
    items: Items,
    /// The index of the current array's first item.
    array_start: usize,
    /// The keys that some item has, as bits.
    present: u16,
    /// An offset in the text.
    next_check: usize,
    key_count: usize,
}

impl Sink for Collector<'_, '_> {
    #[inline(always)]
    fn item(&mut self, item: Span, fields: &Fields) -> Result<(), Problem> {
        for field in 0..self.key_count {
            let span = fields.get(field);
            if let Some(span) = span.filter(|span| span.len() > STEP) {
                self.keep_within_limits(self.encoder.working_space(span.of(self.text)))?;
            }
            if let Err(unreadable) = self.encoder.encode(field, self.text, span, &mut self.items.keys.bytes) {
                return Err(self.invalid_key(field, span.unwrap_or(item), unreadable));
            }
        }
        self.items.keys.end_key();
        self.items.spans.push(item);
        self.present |= fields.present;
        if item.end as usize > self.next_check { self.checkpoint(item.end as usize) } else { Ok(()) }
    }

    fn end_array(&mut self) -> Result<(), Problem> {
        self.items.lengths.push(self.items.spans.len() - self.array_start);
        self.array_start = self.items.spans.len();
        // Empty arrays bring no item to a checkpoint.
        if self.items.lengths.len().is_multiple_of(STEP) { self.keep_within_limits(0) } else { Ok(()) }
    }
}

impl Collector<'_, '_> {
    #[cold]
    fn checkpoint(&mut self, read: usize) -> Result<(), Problem> {
        if self.next_check == STEP {
            // The first items foretell the rest, which saves growing by steps. A wrong guess may
            // take no more than the text does.
            let guess = |so_far: usize, size: usize| {
                (so_far.saturating_mul(self.text.len() / read * 9 / 8 + 1)).min(self.text.len() / size)
            };
            let count = guess(self.items.spans.len(), size_of::<Span>());
            self.items.spans.reserve_exact(count);
            self.items.keys.reserve(count, guess(self.items.keys.bytes.len(), 1));
        }
        self.next_check = read + STEP;
        self.keep_within_limits(0)
    }

    fn keep_within_limits(&mut self, working_space: usize) -> Result<(), Problem> {
        self.resources.limits.check_count(self.items.spans.len(), "items")?;
        self.resources.limits.check_count(self.items.lengths.len(), "arrays")?;
        self.resources.reserve(self.text.len() + self.items.memory() + working_space)
    }

    #[cold]
    fn invalid_key(&self, field: usize, span: Span, unreadable: Unreadable) -> Problem {
        let array = (self.options.route != Route::Sort).then_some(self.items.lengths.len());
        let index = self.items.spans.len() - self.array_start;
        let place = Place::after(&self.text[..span.start as usize]).with_item(array, Some(index));
        let (path, value) = (&self.options.order.keys[field].path.spelling, span.of(self.text));
        let subject =
            if path.is_empty() { "the item".to_owned() } else { format!("the key {}", quote(path)) };
        Problem::at(
            place,
            Code::InvalidKey,
            format!("{subject}, {}, {}", quote(value), unreadable.explain(value)),
        )
    }

    /// A path that no item has is most likely a typing mistake.
    fn check_paths(&self) -> Result<(), Problem> {
        let mut keys = self.options.order.keys.iter().enumerate();
        let absent = keys.find(|(field, key)| !key.optional && self.present >> field & 1 == 0);
        let Some((_, key)) = absent.filter(|_| !self.items.spans.is_empty()) else { return Ok(()) };
        let detail = format!(
            "No item has the path {}. {}{} Correct the path, or add `:optional` to it if it may be absent from all.",
            quote(&key.path.spelling),
            json::describe_fields(self.text, &self.items.spans, &key.path),
            key.modifier_hint().unwrap_or_default(),
        );
        Err(Problem::new(Code::PathNotFound, detail))
    }
}
