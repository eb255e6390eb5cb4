//! Decodes the escapes in JSON strings.

/// Returns the content of a valid quoted string, with its escapes decoded. `buffer` is used only if the string has
/// escapes.
///
/// A lone surrogate is encoded like any other code point (WTF-8), so bytes order as code points do.
#[inline]
pub fn unescape<'a>(quoted: &'a [u8], buffer: &'a mut Vec<u8>) -> &'a [u8] {
    let content = &quoted[1..quoted.len() - 1];
    if memchr::memchr(b'\\', content).is_none() {
        return content;
    }
    buffer.clear();
    decode(content, buffer);
    buffer
}

fn decode(mut rest: &[u8], out: &mut Vec<u8>) {
    while let Some(backslash) = memchr::memchr(b'\\', rest) {
        out.extend_from_slice(&rest[..backslash]);
        rest = &rest[backslash..];
        let (code_point, len) = match (code_unit(rest), rest[1]) {
            (Some(high @ 0xd800..0xdc00), _) => match code_unit(&rest[6..]) {
                Some(low @ 0xdc00..0xe000) => (0x10000 + ((high - 0xd800) << 10) + (low - 0xdc00), 12),
                _ => (high, 6),
            },
            (Some(unit), _) => (unit, 6),
            (None, b'b') => (0x08, 2),
            (None, b'f') => (0x0c, 2),
            (None, b'n') => (0x0a, 2),
            (None, b'r') => (0x0d, 2),
            (None, b't') => (0x09, 2),
            (None, itself) => (u32::from(itself), 2),
        };
        match char::from_u32(code_point) {
            Some(character) => out.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes()),
            None => {
                out.extend([0xed, 0x80 | (code_point >> 6 & 0x3f) as u8, 0x80 | (code_point & 0x3f) as u8])
            }
        }
        rest = &rest[len..];
    }
    out.extend_from_slice(rest);
}

/// Returns the UTF-16 code unit of the `\uXXXX` escape at the start of `text`, if there is one.
fn code_unit(text: &[u8]) -> Option<u32> {
    let digits = text.strip_prefix(b"\\u")?.get(..4)?;
    digits.iter().try_fold(0, |unit, &digit| Some(unit << 4 | char::from(digit).to_digit(16)?))
}
