//! Keeps the values of the sort fields in the first records. Warnings are drawn from these values, such as that
//! numbers were sorted as text.

use super::spec::MAX_FIELDS;
use super::value::{FieldValue, PaddedSlice};

/// A sampled text is kept whole up to this many bytes. No number or date that people write is longer.
const MAX_TEXT: usize = 100;
/// When a text is too long to be sampled whole, this many of its first bytes are kept. They may still show that a
/// line starts with a number or a time.
const TRUNCATED_LEN: usize = 24;
/// A sample stops taking values once it holds this many bytes, which can happen with many sort fields or long
/// strings.
const MAX_MEMORY: usize = 1 << 20;

/// The values of the sort fields in the first records of an input.
#[derive(Default)]
pub struct KeySample {
    items: usize,
    /// One entry for each sampled value that is not null, in the order of the input.
    values: Vec<SampledValue>,
    /// The texts of the sampled string values, one after another.
    texts: Vec<u8>,
}

/// One value in a sample: the record and the sort field that it belongs to, and the length of its text.
#[derive(Clone, Copy)]
struct SampledValue {
    item: u16,
    field: u8,
    /// The length of the value's stored text, or `None` if the value is not a string. A long string is stored
    /// truncated, with an ellipsis at its end.
    len: Option<u8>,
}

impl KeySample {
    /// A sample covers at most this many records. The types of a table's columns are inferred from the same number
    /// of rows.
    pub const MAX_ITEMS: usize = 10_000;

    /// Creates a sample for records that follow at least `earlier` other records. If the earlier records are enough
    /// to fill a sample, the new sample starts out full and takes nothing.
    pub fn after(earlier: usize) -> Self {
        Self { items: if earlier >= Self::MAX_ITEMS { Self::MAX_ITEMS } else { 0 }, ..Self::default() }
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.items >= Self::MAX_ITEMS
    }

    /// Returns how many more records the sample can take.
    #[inline(always)]
    pub fn room(&self) -> usize {
        Self::MAX_ITEMS.saturating_sub(self.items)
    }

    #[inline(never)]
    pub fn add(&mut self, field: usize, value: FieldValue<'_>) {
        // A table sorted without `by` has a sort field for every column. The sort fields after the first `MAX_FIELDS`
        // only break ties, so they are not sampled.
        if field >= MAX_FIELDS || self.texts.len() + size_of_val(self.values.as_slice()) >= MAX_MEMORY {
            return;
        }
        let start = self.texts.len();
        match value {
            FieldValue::Null => return,
            FieldValue::Text(text) if text.len() > MAX_TEXT => {
                self.texts.extend(text[..TRUNCATED_LEN].iter().chain("…".as_bytes()))
            }
            FieldValue::Text(text) => text.append_to(&mut self.texts),
            _ => {}
        }
        let len = matches!(value, FieldValue::Text(_)).then_some((self.texts.len() - start) as u8);
        self.values.push(SampledValue { item: self.items as u16, field: field as u8, len });
    }

    #[inline(always)]
    pub fn end_item(&mut self) {
        self.items += 1;
    }

    /// Appends the sample of the records that follow this sample's records, as far as there is room.
    pub fn append(&mut self, later: Self) {
        let earlier = self.items;
        if earlier == 0 {
            return *self = later;
        }
        for (seen, text) in
            later.entries().take_while(|(seen, _)| earlier + usize::from(seen.item) < Self::MAX_ITEMS)
        {
            self.items = earlier + usize::from(seen.item);
            // The sample stores every value that is not a string alike, so any boolean can stand in for one.
            let value =
                text.map_or(FieldValue::Bool(true), |text| FieldValue::Text(PaddedSlice::exact(text)));
            self.add(seen.field.into(), value);
        }
        self.items = earlier + later.items;
    }

    fn entries(&self) -> impl Iterator<Item = (SampledValue, Option<&[u8]>)> {
        let mut rest = self.texts.as_slice();
        self.values.iter().map(move |&seen| (seen, seen.len.and_then(|len| rest.split_off(..len.into()))))
    }

    /// Returns the index of each sampled value's sort field, with the value's text if it is a string.
    pub(super) fn values(&self) -> impl Iterator<Item = (usize, Option<&[u8]>)> {
        self.entries().map(|(seen, text)| (seen.field.into(), text))
    }
}
