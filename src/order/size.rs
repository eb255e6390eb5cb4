//! Encodes sizes such as `12K` and `1.5 GiB`. The key is the exact number of bytes, encoded like any other number.

use super::cursor::TextCursor;
use super::decimal::BigDecimal;
use super::unreadable::KeyReadError;
use super::written_number::{self, DecimalMark};

pub fn encode(text: &str, mark: Option<DecimalMark>, out: &mut Vec<u8>) -> Result<(), KeyReadError> {
    let (mut cursor, mut whole) = (TextCursor(text), Vec::new());
    let negative = cursor.sign() == Some(true);
    let count = written_number::unsigned(&mut cursor, mark, &mut whole)?;
    cursor.spaces();
    BigDecimal::product(count, unit_bytes(cursor.0).ok_or(KeyReadError::Malformed)?).encode(negative, out);
    Ok(())
}

/// Returns the number of bytes in a unit, in any letter case. `K`, `Ki` and `KiB` are 1024 bytes, and `KB` is 1000.
pub fn unit_bytes(unit: &str) -> Option<u128> {
    let unit = unit.to_ascii_lowercase();
    if ["", "b", "byte", "bytes"].contains(&unit.as_str()) {
        return Some(1);
    }
    let (prefix, rest) = unit.split_at_checked(1)?;
    let base: u128 = match rest {
        "" | "i" | "ib" => 1024,
        "b" => 1000,
        _ => return None,
    };
    Some(base.pow("kmgtpezyrq".find(prefix)? as u32 + 1))
}
