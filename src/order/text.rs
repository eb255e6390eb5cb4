//! Encodes strings, to sort by code point, in natural order, ignoring case, or by the collation of a locale.
//!
//! ```text
//! STRING │ the bytes, with 0 as 1 1 and 1 as 1 2 │ END
//! ```
//!
//! The bytes are those of the string, of its case folding, or of its collation key. In natural order without a
//! locale, each run of digits loses its leading zeros and is encoded as:
//!
//! ```text
//! '0' │ its length in 1 byte, or 255 and then 4 bytes │ the digits
//! ```

use icu_casemap::CaseMapper;

use super::collation::CollationEncoder;
use super::key_bytes::{push_escaped, push_prefix, tag};
use super::locale::CollationSettings;
use super::number::{split_digits, trim_start_zeros};
use super::resource_meter::{REPORT_INTERVAL, ResourceMeter};
use super::unreadable::KeyReadError;
use super::value::PaddedSlice;
use crate::problem::Problem;

/// A fast way to encode short strings, which applies when there is no locale and no natural order.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TextFastPath {
    ByBytes,
    /// This fast path is for the type `nocase`. It ignores letter case, and handles only ASCII text.
    Folded,
}

/// Encodes strings for one combination of the type `natural`, the type `nocase` and a locale.
pub struct TextEncoder {
    natural: bool,
    nocase: bool,
    collation: Option<Box<CollationEncoder>>,
}

impl TextEncoder {
    pub const BY_BYTES: Self = Self { natural: false, nocase: false, collation: None };

    pub fn new(natural: bool, nocase: bool, tailoring: Option<&CollationSettings>) -> Result<Self, Problem> {
        let collation =
            tailoring.map(|it| CollationEncoder::new(it, natural, nocase).map(Box::new)).transpose()?;
        Ok(Self { natural, nocase, collation })
    }

    /// Returns the fast path that gives the same keys as this encoder for the texts that it accepts, if one exists.
    pub fn fast_path(&self) -> Option<TextFastPath> {
        let fast_path = if self.nocase { TextFastPath::Folded } else { TextFastPath::ByBytes };
        (self.collation.is_none() && !self.natural).then_some(fast_path)
    }

