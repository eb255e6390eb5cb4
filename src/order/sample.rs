//! The first keys of a sort, which may draw warnings.

use super::spec::MAX_FIELDS;
use super::value::{Padded, Value};

/// No number or date that people write is longer.
const MAX_TEXT: usize = 100;
/// Of a longer text, this much is kept, which may show a typed first field.
const KEPT_OF_LONG: usize = 24;
/// With many long keys, a sample ends early at this size.
const MAX_MEMORY: usize = 1 << 20;

#[derive(Default)]
pub struct Sample {
    items: usize,
    /// The values that are not null.
    values: Vec<Seen>,
    /// Their texts, end to end.
    texts: Vec<u8>,
}

#[derive(Clone, Copy)]
struct Seen {
    item: u16,
    field: u8,
    /// `None` if it is no string. A long one is cut short, and ends in an ellipsis.
    len: Option<u8>,
}

impl Sample {
    /// Types are inferred from as many rows.
    pub const MAX_ITEMS: usize = 10_000;

    /// For items that follow at least `earlier` others. If those fill a sample, this one takes none.
    pub fn after(earlier: usize) -> Self {
        Self { items: if earlier >= Self::MAX_ITEMS { Self::MAX_ITEMS } else { 0 }, ..Self::default() }
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.items >= Self::MAX_ITEMS
    }

    /// How many more items it takes.
    #[inline(always)]
    pub fn room(&self) -> usize {
        Self::MAX_ITEMS.saturating_sub(self.items)
    }

    #[inline(never)]
    pub fn add(&mut self, field: usize, value: Value<'_>) {
        // A table without `by` has any number of keys, but the later ones only break ties.
        if field >= MAX_FIELDS || self.texts.len() + size_of_val(self.values.as_slice()) >= MAX_MEMORY {
            return;
        }
        let text = match value {
            Value::Null => return,
            Value::Text(text) => Some(text),
            _ => None,
        };
        let start = self.texts.len();
        match text {
            Some(text) if text.len() > MAX_TEXT => {
                self.texts.extend(text[..KEPT_OF_LONG].iter().chain("…".as_bytes()))
            }
            Some(text) => text.append_to(&mut self.texts),
            None => {}
        }
        let len = text.map(|_| (self.texts.len() - start) as u8);
        self.values.push(Seen { item: self.items as u16, field: field as u8, len });
    }

    #[inline(always)]
    pub fn end_item(&mut self) {
        self.items += 1;
    }

    /// Adds the sample of the items that follow this one's.
    pub fn append(&mut self, later: Self) {
        let earlier = self.items;
        if earlier == 0 {
            return *self = later;
        }
        for (seen, text) in
            later.entries().take_while(|(seen, _)| earlier + usize::from(seen.item) < Self::MAX_ITEMS)
        {
            self.items = earlier + usize::from(seen.item);
            self.add(
                seen.field.into(),
                text.map_or(Value::Bool(true), |text| Value::Text(Padded::exact(text))),
            );
        }
        self.items = earlier + later.items;
    }

    fn entries(&self) -> impl Iterator<Item = (Seen, Option<&[u8]>)> {
        let mut rest = self.texts.as_slice();
        self.values.iter().map(move |&seen| (seen, seen.len.and_then(|len| rest.split_off(..len.into()))))
    }

    /// Each value's field, and its text if it is a string.
    pub(super) fn values(&self) -> impl Iterator<Item = (usize, Option<&[u8]>)> {
        self.entries().map(|(seen, text)| (seen.field.into(), text))
    }
}
