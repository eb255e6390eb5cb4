//! Encodes keys in the order of `sort -V`, which is Debian's order of versions plus two rules for file names.
//!
//! ```text
//! TYPED │ rank │ the text without its extensions │ the whole text
//! ```
//!
//! The rank puts empty text, `.`, `..` and hidden names first. Each of the two texts is encoded as pairs of a run
//! of non-digit bytes and a number:
//!
//! ```text
//! bytes │ STOP │ number │ bytes │ STOP │ number … │ STOP
//! ```

use crate::order::key_bytes::tag;
use crate::order::number::split_digits;
use crate::order::text::push_natural_digits;

/// The bytes `TILDE`, `STOP` and `OTHER` order the non-digit parts of a version in its key. A tilde sorts first, even
/// before the end of such a part (`STOP`). Letters come next and are stored unchanged, and every other byte comes last,
/// prefixed with `OTHER`.
const TILDE: u8 = 1;
const STOP: u8 = 2;
const OTHER: u8 = 0x80;

pub fn encode(text: &[u8], out: &mut Vec<u8>) {
    let rank = match text {
        b"" => 0,
        b"." => 1,
        b".." => 2,
        [b'.', ..] => 3,
        _ => 4,
    };
    out.extend([tag::TYPED, rank]);
    push_pairs(without_extensions(text), out);
    push_pairs(text, out);
}

/// Removes all file extensions, such as `.tar.bz2`, from the end of a name. An extension is a dot, then a letter or
/// a tilde, and then any number of letters, digits and tildes.
fn without_extensions(mut text: &[u8]) -> &[u8] {
    while let Some(dot) = memchr::memrchr(b'.', text)
        && let [first, rest @ ..] = &text[dot + 1..]
        && (first.is_ascii_alphabetic() || *first == b'~')
        && rest.iter().all(|byte| byte.is_ascii_alphanumeric() || *byte == b'~')
    {
        text = &text[..dot];
    }
    text
}

fn push_pairs(mut text: &[u8], out: &mut Vec<u8>) {
    loop {
        let (others, rest) = text.split_at(text.iter().take_while(|byte| !byte.is_ascii_digit()).count());
        for &byte in others {
            match byte {
                b'~' => out.push(TILDE),
                _ if byte.is_ascii_alphabetic() => out.push(byte),
                _ => out.extend([OTHER, byte]),
            }
        }
        out.push(STOP);
        let digits;
        (digits, text) = split_digits(rest);
        push_natural_digits(digits, out);
        if text.is_empty() {
            return out.push(STOP);
        }
    }
}
