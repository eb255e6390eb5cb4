//! Encodes the values of a record's sort fields into its key, by calling the encoder for each field's key type.

use std::cmp::Ordering;
use std::rc::Rc;

use super::cursor::narrow_digits;
use super::field::SortField;
use super::key_bytes::{invert, tag};
use super::key_type::KeyType;
use super::resource_meter::ResourceMeter;
use super::spec::Order;
use super::text::{TextEncoder, TextFastPath};
use super::time::TimeShapeAndCentury;
use super::unreadable::KeyReadError;
use super::value::{FieldValue, PaddedSlice};
use super::written_number::{self, DecimalMark};
use super::{amount, ip, nested, number, text, time, version};
use crate::problem::Problem;

/// Parsing a typed value, such as a time or a size, takes at most this many bytes of memory per byte of its text.
const PARSE_MEMORY_FACTOR: usize = 4;

/// How the value of one sort field was encoded into a key.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum EncodeOutcome {
    Value,
    /// The value is a date whose two-digit year lies too far from the column's other years for its century to be
    /// certain.
    UncertainCentury,
    Null,
    /// The key type cannot read the value, and the option `invalid=null` made it sort as null.
    Invalid,
    /// The value does not fit its field's type, which was inferred, or which a field of `per` only inherits from
    /// `as`. Such values sort by their text, after all the values that do fit.
    TypeMismatch,
}

/// The settings for encoding one sort field, which are worked out once so that each record needs few checks.
struct FieldEncodingSettings<'o> {
    field: &'o SortField,
    /// The string encoder, if the field is sorted as text. Fields with the same text type share one encoder,
    /// because a table may have thousands of columns.
    text: Option<Rc<TextEncoder>>,
    descending: bool,
    /// The fast path for this sort field's strings, if one applies.
    text_fast_path: Option<TextFastPath>,
    numbers_by_value: bool,
    text_is_numeric: bool,
    is_built_in_time: bool,
}

/// Turns the values of a record's sort fields into key bytes, for one sort order.
pub struct KeyEncoder<'o> {
    order: &'o Order,
    fields: Vec<FieldEncodingSettings<'o>>,
    /// The text encoder for values that do not fit their field's type, such as a word in a column of numbers.
    mismatch_encoder: TextEncoder,
    buffer: Vec<u8>,
    has_uncertain_century: bool,
}

impl<'o> KeyEncoder<'o> {
    pub fn new(order: &'o Order) -> Result<Self, Problem> {
        let mut texts: [[Option<Rc<TextEncoder>>; 2]; 2] = Default::default();
        let fields = order.fields.iter().map(|field| {
            let mut text = None;
            if let KeyType::Text { natural, nocase } = field.key_type.unwrap_or(KeyType::PLAIN_TEXT) {
                let shared = &mut texts[usize::from(natural)][usize::from(nocase)];
                if shared.is_none() {
                    *shared = Some(TextEncoder::new(natural, nocase, order.locale.as_ref())?.into());
                }
                text = shared.clone();
            }
            let text_is_numeric = field.key_type == Some(KeyType::Numeric);
            Ok(FieldEncodingSettings {
                field,
                descending: field.descending,
                text_fast_path: text.as_deref().and_then(TextEncoder::fast_path),
                numbers_by_value: text.is_some() || text_is_numeric,
                text_is_numeric,
                is_built_in_time: field.key_type == Some(KeyType::Time)
                    && field.time_form.is_none()
                    && order.time_format.is_none(),
                text,
            })
        });
        let has_inferred_field = order.fields.iter().any(|field| field.is_inferred);
        let mismatch_locale = if has_inferred_field { order.locale.as_ref() } else { None };
        let mismatch_encoder = TextEncoder::new(false, false, mismatch_locale)?;
        let fields = fields.collect::<Result<_, Problem>>()?;
        Ok(Self { order, fields, mismatch_encoder, buffer: Vec::new(), has_uncertain_century: false })
    }

    /// Returns whether the order has a single sort field, which sorts as text by its bytes. A string that needs no
    /// escaping may then be passed straight to [`text::encode_plain`].
    #[inline(always)]
    pub fn is_one_text_by_bytes(&self) -> bool {
        matches!(self.fields[..], [FieldEncodingSettings { text_fast_path: Some(TextFastPath::ByBytes), .. }])
    }

