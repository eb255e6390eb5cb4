//! Encodes versions such as `1.2.0-rc.1`, to sort by the precedence rules of SemVer 2.0.
//!
//! ```text
//! TYPED │ number │ number … │ END │ RELEASE                              1.2.0
//! TYPED │ number │ number … │ END │ identifier │ identifier … │ END      1.2.0-rc.1
//! ```
//!
//! Trailing zero components are left out, so `1.2.0` ties with `1.2`. Numbers, and pre-release identifiers made
//! only of digits, are encoded like digits in natural order. Any other identifier is encoded as a string in natural
//! order, whose tag makes it sort after the numbers.

use super::cursor::is_digits;
use super::key_bytes::tag;
use super::number::trim_start_zeros;
use super::text::{encode_natural, push_natural_digits};
use super::unreadable::KeyReadError;

/// This byte ends the key of a release. It is greater than the first byte of any pre-release identifier, so that
/// `1.2.0` sorts after `1.2.0-rc.1`.
const RELEASE: u8 = tag::STRING + 1;

pub fn encode(text: &str, out: &mut Vec<u8>) -> Result<(), KeyReadError> {
    let text = text.strip_prefix(['v', 'V']).unwrap_or(text);
    let (text, build) = text.split_once('+').map_or((text, None), |(text, build)| (text, Some(build)));
    let (numbers, pre_release) = text.split_once('-').map_or((text, None), |(text, pre)| (text, Some(pre)));
    let mut identifiers = pre_release.into_iter().chain(build).flat_map(|part| part.split('.'));
    if !numbers.split('.').all(is_digits) || !identifiers.all(is_identifier) {
        return Err(KeyReadError::Malformed);
    }

    out.push(tag::TYPED);
    let mut end = out.len();
    for number in numbers.split('.') {
        push_natural_digits(number.as_bytes(), out);
        if !trim_start_zeros(number.as_bytes()).is_empty() {
            end = out.len();
        }
    }
    out.truncate(end);
    out.push(tag::END);
    for identifier in pre_release.into_iter().flat_map(|part| part.split('.')) {
        let push = if is_digits(identifier) { push_natural_digits } else { encode_natural };
        push(identifier.as_bytes(), out);
    }
    out.push(if pre_release.is_some() { tag::END } else { RELEASE });
    Ok(())
}

fn is_identifier(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-')
}
