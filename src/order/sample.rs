//! The first keys of a sort, and what they suggest about a mistake in its options.

use super::encode::Encoder;
use super::infer::MARKS;
use super::key_type::KeyType;
use super::meter::Meter;
use super::spec::{MAX_FIELDS, Order};
use super::time::{self, DayOrder};
use super::value::{Padded, Value};
use super::written_number;
use crate::problem::{Warning, WarningKind};

/// No number or date that people write is longer.
const MAX_TEXT: usize = 100;

#[derive(Default)]
pub struct Sample {
    items: usize,
    /// The values that are not null.
    values: Vec<Seen>,
    texts: String,
}

struct Seen {
    item: usize,
    field: usize,
    /// Where a string lies in `texts`. One that is long or not UTF-8 is kept as `?`.
    text: Option<std::ops::Range<usize>>,
}

impl Sample {
    pub const MAX_ITEMS: usize = 100;

    /// For items that follow at least `earlier` others. If those fill a sample, this one takes none.
    pub fn after(earlier: usize) -> Self {
        Self { items: if earlier >= Self::MAX_ITEMS { Self::MAX_ITEMS } else { 0 }, ..Self::default() }
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.items >= Self::MAX_ITEMS
    }

    #[cold]
    pub fn add(&mut self, field: usize, value: Value<'_>) {
        let start = self.texts.len();
        let text = match value {
            // A table without `by` has any number of keys, but the later ones only break ties.
            _ if field >= MAX_FIELDS => return,
            Value::Null => return,
            Value::Text(bytes) => {
                let short = Some(&*bytes).filter(|bytes| bytes.len() <= MAX_TEXT);
                self.texts += short.and_then(|bytes| str::from_utf8(bytes).ok()).unwrap_or("?");
                Some(start..self.texts.len())
            }
            _ => None,
        };
        self.values.push(Seen { item: self.items, field, text });
    }

    #[inline(always)]
    pub fn end_item(&mut self) {
        self.items += 1;
    }

    /// Adds the sample of the items that follow this one's.
    pub fn append(&mut self, later: Self) {
        if self.items == 0 {
            return *self = later;
        }
        for seen in later.values.iter().take_while(|seen| self.items + seen.item < Self::MAX_ITEMS) {
            let text =
                seen.text.as_ref().map(|text| text.start + self.texts.len()..text.end + self.texts.len());
            self.values.push(Seen { item: self.items + seen.item, field: seen.field, text });
        }
        if !self.is_full() {
            self.texts += &later.texts;
        }
        self.items += later.items;
    }

    pub fn warnings(&self, order: &Order) -> Vec<Warning> {
        let untyped =
            order.fields.iter().take(MAX_FIELDS).enumerate().filter(|(_, field)| field.key_type.is_none());
        let mistyped: Vec<_> =
            untyped.filter_map(|(index, field)| Some((self.likely_type(order, index)?, field))).collect();
        let mut warnings: Vec<Warning> = Vec::new();
        for (kind, _) in &mistyped {
            if warnings.iter().all(|warning| warning.kind != *kind) {
                let fields: Vec<_> =
                    mistyped.iter().filter(|(other, _)| other == kind).map(|(_, field)| *field).collect();
                let (name, effect) = match kind {
                    WarningKind::LooksNumeric => ("numeric", "to sort them by value"),
                    _ => ("time", "to sort them by time"),
                };
                warnings
                    .push(kind.with_fix(order.fix_type(&fields, name).map(|fix| fix.with_effect(effect))));
            }
        }
        let has_text_option = |seen: &&Seen| match order.fields[seen.field].key_type {
            None | Some(KeyType::PLAIN_TEXT) => order.locale.is_some(),
            Some(key_type) => key_type.is_text(),
        };
        let mut affected = self.values.iter().filter(has_text_option).peekable();
        if affected.peek().is_some() && affected.all(|seen| seen.text.is_none()) {
            warnings.push(WarningKind::NoTextKey.with_fix(None));
        }
        if order.locale.is_some_and(|locale| locale.has_unknown_part) {
            warnings.push(WarningKind::LocaleIgnored.with_fix(None));
        }
        warnings
    }

    /// The warning for a field whose strings would be in another order as numbers, or as dates.
    fn likely_type(&self, order: &Order, field: usize) -> Option<WarningKind> {
        let values = self.values.iter().filter(|seen| seen.field == field);
        let texts = values.filter_map(|seen| Some(&self.texts[seen.text.clone()?]));
        let texts: Vec<_> = texts.filter(|text| !text.trim().is_empty()).collect();
        let with_digits = || texts.iter().filter(|text| text.contains(|it: char| it.is_ascii_digit()));
        if texts.len() < 2 || with_digits().count() < texts.len() / 2 {
            return None;
        }
        let differs = |read: &dyn Fn(&str, &mut Vec<u8>) -> bool| order_differs(order, field, &texts, read);
        let as_numbers = MARKS
            .into_iter()
            .find_map(|mark| differs(&|text, key| written_number::encode(text, mark, key).is_ok()));
        if let Some(differs) = as_numbers {
            return differs.then_some(WarningKind::LooksNumeric);
        }
        let as_dates =
            |format, day_order| differs(&|text, key| time::encode(text, format, day_order, key).is_ok());
        let built_in =
            [DayOrder::DayFirst, DayOrder::MonthFirst].map(|day_order| as_dates(None, Some(day_order)));
        // `1.2.10` is more often a version than a date.
        let first = with_digits().next().filter(|first| first.matches('.').count() < 2 || first.len() >= 8);
        let mut guessed = first.into_iter().flat_map(|first| time::fitting_formats(first.trim()));
        let is_wrong = built_in.contains(&Some(true))
            || (built_in == [None; 2] && guessed.any(|format| as_dates(Some(format), None) == Some(true)));
        is_wrong.then_some(WarningKind::LooksLikeTime)
    }
}

/// `None` unless `read` gives a key to nine in ten of the texts.
fn order_differs(
    order: &Order,
    field: usize,
    texts: &[&str],
    read: &dyn Fn(&str, &mut Vec<u8>) -> bool,
) -> Option<bool> {
    let (mut pairs, mut unread) = (Vec::new(), 0);
    for text in texts {
        let mut key = Vec::new();
        if read(text.trim(), &mut key) {
            pairs.push((text, key));
        } else if (unread + 1) * 10 > texts.len() {
            return None;
        } else {
            unread += 1;
        }
    }
    let mut encoder = Encoder::new(order).ok()?;
    pairs.sort_by_cached_key(|(text, _)| {
        let mut key = Vec::new();
        encoder
            .encode(
                field,
                Value::Text(Padded::exact(text.as_bytes())),
                &mut key,
                &mut Meter::new(&mut |_| true),
            )
            .map(|()| key)
            .ok()
    });
    if order.fields[field].descending {
        pairs.reverse();
    }
    Some(!pairs.is_sorted_by_key(|(_, key)| key))
}