    /// Tries to append the encoding of a short integer, string or time by a fast path, which covers most values.
    /// Returns false and appends nothing if no fast path accepts the value.
    #[inline(always)]
    pub fn encode_short(
        &self,
        field: usize,
        text: PaddedSlice<'_>,
        is_number: bool,
        out: &mut Vec<u8>,
    ) -> bool {
        let encoder = &self.fields[field];
        if encoder.text_is_numeric || (is_number && encoder.numbers_by_value) {
            return number::encode_short_integer(text, encoder.descending, out);
        }
        match encoder.text_fast_path {
            Some(TextFastPath::ByBytes) => text::encode_short(text, encoder.descending, out),
            Some(TextFastPath::Folded) => {
                text::encode_in_blocks(text, TextFastPath::Folded, encoder.descending, out)
            }
            None if encoder.is_built_in_time => self.encode_short_time(&text, encoder.descending, out),
            None => false,
        }
    }

    #[inline(never)]
    fn encode_short_time(&self, text: &[u8], descending: bool, out: &mut Vec<u8>) -> bool {
        let start = out.len();
        let is_taken = time::encode_rfc_3339(text, self.order.time_zone.is_none(), out).is_some();
        if descending {
            invert(&mut out[start..]);
        }
        is_taken
    }

    /// Returns the encoding of a short text as a value of the given sort field, or `None` if the text counts as null
    /// or the field's type cannot read it.
    pub fn key_of(&mut self, field: usize, text: &str) -> Option<Vec<u8>> {
        let mut key = Vec::new();
        let value = FieldValue::Text(PaddedSlice::exact(text.as_bytes()));
        let encoded = self.encode(field, value, &mut key, &mut ResourceMeter::new(&mut |_| true));
        matches!(encoded, Ok(EncodeOutcome::Value | EncodeOutcome::UncertainCentury)).then_some(key)
    }

    /// Appends the encoding of one field's value to `out`. If an error is returned, nothing has been appended.
    pub fn encode(
        &mut self,
        field: usize,
        value: FieldValue<'_>,
        out: &mut Vec<u8>,
        meter: &mut ResourceMeter<'_>,
    ) -> Result<EncodeOutcome, KeyReadError> {
        let start = out.len();
        let outcome = self.encode_ascending(field, value, out, meter);
        let field = self.fields[field].field;
        let encoded = match outcome {
            Ok(()) if out.len() == start => EncodeOutcome::Null,
            Ok(()) if std::mem::take(&mut self.has_uncertain_century) => EncodeOutcome::UncertainCentury,
            Ok(()) => EncodeOutcome::Value,
            Err(error) => {
                out.truncate(start);
                self.encode_unreadable(field, value, error, out, meter)
                    .inspect_err(|_| out.truncate(start))?
            }
        };
        match encoded {
            EncodeOutcome::Null | EncodeOutcome::Invalid if field.nulls_first => out.push(tag::NULL_FIRST),
            EncodeOutcome::Null | EncodeOutcome::Invalid => out.push(tag::NULL_LAST),
            EncodeOutcome::Value | EncodeOutcome::UncertainCentury if field.descending => {
                invert(&mut out[start..])
            }
            EncodeOutcome::TypeMismatch if field.descending => invert(&mut out[start + 1..]),
            EncodeOutcome::Value | EncodeOutcome::UncertainCentury | EncodeOutcome::TypeMismatch => {}
        }
        Ok(encoded)
    }

    /// Handles a value that its sort field's type cannot read. A [fatal](KeyReadError::is_fatal) error is always
    /// returned. Otherwise the options and the field decide whether the value sorts as null, sorts after the readable
    /// values, or is an error.
    #[cold]
    fn encode_unreadable(
        &mut self,
        field: &SortField,
        value: FieldValue<'_>,
        error: KeyReadError,
        out: &mut Vec<u8>,
        meter: &mut ResourceMeter<'_>,
    ) -> Result<EncodeOutcome, KeyReadError> {
        if error.is_fatal() {
            return Err(error);
        }
        if self.order.invalid_as_null && !field.is_lenient {
            return Ok(EncodeOutcome::Invalid);
        }
        if !field.is_inferred && !field.is_lenient {
            return Err(error);
        }
        out.push(tag::TYPE_MISMATCH);
        match value {
            FieldValue::Text(text) => self.mismatch_encoder.encode(&text, &mut self.buffer, out, meter)?,
            _ => nested::encode(value, out, meter)?,
        }
        Ok(EncodeOutcome::TypeMismatch)
    }

