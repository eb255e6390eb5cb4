//! Strings: by code point, in natural order, without case, or as a locale collates them.
//!
//! ```text
//! STRING │ the bytes, with 0 as 1 1 and 1 as 1 2 │ END
//! ```
//!
//! The bytes are the text, its case folding, or its collation key. In natural order each run of
//! digits among them, less its leading zeros, becomes:
//!
//! ```text
//! '0' │ its length in 1 byte, or 255 and then 4 bytes │ the digits
//! ```

use icu_casemap::CaseMapper;

use super::collation::Collation;
use super::layout::{push_escaped, push_prefix, tag};
use super::locale::Tailoring;
use super::meter::{Meter, STEP};
use super::number::{split_digits, trim_start_zeros};
use super::unreadable::Unreadable;
use super::value::Padded;
use crate::problem::Problem;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shortcut {
    ByBytes,
    /// Without case, for text that is all ASCII.
    Folded,
}

/// Encodes the strings of one field.
pub struct TextEncoder {
    natural: bool,
    nocase: bool,
    collation: Option<Box<Collation>>,
}

impl TextEncoder {
    pub const BY_BYTES: Self = Self { natural: false, nocase: false, collation: None };

    pub fn new(natural: bool, nocase: bool, tailoring: Option<&Tailoring>) -> Result<Self, Problem> {
        let collation = tailoring.map(|it| Collation::new(it, natural, nocase).map(Box::new)).transpose()?;
        Ok(Self { natural, nocase, collation })
    }

    /// Which quicker encoding gives the same keys, for the texts that it takes.
    pub fn shortcut(&self) -> Option<Shortcut> {
        let shortcut = if self.nocase { Shortcut::Folded } else { Shortcut::ByBytes };
        (self.collation.is_none() && !self.natural).then_some(shortcut)
    }

    /// `buffer` is for folding case.
    pub fn encode(
        &self,
        text: &[u8],
        buffer: &mut Vec<u8>,
        out: &mut Vec<u8>,
        meter: &mut Meter<'_>,
    ) -> Result<(), Unreadable> {
        let mut push = |text: &[u8], out: &mut Vec<u8>, meter: &mut Meter<'_>| {
            pieces(text).try_for_each(|piece| {
                if self.nocase {
                    fold_case(piece, buffer);
                }
                push_escaped(if self.nocase { buffer } else { piece }, out);
                meter.step(piece.len(), out.len())
            })
        };
        out.push(tag::STRING);
        if let Some(collation) = &self.collation {
            collation.write_key(text, out, meter)?;
        } else if self.natural {
            for (other, digits) in split_at_digits(text) {
                push(other, out, meter)?;
                if !digits.is_empty() {
                    meter.step(digits.len(), out.len() + digits.len())?;
                    push_natural_digits(digits, out);
                }
            }
        } else {
            push(text, out, meter)?;
        }
        out.push(tag::END);
        Ok(())
    }
}

/// Cuts a long text between characters.
#[inline]
fn pieces(mut text: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let continuing = text.iter().skip(STEP).take(3).take_while(|&&byte| byte & 0xc0 == 0x80).count();
        text.split_off(..(STEP + continuing).min(text.len())).filter(|piece| !piece.is_empty())
    })
}

/// Each run of digits, with the text before it. The last run may be empty.
fn split_at_digits(mut text: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    std::iter::from_fn(move || {
        let (other, rest) = text.split_at(text.iter().position(u8::is_ascii_digit).unwrap_or(text.len()));
        let digits;
        (digits, text) = split_digits(rest);
        (other.len() + digits.len() > 0).then_some((other, digits))
    })
}

/// As [`encode_in_blocks`] by bytes, but up to 14 of them go in one word, without a branch on their number.
#[inline(always)]
pub fn encode_short(text: Padded<'_>, descending: bool, out: &mut Vec<u8>) -> bool {
    const ONES: u128 = u128::MAX / 0xff;
    let Some((len @ ..=14, bytes)) = text.load(0) else {
        return encode_in_blocks(text, Shortcut::ByBytes, descending, out);
    };
    let (word, beyond) = (u128::from_le_bytes(bytes), u128::MAX << (8 * len));
    if (word | beyond).wrapping_sub(2 * ONES) & !(word | beyond) & (0x80 * ONES) != 0 {
        return false;
    }
    let key = ((word & !beyond) << 8 | u128::from(tag::STRING)) ^ u128::from(descending).wrapping_neg();
    push_prefix(key.to_le_bytes(), len + 2, out);
    true
}

