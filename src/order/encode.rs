//! From an item's fields to its key.

use super::collation::MAX_MARKS;
use super::number::MAX_EXPONENT_DIGITS;
use super::text::TextEncoder;
use super::{Key, Order, Reading, invert, number, tag, text, time};
use crate::json::{Span, Tape, unescape};
use crate::problem::Problem;

/// Why a field has no place in the order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unreadable {
    NotANumber,
    NotATime,
    AmbiguousDate,
    NumberAsTime,
    NotInFormat,
    LongExponent,
    ManyMarks,
}

impl Unreadable {
    /// What to say after quoting `value`.
    pub fn explain(self, value: &[u8]) -> String {
        let cause = match self {
            Self::LongExponent => {
                return format!(
                    "has an exponent of more than {MAX_EXPONENT_DIGITS} digits, which is the limit. Correct it, or sort by another key."
                );
            }
            Self::ManyMarks => {
                return format!(
                    "has more than {MAX_MARKS} combining marks in a row, which is the limit for `locale`. Correct it, or leave `locale` out."
                );
            }
            Self::NotANumber
                if value[0] == b'"'
                    && value.array_windows().any(|pair| matches!(pair, [b',', b'0'..=b'9'])) =>
            {
                "is ambiguous, as a comma may mark decimals or thousands. Write a decimal point and no separators"
            }
            Self::NotANumber => "is not a decimal number. Correct it",
            Self::NotATime => {
                "is not a real date or time in a known form. A year has four digits, a weekday must fit its date, \
                 and a zone is an offset, UTC, GMT or one of RFC 2822's. Correct it, or give its form with `time_format`"
            }
            Self::NotInFormat => {
                "does not fit `time_format` from start to end, or names a day that does not exist. Correct it or the format"
            }
            Self::AmbiguousDate => {
                "is ambiguous, as the day or the month may come first. Give its form with `time_format`, \
                 such as %d/%m/%Y or %m/%d/%Y (in a URL, write each % as %25)"
            }
            Self::NumberAsTime => {
                "is a number, not a date. Epoch times sort rightly without `time`, so leave that out"
            }
        };
        format!("{cause}, or add `invalid=null` to sort such keys as null.")
    }
}

enum Reader {
    Text(TextEncoder),
    Numeric,
    Time,
}

pub struct Encoder<'o> {
    order: &'o Order,
    fields: Vec<(&'o Key, Reader)>,
    unescaped: Vec<u8>,
    tape: Tape,
}

impl<'o> Encoder<'o> {
    pub fn new(order: &'o Order) -> Result<Self, Problem> {
        let fields = order.keys.iter().map(|key| {
            let reader = match key.reading {
                Reading::Text { natural, nocase } => {
                    Reader::Text(TextEncoder::new(natural, nocase, order.locale.as_ref())?)
                }
                Reading::Numeric => Reader::Numeric,
                Reading::Time => Reader::Time,
            };
            Ok((key, reader))
        });
        Ok(Self {
            order,
            fields: fields.collect::<Result<_, _>>()?,
            unescaped: Vec::new(),
            tape: Tape::default(),
        })
    }

    /// About the most memory that encoding `value` takes, its result included.
    pub fn working_space(&self, value: &[u8]) -> usize {
        let factor = match value[0] {
            b'[' | b'{' => 10,
            // One character may collate as eighteen.
            b'"' if self.order.locale.is_some() && (!value.is_ascii() || value.contains(&b'\\')) => 64,
            b'"' if self.order.locale.is_some() => 24,
            b'"' => 4,
            _ => 1,
        };
        factor * value.len()
    }

