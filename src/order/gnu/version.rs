//! The order of `sort -V`, which is Debian's for versions, with two rules for file names.
//!
//! ```text
//! TYPED │ rank │ the text without its extensions │ the whole text
//! ```
//!
//! Empty text, `.`, `..` and hidden names rank first. Each text is pairs of other bytes and a number:
//!
//! ```text
//! bytes │ STOP │ number │ bytes │ STOP │ number … │ STOP
//! ```

use crate::order::layout::tag;
use crate::order::number::split_digits;
use crate::order::text::push_natural_digits;

/// A tilde is before even the end of a text. Letters follow as they are, and then all other bytes.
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

/// An extension is a dot, a letter or tilde, and more of those or digits: `.tar.bz2`.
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
