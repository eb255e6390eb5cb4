//! What all keys of some records have shown.

use crate::order::{MAX_FIELDS, Order};
use crate::problem::{Place, Warning, WarningKind};

/// Only the first [`MAX_FIELDS`] keys are told apart. A set of them has a bit for each.
#[derive(Default)]
pub struct KeyFacts {
    /// Of the keys that some record must have, those that one has.
    present_keys: u16,
    /// Those that `invalid=null` made null in some record.
    invalid_keys: u16,
    null_counts: [u64; MAX_FIELDS],
    /// The first cell that does not fit its column's inferred type.
    pub first_stray: Option<Place>,
    /// The first line of a log whose time could not be read in full.
    pub first_unread_time: Option<Place>,
    pub has_doubtful_year: bool,
    pub has_other_charset: bool,
    pub has_key_in_other_charset: bool,
}

impl KeyFacts {
    pub fn add_present(&mut self, field: usize) {
        if field < MAX_FIELDS {
            self.present_keys |= 1 << field;
        }
    }

    /// The keys that some record must have, and none has so far.
    pub fn absent_keys(&self, order: &Order) -> u16 {
        order.required_fields() & !self.present_keys
    }

    pub fn add_null(&mut self, field: usize, was_invalid: bool) {
        if let Some(count) = self.null_counts.get_mut(field) {
            *count += 1;
            self.invalid_keys |= u16::from(was_invalid) << field;
        }
    }

    pub fn append(&mut self, other: &Self) {
        self.present_keys |= other.present_keys;
        self.invalid_keys |= other.invalid_keys;
        for (count, more) in self.null_counts.iter_mut().zip(other.null_counts) {
            *count += more;
        }
        let first =
            |places: [Option<Place>; 2]| places.into_iter().flatten().min_by_key(|it| (it.input, it.line));
        self.first_stray = first([self.first_stray, other.first_stray]);
        self.first_unread_time = first([self.first_unread_time, other.first_unread_time]);
        self.has_doubtful_year |= other.has_doubtful_year;
        self.has_other_charset |= other.has_other_charset;
        self.has_key_in_other_charset |= other.has_key_in_other_charset;
    }

    /// Adds what reading `count` records by their keys' types has shown.
    pub fn warn_of_types(&self, count: u64, warnings: &mut Vec<Warning>) {
        if (0..MAX_FIELDS)
            .any(|field| self.invalid_keys >> field & 1 == 1 && self.null_counts[field] == count)
        {
            warnings.push(WarningKind::NoReadableKey.with_fix(None));
        }
        if self.has_doubtful_year && warnings.iter().all(|it| it.kind != WarningKind::CenturyAssumed) {
            warnings.push(WarningKind::CenturyAssumed.with_fix(None));
        }
    }
}
