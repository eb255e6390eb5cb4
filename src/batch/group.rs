//! With `per`, a key opens with its group's, and closes with the length of that. So a spilled key still tells both.
//!
//! ```text
//! the keys of `per` │ those of `by` │ the first part's length in 1 byte, or in 4 bytes and then 255
//! ```

const LONG: u8 = u8::MAX;

#[inline]
pub fn push_group_len(len: usize, key: &mut Vec<u8>) {
    if len >= LONG.into() {
        key.extend((len as u32).to_le_bytes());
    }
    key.push(len.min(LONG.into()) as u8);
}

#[inline]
pub fn group_of(key: &[u8]) -> &[u8] {
    let len = match *key {
        [.., a, b, c, d, LONG] => u32::from_le_bytes([a, b, c, d]) as usize,
        [.., len] => len.into(),
        [] => 0,
    };
    &key[..len]
}

pub(super) fn without_group_len(key: &[u8]) -> &[u8] {
    match key {
        [rest @ .., _, _, _, _, LONG] | [rest @ .., _] => rest,
        [] => key,
    }
}
