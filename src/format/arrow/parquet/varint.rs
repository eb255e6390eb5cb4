//! Variable-length integers (ULEB128) with seven bits in each byte, as Thrift and Parquet's encodings use them.

use std::io::Read;

pub fn read_byte(bytes: &mut impl Read) -> Option<u8> {
    let mut byte = [0];
    bytes.read_exact(&mut byte).ok().map(|()| byte[0])
}

pub fn read(bytes: &mut impl Read) -> Option<u64> {
    let mut value = 0;
    for shift in (0..u64::BITS).step_by(7) {
        let byte = read_byte(bytes)?;
        value |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Some(value);
        }
    }
    None
}

/// Reads a signed variable-length integer in zigzag encoding, where the lowest bit is the sign.
pub fn read_signed(bytes: &mut impl Read) -> Option<i64> {
    read(bytes).map(|zigzag| (zigzag >> 1).cast_signed() ^ -(zigzag & 1).cast_signed())
}

pub fn push_varint(mut value: usize, out: &mut Vec<u8>) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}