    /// Appends the key of a string. `buffer` is scratch space for case folding.
    pub fn encode(
        &self,
        text: &[u8],
        buffer: &mut Vec<u8>,
        out: &mut Vec<u8>,
        meter: &mut ResourceMeter<'_>,
    ) -> Result<(), KeyReadError> {
        let mut push = |text: &[u8], out: &mut Vec<u8>, meter: &mut ResourceMeter<'_>| {
            split_into_chunks(text).try_for_each(|chunk| {
                if self.nocase {
                    fold_case(chunk, buffer);
                }
                push_escaped(if self.nocase { buffer } else { chunk }, out);
                meter.step(chunk.len(), out.len())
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

/// Splits a long text into chunks of about [`REPORT_INTERVAL`] bytes, without cutting a UTF-8 character in two.
#[inline]
fn split_into_chunks(mut text: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let continuing =
            text.iter().skip(REPORT_INTERVAL).take(3).take_while(|&&byte| byte & 0xc0 == 0x80).count();
        text.split_off(..(REPORT_INTERVAL + continuing).min(text.len())).filter(|chunk| !chunk.is_empty())
    })
}

/// Splits a text into pairs of a run of non-digits and the run of digits after it. The digits of the last pair may
/// be empty.
fn split_at_digits(mut text: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    std::iter::from_fn(move || {
        let (other, rest) = text.split_at(text.iter().position(u8::is_ascii_digit).unwrap_or(text.len()));
        let digits;
        (digits, text) = split_digits(rest);
        (other.len() + digits.len() > 0).then_some((other, digits))
    })
}

/// Appends the key of a string that sorts by its bytes, or returns false if the general encoder is needed. A string
/// of up to 14 bytes is encoded in one `u128` without branching on its length, and a longer one is passed to
/// [`encode_in_blocks`].
#[inline(always)]
pub fn encode_short(text: PaddedSlice<'_>, descending: bool, out: &mut Vec<u8>) -> bool {
    const ONES: u128 = u128::MAX / 0xff;
    let Some((len @ ..=14, bytes)) = text.load(0) else {
        return encode_in_blocks(text, TextFastPath::ByBytes, descending, out);
    };
    let (word, beyond) = (u128::from_le_bytes(bytes), u128::MAX << (8 * len));
    if (word | beyond).wrapping_sub(2 * ONES) & !(word | beyond) & (0x80 * ONES) != 0 {
        return false;
    }
    let key = ((word & !beyond) << 8 | u128::from(tag::STRING)) ^ u128::from(descending).wrapping_neg();
    push_prefix(key.to_le_bytes(), len + 2, out);
    true
}

/// Appends the key of a string, 32 bytes at a time. Returns false and appends nothing if the string is long, has a
/// byte that needs the general encoder, or lies too near the end of its buffer.
#[inline(always)]
pub fn encode_in_blocks(
    text: PaddedSlice<'_>,
    fast_path: TextFastPath,
    descending: bool,
    out: &mut Vec<u8>,
) -> bool {
    const BLOCK: usize = 32;
    /// For a text of more bytes than this, the general encoder is just as fast.
    const MAX_LEN: usize = 8 * BLOCK;
    let flip = u8::from(descending).wrapping_neg();
    let start = out.len();
    out.push(tag::STRING ^ flip);
    for at in (0..text.len()).step_by(BLOCK) {
        // The last 32 bytes that are loaded may reach past the end of the string. If a byte there fails `are_plain`,
        // the string merely goes to the general encoder, which gives the same key.
        let mut bytes = match text.load::<BLOCK>(at) {
            Some((..=MAX_LEN, bytes)) if are_plain(&bytes, fast_path) => bytes,
            _ => {
                out.truncate(start);
                return false;
            }
        };
        if fast_path == TextFastPath::Folded {
            bytes.make_ascii_lowercase();
        }
        out.extend_from_slice(&flipped(bytes, flip));
    }
    out.truncate(start + 1 + text.len());
    out.push(tag::END ^ flip);
    true
}

/// Returns whether no byte needs escaping and, if case is to be folded, all bytes are ASCII. The loop has no early
/// exit, so that the compiler can vectorise it.
#[inline(always)]
fn are_plain<const N: usize>(bytes: &[u8; N], fast_path: TextFastPath) -> bool {
    let mut are_plain = true;
    for &byte in bytes {
        are_plain &= (byte > 1) & (byte.is_ascii() | (fast_path == TextFastPath::ByBytes));
    }
    are_plain
}

/// Returns the bytes, each XORed with `flip`. This function uses a loop because the array's `map` is not always
/// inlined, and its result then goes through memory.
#[inline(always)]
fn flipped<const N: usize>(mut bytes: [u8; N], flip: u8) -> [u8; N] {
    for byte in &mut bytes {
        *byte ^= flip;
    }
    bytes
}

/// [`encode_plain`] may write up to this many bytes past the end of the key, so its buffer needs that much spare
/// room.
pub const PLAIN_OVERRUN: usize = 32;

/// Writes the key of a text that contains neither the byte 0 nor the byte 1 at the start of `room`. Returns the
/// length of the key, which is two more than that of the text.
#[inline(always)]
pub fn encode_plain(text: PaddedSlice<'_>, descending: bool, room: &mut [u8]) -> usize {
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
        .encode(text, &mut Vec::new(), out, &mut ResourceMeter::new(&mut |_| true))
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

/// Replaces the contents of `out` with the full Unicode case folding of `text`. Bytes that are not valid UTF-8,
/// such as lone surrogates, are copied unchanged.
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
