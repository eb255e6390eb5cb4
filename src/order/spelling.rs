//! Encodes the suffix of a key that distinguishes two spellings of one value, such as `007` and `7`. The suffix
//! orders the spellings as text.
//!
//! ```text
//! NONE                        a null that has no text
//! PLAIN                       an integer as programs write it
//! BEFORE or AFTER │ the text  any other spelling, by whether it sorts before or after the plain one
//! ```
//!
//! Most values that `unique` and `per` compare are plain integers, whose suffix is a single byte.

use super::field::SortField;
use super::key_bytes::{invert, push_escaped, tag};
use super::key_type::KeyType;
use super::number::NumberFromKey;

const NONE: u8 = 0;
const BEFORE: u8 = 1;
const PLAIN: u8 = 2;
const AFTER: u8 = 3;
const MAX_PLAIN_DIGITS: usize = 40;

/// Appends the suffix that records how a value was spelled. `text` is the spelling, and `key` is the encoding that
/// the field's value has already been given.
#[inline]
pub fn encode(field: &SortField, text: Option<&[u8]>, key: &[u8], out: &mut Vec<u8>) {
    let start = out.len();
    match text {
        None => out.push(NONE),
        Some(text) if field.key_type == Some(KeyType::Numeric) && is_plain(text) => out.push(PLAIN),
        Some(text) => {
            let is_before = plain_spelling(field, key).is_some_and(|plain| *text < *plain);
            out.push(if is_before { BEFORE } else { AFTER });
            push_escaped(text, out);
            out.push(tag::END);
        }
    }
    if field.descending {
        invert(&mut out[start..]);
    }
}

#[inline]
fn is_plain(text: &[u8]) -> bool {
    let digits = text.strip_prefix(b"-").unwrap_or(text);
    let has_no_zero_in_front = matches!(digits, [b'1'..=b'9', ..]) || text == b"0";
    has_no_zero_in_front && digits.len() <= MAX_PLAIN_DIGITS && digits.iter().all(u8::is_ascii_digit)
}

/// Returns the plain spelling of the integer that `key` encodes, or `None` if the key is not that of an integer.
fn plain_spelling(field: &SortField, key: &[u8]) -> Option<Vec<u8>> {
    if field.key_type != Some(KeyType::Numeric) {
        return None;
    }
    let mut key = key.to_vec();
    if field.descending {
        invert(&mut key);
    }
    NumberFromKey::of(&key)?.as_integer(MAX_PLAIN_DIGITS)
}
