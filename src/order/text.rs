//! Strings: by code point, in natural order, without case, or as a locale collates them.

use icu_casemap::CaseMapper;
use icu_locale_core::Locale;

use super::collation::Collation;
use super::number::{split_digits, trim_start_zeros};
use super::{Unreadable, tag};
use crate::json::{Span, unescape};
use crate::problem::Problem;

/// Encodes the strings of one key.
pub struct TextEncoder {
    natural: bool,
    nocase: bool,
    collation: Option<Box<Collation>>,
    buffer: Vec<u8>,
    /// The text has no escape from the last string encoded up to here.
    plain_until: usize,
}

impl TextEncoder {
    pub fn new(natural: bool, nocase: bool, locale: Option<&Locale>) -> Result<Self, Problem> {
        let collation =
            locale.map(|locale| Collation::new(locale, natural, nocase).map(Box::new)).transpose()?;
        Ok(Self { natural, nocase, collation, buffer: Vec::new(), plain_until: 0 })
    }

    /// Encodes the valid JSON string at `string` in `text`, which lies after the last one.
    #[inline(always)]
    pub fn encode(
        &mut self,
        text: &[u8],
        string: Span,
        unescaped: &mut Vec<u8>,
        out: &mut Vec<u8>,
    ) -> Result<(), Unreadable> {
        if self.collation.is_none() && !self.natural && !self.nocase {
            let (start, end) = (string.start as usize, string.end as usize);
            if self.plain_until < start {
                self.plain_until = memchr::memchr(b'\\', &text[start..]).map_or(text.len(), |at| start + at);
            }
            if end <= self.plain_until {
                encode_verbatim(&text[start..], string.len(), out);
                return Ok(());
            }
        }
        self.encode_content(unescape(string.of(text), unescaped), out)
    }

    fn encode_content(&mut self, text: &[u8], out: &mut Vec<u8>) -> Result<(), Unreadable> {
        if let Some(collation) = &self.collation {
            return collation.sort_key(text, &mut self.buffer).map(|()| encode(&self.buffer, out));
        }
        let text = if self.nocase {
            fold_case(text, &mut self.buffer);
            &self.buffer
        } else {
            text
        };
        if self.natural {
            encode_natural(text, out)
        } else {
            encode(text, out)
        }
        Ok(())
    }
}

/// Bytes in their own order.
#[inline]
pub fn encode(text: &[u8], out: &mut Vec<u8>) {
    out.push(tag::STRING);
    push_escaped(text, out);
    out.push(tag::END);
}

/// Without escapes a string has no control characters, so only its quotes need replacing.
#[inline]
fn encode_verbatim(text: &[u8], len: usize, out: &mut Vec<u8>) {
    let start = out.len();
    // A copy of a fixed length needs no call.
    if let Some(padded) = text.first_chunk::<32>().filter(|padded| len <= padded.len()) {
        out.extend(*padded);
        out.truncate(start + len);
    } else {
        std::hint::cold_path();
        out.extend_from_slice(&text[..len]);
    }
    (out[start], out[start + len - 1]) = (tag::STRING, tag::END);
}

/// Keeps the order while freeing the byte 0 for the end: 0 and 1 become (1, 1) and (1, 2).
#[inline]
fn push_escaped(mut text: &[u8], out: &mut Vec<u8>) {
    while let Some(low) = memchr::memchr2(0, 1, text) {
        out.extend_from_slice(&text[..low]);
        out.extend([1, text[low] + 1]);
        text = &text[low + 1..];
    }
    out.extend_from_slice(text);
}

/// A run of digits becomes `0`, the count of its significant digits, and those digits.
fn encode_natural(mut text: &[u8], out: &mut Vec<u8>) {
    out.push(tag::STRING);
    while let Some(start) = text.iter().position(u8::is_ascii_digit) {
        push_escaped(&text[..start], out);
        let (digits, rest) = split_digits(&text[start..]);
        let digits = trim_start_zeros(digits);
        out.extend([b'0', digits.len().min(0xff) as u8]);
        if digits.len() >= 0xff {
            out.extend((digits.len() as u32).to_be_bytes());
        }
        out.extend_from_slice(digits);
        text = rest;
    }
    push_escaped(text, out);
    out.push(tag::END);
}

/// Unicode full case folding. Lone surrogates, which are not UTF-8, pass through.
fn fold_case(text: &[u8], out: &mut Vec<u8>) {
    out.clear();
    if text.is_ascii() {
        return out.extend(text.iter().map(u8::to_ascii_lowercase));
    }
    for chunk in text.utf8_chunks() {
        out.extend_from_slice(CaseMapper::new().fold_string(chunk.valid()).as_bytes());
        out.extend_from_slice(chunk.invalid());
    }
}
