//! Collects facts while keys are encoded, such as which sort fields were present and how often each was null.

use std::ops::Deref;

use crate::order::{self, EncodeOutcome, FieldValue, KeyEncoder, MAX_FIELDS, Order, ResourceMeter};
use crate::problem::{Code, Place, Problem, Warning, WarningKind, quote};

/// The value that one record has for one of the sort fields.
pub struct SortFieldValue<'a> {
    pub order: &'a Order,
    /// The index of this value's sort field among the fields of the order.
    pub index: usize,
    pub value: FieldValue<'a>,
}

/// The facts that were noted while the keys of some records were encoded. Those of all batches are combined, to decide
/// on errors and warnings about the whole job.
///
/// Only the first [`MAX_FIELDS`] sort fields are tracked, and a set of fields is stored with one bit for each.
#[derive(Default)]
pub struct KeyEncodingFacts {
    /// The set of sort fields that at least one record has. In text formats, a batch stops adding to the set once it
    /// holds every required sort field.
    present_keys: u16,
    /// The set of sort fields that `invalid=null` has made null in at least one record.
    invalid_keys: u16,
    null_counts: [u64; MAX_FIELDS],
    /// The warnings about individual records. Only the earliest warning of each kind is kept.
    pub warnings: Vec<Warning>,
    /// Whether a scanned segment of a table, a log or lines holds invalid UTF-8 anywhere, even outside the sort fields.
    pub has_invalid_utf8: bool,
}

impl KeyEncodingFacts {
    /// Encodes one record's value of one sort field and appends it to `keys`. A null is added to that field's count of
    /// nulls.
    ///
    /// While a long value is encoded, `reserve` is asked for the total bytes that the keys will take, and its error
    /// ends the encoding. If the value cannot be read as its type, `locate` gives the value's place and text for the
    /// error message.
    #[inline(always)]
    pub fn encode_field<T: Deref<Target = [u8]>>(
        &mut self,
        encoder: &mut KeyEncoder<'_>,
        SortFieldValue { order, index, value }: SortFieldValue<'_>,
        keys: &mut Vec<u8>,
        mut reserve: impl FnMut(usize) -> Result<(), Problem>,
        locate: impl FnOnce() -> (Place, T),
    ) -> Result<EncodeOutcome, Problem> {
        let mut reserved = Ok(());
        let mut may_hold = |bytes| {
            reserved = reserve(bytes);
            reserved.is_ok()
        };
        match encoder.encode(index, value, keys, &mut ResourceMeter::new(&mut may_hold)) {
            Ok(null @ (EncodeOutcome::Null | EncodeOutcome::Invalid)) => {
                self.add_null(index, null == EncodeOutcome::Invalid);
                Ok(null)
            }
            Ok(encoded) => Ok(encoded),
            Err(unreadable) => {
                reserved?;
                let field = &order.fields[index];
                let (place, text) = locate();
                let problem =
                    Problem::at(place, Code::InvalidKey, format!("{}, {},", field.subject(), quote(&*text)));
                Err(problem.with_advice(order::explain_unreadable(order, field, value, unreadable)))
            }
        }
    }

    pub fn add_present(&mut self, field: usize) {
        if field < MAX_FIELDS {
            self.present_keys |= 1 << field;
        }
    }

    /// Returns the set of sort fields that are not optional and that no record has had so far.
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
        // A merge reads its inputs side by side, so a warning from an earlier place may arrive later.
        let place = |warning: &Warning| (warning.place.input, warning.place.line);
        for new in &other.warnings {
            match self.warnings.iter_mut().find(|known| known.kind == new.kind) {
                Some(known) if place(new) < place(known) => *known = new.clone(),
                Some(_) => {}
                None => self.warnings.push(new.clone()),
            }
        }
        self.has_invalid_utf8 |= other.has_invalid_utf8;
    }

    /// Returns the index of each sort field that is null in all `count` records, and in at least one of them because of
    /// `invalid=null`. Each index comes with an error that says so.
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