    /// Appends the encoding of a value for ascending order. Nothing is appended for a value that counts as null.
    #[inline(always)]
    fn encode_ascending(
        &mut self,
        field: usize,
        value: FieldValue<'_>,
        out: &mut Vec<u8>,
        meter: &mut ResourceMeter<'_>,
    ) -> Result<(), KeyReadError> {
        let (order, encoder) = (self.order, &self.fields[field]);
        let (bytes, decimal) = match (&value, &encoder.text) {
            (FieldValue::Null, _) => return Ok(()),
            (FieldValue::Number(digits), _) if encoder.numbers_by_value => {
                meter.step(digits.len(), out.len() + digits.len())?;
                return number::encode(digits, out);
            }
            (FieldValue::Text(bytes), Some(text)) => return text.encode(bytes, &mut self.buffer, out, meter),
            (_, Some(_)) => return nested::encode(value, out, meter),
            (FieldValue::Array(_) | FieldValue::Object(_), None) => return Err(KeyReadError::Malformed),
            (FieldValue::Bool(true), None) => (b"true".as_slice(), None),
            (FieldValue::Bool(false), None) => (b"false".as_slice(), None),
            (FieldValue::Number(digits), None) => (&**digits, None),
            (FieldValue::Text(bytes), None) => (&**bytes, encoder.field.decimal),
        };
        meter.step(bytes.len(), out.len() + PARSE_MEMORY_FACTOR * bytes.len())?;
        if let Some(KeyType::Gnu(key_type)) = encoder.field.key_type {
            key_type.encode(bytes, &mut self.buffer, out);
            return meter.step(bytes.len(), out.len());
        }
        let point_may_group = decimal == Some(DecimalMark::Comma) || encoder.field.refuses_ambiguous_points;
        let is_plain = !point_may_group || !bytes.contains(&b'.');
        if encoder.text_is_numeric && is_plain && number::encode(bytes, out).is_ok() {
            return Ok(());
        }
        let text = str::from_utf8(bytes).map_err(|_| KeyReadError::Malformed)?.trim();
        let format = order.time_format.as_ref();
        let zone = order.time_zone.as_ref();
        match (encoder.field.key_type, &order.ranks) {
            _ if text.is_empty() => Ok(()),
            (Some(KeyType::Time), _) if matches!(value, FieldValue::Number(_)) => {
                time::encode_number(text, format, zone, out)
            }
            (Some(KeyType::Time), _) => {
                let form = encoder.field.time_form;
                let year = time::encode(&narrow_digits(text), format, form, zone, out)?;
                self.has_uncertain_century |=
                    form.is_some_and(|TimeShapeAndCentury { certain_years: (first, last), .. }| {
                        year < first || year > last
                    });
                Ok(())
            }
            (Some(KeyType::Version), _) => version::encode(text, out),
            (Some(KeyType::Ip), _) => ip::encode(text, out),
            (Some(KeyType::Rank), Some(ranks)) => ranks.encode(text, &mut self.buffer, out),
            _ if encoder.field.refuses_ambiguous_points && written_number::has_ambiguous_point(text) => {
                Err(KeyReadError::AmbiguousPoint)
            }
            // Only numbers, sizes and durations reach this arm. Text and the types of GNU sort have returned above,
            // and the type `rank` always has its list of words.
            (key_type, _) => {
                let SortField { is_column, unit, .. } = encoder.field;
                let text = &*narrow_digits(text);
                let bounded =
                    if *is_column { amount::without_annotations(text) } else { (Ordering::Equal, text) };
                amount::encode(bounded, key_type.unwrap_or(KeyType::Numeric), unit, decimal, out)
            }
        }
    }
}
