//! The building blocks that the encodings of all key types share: tag bytes, packed digits and escaping.

/// The tags that start the encoding of each value. Their numeric order decides how values of different kinds sort.
pub mod tag {
    /// This byte ends the encoding of an array, a string or an object's list of names. It is lower than any byte that
    /// could continue them, so that `ab` sorts before `abc`.
    pub const END: u8 = 0;
    pub const NULL: u8 = 1;
    pub const FALSE: u8 = 2;
    pub const TRUE: u8 = 3;
    /// The tag of the number zero. Other numbers use the 116 tags on either side, by their sign and magnitude.
    pub const ZERO: u8 = 0x7a;
    pub const STRING: u8 = 0xf0;
    pub const ARRAY: u8 = 0xf1;
    pub const OBJECT: u8 = 0xf2;
    /// The tag of a value such as a time, a version or a rank, which is only compared with values of its own type.
    pub const TYPED: u8 = 0xf3;
    /// The tag of a value that does not fit its sort field's type. This tag is greater than the tag of any value that
    /// fits, even when a descending order has inverted that value's bytes.
    pub const TYPE_MISMATCH: u8 = 0xfe;
    /// A null or missing field is encoded as `NULL_FIRST` or `NULL_LAST`. These tags sort before and after the
    /// first byte of every other field, even when a descending order inverts that byte.
    pub const NULL_FIRST: u8 = 0;
    pub const NULL_LAST: u8 = 0xff;
}

#[inline]
pub fn invert(bytes: &mut [u8]) {
    bytes.iter_mut().for_each(|byte| *byte = !*byte);
}

/// Appends the first `len` bytes of the array. Copying the whole array and then truncating is faster than a copy of
/// variable length, because it needs no function call and no branch.
#[inline(always)]
pub fn push_prefix<const N: usize>(bytes: [u8; N], len: usize, out: &mut Vec<u8>) {
    let end = out.len() + len;
    out.extend_from_slice(&bytes);
    out.truncate(end);
}

/// Packs eight bytes, each less than 16, into four bytes. The first byte of each pair becomes the high half-byte.
#[inline(always)]
pub fn pack_halves(bytes: u64) -> u32 {
    let pairs = (bytes << 4 | bytes >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs | pairs >> 8) & 0x0000_ffff_0000_ffff;
    (fours | fours >> 16) as u32
}

/// Appends the ASCII digits of `parts`, two to a byte. Each digit is stored as its value plus one, and a half-byte
/// of zero ends the sequence.
#[inline(always)]
pub fn push_digits(parts: &[&[u8]], out: &mut Vec<u8>) {
    // The digits are first copied to the output and then packed in place. They are padded with the character before
    // `0`, which packs to the terminating zero.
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

/// Appends `text` with the bytes 0 and 1 escaped as the pairs (1, 1) and (1, 2). The escaping preserves the order,
/// and leaves the byte 0 free to mark the end of a string.
#[inline]
pub fn push_escaped(mut text: &[u8], out: &mut Vec<u8>) {
    while let Some(low) = memchr::memchr2(0, 1, text) {
        out.extend_from_slice(&text[..low]);
        out.extend([1, text[low] + 1]);
        text = &text[low + 1..];
    }
    out.extend_from_slice(text);
}