/// Returns false, and appends nothing, if the text is long, or one of its bytes needs the general way.
#[inline(always)]
pub fn encode_in_blocks(text: Padded<'_>, shortcut: Shortcut, descending: bool, out: &mut Vec<u8>) -> bool {
    const BLOCK: usize = 32;
    /// Past this, the general way costs no more.
    const MAX_LEN: usize = 8 * BLOCK;
    let flip = u8::from(descending).wrapping_neg();
    let start = out.len();
    out.push(tag::STRING ^ flip);
    for at in (0..text.len()).step_by(BLOCK) {
        // A byte that is not plain just after the text only sends it the general way.
        let mut bytes = match text.load::<BLOCK>(at) {
            Some((..=MAX_LEN, bytes)) if are_plain(&bytes, shortcut) => bytes,
            _ => {
                out.truncate(start);
                return false;
            }
        };
        if shortcut == Shortcut::Folded {
            bytes.make_ascii_lowercase();
        }
        out.extend_from_slice(&flipped(bytes, flip));
    }
    out.truncate(start + 1 + text.len());
    out.push(tag::END ^ flip);
    true
}

/// Whether none needs escaping or, to be folded, is beyond ASCII. With no early exit, it takes whole vectors.
#[inline(always)]
fn are_plain<const N: usize>(bytes: &[u8; N], shortcut: Shortcut) -> bool {
    let mut are_plain = true;
    for &byte in bytes {
        are_plain &= (byte > 1) & (byte.is_ascii() | (shortcut == Shortcut::ByBytes));
    }
    are_plain
}

/// The array's `map` is not always inlined, and its result then goes through memory.
#[inline(always)]
fn flipped<const N: usize>(mut bytes: [u8; N], flip: u8) -> [u8; N] {
    for byte in &mut bytes {
        *byte ^= flip;
    }
    bytes
}

/// How far [`encode_plain`] may write past the key.
pub const PLAIN_OVERRUN: usize = 32;

/// Writes the key of a text that has neither the byte 0 nor 1, and returns its length, which is two more.
#[inline(always)]
pub fn encode_plain(text: Padded<'_>, descending: bool, room: &mut [u8]) -> usize {
    let flip = u8::from(descending).wrapping_neg();
    match text.load::<PLAIN_OVERRUN>(0) {
        Some((..=PLAIN_OVERRUN, bytes)) => room[1..][..bytes.len()].copy_from_slice(&flipped(bytes, flip)),
        _ => room[1..].iter_mut().zip(&*text).for_each(|(place, byte)| *place = byte ^ flip),
    }
    (room[0], room[text.len() + 1]) = (tag::STRING ^ flip, tag::END ^ flip);
    text.len() + 2
}

pub fn encode_natural(text: &[u8], out: &mut Vec<u8>) {
    let encoder = TextEncoder { natural: true, ..TextEncoder::BY_BYTES };
    encoder
        .encode(text, &mut Vec::new(), out, &mut Meter::new(&mut |_| true))
        .expect("only a meter or a locale refuses text");
}

pub fn push_natural_digits(digits: &[u8], out: &mut Vec<u8>) {
    let digits = trim_start_zeros(digits);
    out.extend([b'0', digits.len().min(0xff) as u8]);
    if digits.len() >= 0xff {
        out.extend((digits.len() as u32).to_be_bytes());
    }
    out.extend_from_slice(digits);
}

/// Unicode full case folding. Lone surrogates, which are not UTF-8, pass through.
pub fn fold_case(text: &[u8], out: &mut Vec<u8>) {
    out.clear();
    if text.is_ascii() {
        return out.extend(text.iter().map(u8::to_ascii_lowercase));
    }
    for chunk in text.utf8_chunks() {
        out.extend_from_slice(CaseMapper::new().fold_string(chunk.valid()).as_bytes());
        out.extend_from_slice(chunk.invalid());
    }
}
