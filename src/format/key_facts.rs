//! What all keys of some records have shown.

use crate::order::{self, Encoded, Encoder, MAX_FIELDS, Meter, Order, Value};
use crate::problem::{Code, Place, Problem, Warning, WarningKind, quote};

/// The value that one record has for one of the sort fields.
pub struct FieldToEncode<'a> {
    pub order: &'a Order,
    /// The index of the sort field in the order.
    pub index: usize,
    pub value: Value<'a>,
}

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
    /// Appends the encoding of one field to `keys`, and counts the field if it becomes null.
    ///
    /// While a long value is encoded, `reserve` is asked for the total bytes that the keys will take, and its error
    /// ends the encoding. If the value cannot be read as its type, `locate` gives its place and text for the message.
    #[inline(always)]
    pub fn encode_field<'t>(
        &mut self,
        encoder: &mut Encoder<'_>,
        FieldToEncode { order, index, value }: FieldToEncode<'_>,
        keys: &mut Vec<u8>,
        mut reserve: impl FnMut(usize) -> Result<(), Problem>,
        locate: impl FnOnce() -> (Place, &'t [u8]),
    ) -> Result<Encoded, Problem> {
        let mut reserved = Ok(());
        let mut may_hold = |bytes| {
            reserved = reserve(bytes);
            reserved.is_ok()
        };
        match encoder.encode(index, value, keys, &mut Meter::new(&mut may_hold)) {
            Ok(null @ (Encoded::Null | Encoded::Invalid)) => {
                self.add_null(index, null == Encoded::Invalid);
                Ok(null)
            }
            Ok(encoded) => Ok(encoded),
            Err(unreadable) => {
                reserved?;
                let field = &order.fields[index];
                let (place, text) = locate();
                let problem =
                    Problem::at(place, Code::InvalidKey, format!("{}, {},", field.subject(), quote(text)));
                Err(problem.with_advice(order::explain(order, field, value, unreadable)))
            }
        }
    }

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
