//! The layout of keys under the option `per`, which sorts records in groups. A key starts with the group's fields and
//! ends with their length in bytes, so the group can be read from the key alone, even after a spill.
//!
//! ```text
//! the fields of `per` │ the fields of `by` │ the first part's length: 1 byte, or 4 bytes and then 255
//! ```

/// A last byte of this value says that the group's length stands in the four bytes before it.
const LONG_GROUP_MARK: u8 = u8::MAX;

/// Ends a key by appending the length of the group's fields at its start.
#[inline]
pub fn push_group_len(len: usize, key: &mut Vec<u8>) {
    if len >= LONG_GROUP_MARK.into() {
        key.extend((len as u32).to_le_bytes());
    }
    key.push(len.min(LONG_GROUP_MARK.into()) as u8);
}

/// Returns the bytes at the start of a key that identify the record's group.
#[inline]
pub fn group_of(key: &[u8]) -> &[u8] {
    let len = match *key {
        [.., a, b, c, d, LONG_GROUP_MARK] => u32::from_le_bytes([a, b, c, d]) as usize,
        [.., len] => len.into(),
        [] => 0,
    };
    &key[..len]
}

/// Returns a key without the group's length at its end.
pub(super) fn without_group_len(key: &[u8]) -> &[u8] {
    match key {
        [rest @ .., _, _, _, _, LONG_GROUP_MARK] | [rest @ .., _] => rest,
        [] => key,
    }
}
