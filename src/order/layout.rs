//! What the encodings of all key types share.

/// The first byte of a value's encoding.
pub mod tag {
    /// Closes an array, a string or a list of names, so that a prefix comes first.
    pub const END: u8 = 0;
    pub const NULL: u8 = 1;
    pub const FALSE: u8 = 2;
    pub const TRUE: u8 = 3;
    /// Numbers take the bytes within 116 of this, for their sign and magnitude.
    pub const ZERO: u8 = 0x7a;
    pub const STRING: u8 = 0xf0;
    pub const ARRAY: u8 = 0xf1;
    pub const OBJECT: u8 = 0xf2;
    /// A time, version or rank, which meets only others of its type.
    pub const TYPED: u8 = 0xf3;
    /// A null or missing field lies outside every other tag, inverted or not.
    pub const NULL_FIRST: u8 = 0;
    pub const NULL_LAST: u8 = 0xff;
}

#[inline]
pub fn invert(bytes: &mut [u8]) {
    bytes.iter_mut().for_each(|byte| *byte = !*byte);
}

/// Appends the first `len` of the bytes. A copy of a fixed length needs no call and no branch.
#[inline(always)]
pub fn push_prefix<const N: usize>(bytes: [u8; N], len: usize, out: &mut Vec<u8>) {
    let end = out.len() + len;
    out.extend_from_slice(&bytes);
    out.truncate(end);
}

/// Appends each ASCII digit plus one as a half-byte, and then a zero half-byte.
#[inline]
pub fn push_digits(digits: impl Iterator<Item = u8>, out: &mut Vec<u8>) {
    let mut halves = digits.map(|digit| digit - b'0' + 1);
    loop {
        let (high, low) = (halves.next().unwrap_or(0), halves.next().unwrap_or(0));
        out.push(high << 4 | low);
        if low == 0 {
            break;
        }
    }
}