    /// Appends the encoding of one field, given its place in valid JSON text or `None` if it is missing.
    #[inline(always)]
    pub fn encode(
        &mut self,
        field: usize,
        text: &[u8],
        span: Option<Span>,
        out: &mut Vec<u8>,
    ) -> Result<(), Unreadable> {
        let (key, start) = (self.fields[field].0, out.len());
        match span.map_or(Ok(()), |span| self.encode_ascending(field, text, span, out)) {
            Err(error)
                if matches!(error, Unreadable::LongExponent | Unreadable::ManyMarks)
                    || !self.order.invalid_as_null =>
            {
                return Err(error);
            }
            _ if out.len() == start => {
                out.push(if key.nulls_first { tag::NULL_FIRST } else { tag::NULL_LAST })
            }
            _ if key.descending => invert(&mut out[start..]),
            _ => {}
        }
        Ok(())
    }

    /// Appends nothing for a value that counts as null, or that its reading cannot take.
    #[inline(always)]
    fn encode_ascending(
        &mut self,
        field: usize,
        text: &[u8],
        span: Span,
        out: &mut Vec<u8>,
    ) -> Result<(), Unreadable> {
        let value = span.of(text);
        match (value[0], &mut self.fields[field].1) {
            (b'n', _) => Ok(()),
            (b'"', Reader::Text(encoder)) => encoder.encode(text, span, &mut self.unescaped, out),
            (b'-' | b'0'..=b'9', Reader::Text(_) | Reader::Numeric) => number::encode(value, out),
            _ => self.encode_uncommon(field, value, out),
        }
    }

    #[inline(never)]
    fn encode_uncommon(&mut self, field: usize, value: &[u8], out: &mut Vec<u8>) -> Result<(), Unreadable> {
        match (value[0], &self.fields[field].1) {
            (b'"', reader) => {
                match (String::from_utf8_lossy(unescape(value, &mut self.unescaped)).trim(), reader) {
                    ("", _) => Ok(()),
                    (text, Reader::Time) => time::encode(text, self.order.time_format.as_ref(), out),
                    (text, _) => number::encode(text.as_bytes(), out),
                }
            }
            (b'-' | b'0'..=b'9', Reader::Time) => Err(Unreadable::NumberAsTime),
            (_, Reader::Time) => Err(Unreadable::NotATime),
            (_, Reader::Numeric) => Err(Unreadable::NotANumber),
            (_, Reader::Text(_)) => {
                self.tape.load(value);
                Plain { text: value, tape: &self.tape, unescaped: &mut self.unescaped, out }.value(0)
            }
        }
    }
}

/// Encodes a value in the order that no option changes.
struct Plain<'a> {
    text: &'a [u8],
    tape: &'a Tape,
    unescaped: &'a mut Vec<u8>,
    out: &'a mut Vec<u8>,
}

impl Plain<'_> {
    fn value(&mut self, entry: usize) -> Result<(), Unreadable> {
        let value = self.tape.span(entry).of(self.text);
        match value[0] {
            b'n' => self.out.push(tag::NULL),
            b'f' => self.out.push(tag::FALSE),
            b't' => self.out.push(tag::TRUE),
            b'"' => text::encode(unescape(value, self.unescaped), self.out),
            b'[' => {
                self.out.push(tag::ARRAY);
                self.tape.children(entry).try_for_each(|element| self.value(element))?;
                self.out.push(tag::END);
            }
            b'{' => self.object(entry)?,
            _ => number::encode(value, self.out)?,
        }
        Ok(())
    }

    /// The sorted names, then the values in that order.
    fn object(&mut self, entry: usize) -> Result<(), Unreadable> {
        let (mut names, mut members) = (Vec::new(), Vec::new());
        for name in self.tape.children(entry).step_by(2) {
            let start = names.len();
            text::encode(unescape(self.tape.span(name).of(self.text), self.unescaped), &mut names);
            members.push((start..names.len(), name + 1));
        }
        // Of duplicate names the last sorts first, and is the one kept.
        members.sort_unstable_by(|a, b| names[a.0.clone()].cmp(&names[b.0.clone()]).then(b.1.cmp(&a.1)));
        members.dedup_by_key(|(name, _)| &names[name.clone()]);

        self.out.push(tag::OBJECT);
        for (name, _) in &members {
            self.out.extend_from_slice(&names[name.clone()]);
        }
        self.out.push(tag::END);
        members.into_iter().try_for_each(|(_, value)| self.value(value))
    }
}
