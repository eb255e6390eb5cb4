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
    /// A cell that does not fit its column's inferred type follows every other tag, inverted or not.
    pub const STRAY: u8 = 0xfe;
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

/// Eight bytes below 16 as half-bytes, the first of each pair in the high half.
#[inline(always)]
pub fn pack_halves(bytes: u64) -> u32 {
    let pairs = (bytes << 4 | bytes >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs | pairs >> 8) & 0x0000_ffff_0000_ffff;
    (fours | fours >> 16) as u32
}

/// Appends each ASCII digit of the parts plus one as a half-byte, and then a zero half-byte.
#[inline(always)]
pub fn push_digits(parts: &[&[u8]], out: &mut Vec<u8>) {
    // The digits are laid out where they go and packed in place. The byte before `0` packs to zero.
    const BEFORE_ZERO: [u8; 8] = [b'0' - 1; 8];
    let start = out.len();
    parts.iter().for_each(|part| out.extend_from_slice(part));
    let count = out.len() - start;
    out.extend_from_slice(&BEFORE_ZERO);
    let digits = &mut out[start..];
    for word in 0..=count / 8 {
        let bytes = digits[8 * word..].first_chunk().map_or(0, |bytes| u64::from_le_bytes(*bytes));
        let packed = pack_halves(bytes.wrapping_sub(u64::from_le_bytes(BEFORE_ZERO)));
        digits[4 * word..][..4].copy_from_slice(&packed.to_le_bytes());
    }
    out.truncate(start + count / 2 + 1);
}

/// Keeps the order while freeing the byte 0 for the end: 0 and 1 become (1, 1) and (1, 2).
#[inline]
pub fn push_escaped(mut text: &[u8], out: &mut Vec<u8>) {
    while let Some(low) = memchr::memchr2(0, 1, text) {
        out.extend_from_slice(&text[..low]);
        out.extend([1, text[low] + 1]);
        text = &text[low + 1..];
    }
    out.extend_from_slice(text);
}
