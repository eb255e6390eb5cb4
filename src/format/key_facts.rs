//! What all keys of some records have shown.

use crate::order::{MAX_FIELDS, Order};
use crate::problem::{Code, Problem, Warning, WarningKind};

/// Only the first [`MAX_FIELDS`] keys are told apart. A set of them has a bit for each.
#[derive(Default)]
pub struct KeyFacts {
    /// Of the keys that some record must have, those that one has.
    present_keys: u16,
    /// Those that `invalid=null` made null in some record.
    invalid_keys: u16,
    null_counts: [u64; MAX_FIELDS],
    /// The first of each kind that a single record has drawn.
    pub warnings: Vec<Warning>,
    pub has_other_charset: bool,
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

    pub fn has_warned(&self, kind: WarningKind) -> bool {
        self.warnings.iter().any(|warning| warning.kind == kind)
    }

    pub fn append(&mut self, other: &Self) {
        self.present_keys |= other.present_keys;
        self.invalid_keys |= other.invalid_keys;
        for (count, more) in self.null_counts.iter_mut().zip(other.null_counts) {
            *count += more;
        }
        // A merge reads its inputs side by side, so an earlier place may come later.
        let place = |warning: &Warning| (warning.place.input, warning.place.line);
        for new in &other.warnings {
            match self.warnings.iter_mut().find(|known| known.kind == new.kind) {
                Some(known) if place(new) < place(known) => *known = new.clone(),
                Some(_) => {}
                None => self.warnings.push(new.clone()),
            }
        }
        self.has_other_charset |= other.has_other_charset;
    }

    /// Each key that `invalid=null` has left null in all `count` records, and the problem that this is.
    pub fn unreadable_keys(&self, count: u64, order: &Order) -> impl Iterator<Item = (usize, Problem)> {
        let is_unreadable =
            move |&field: &usize| self.invalid_keys >> field & 1 == 1 && self.null_counts[field] == count;
        (0..MAX_FIELDS).filter(is_unreadable).map(|field| {
            let detail = format!(
                "No record has a value of its type in {}, so ⟨invalid=null⟩ would make all of them null. Leave it out to see why, and check ⟨by⟩.",
                order.fields[field].subject()
            );
            (field, Problem::new(Code::InvalidKey, detail))
        })
    }
}
