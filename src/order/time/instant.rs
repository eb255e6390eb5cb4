//! An instant in UTC, and the two layouts of its key.
//!
//! The key of a sort field of type `time` holds a fraction of any length. After the seconds come half-bytes, where d₁,
//! d₂ and so on are the fraction's digits without trailing zeros:
//!
//! ```text
//! TYPED │ seconds since the year −9999, in 5 bytes │ 1, or 2 in a leap second │ d₁+1 d₂+1 … 0
//! ```
//!
//! The key of a log's record stops at nanoseconds, and so has a fixed length:
//!
//! ```text
//! TYPED │ seconds since 1970 plus 2³⁹, in 5 bytes │ nanoseconds, in 4 bytes
//! ```

use super::written_time::SECONDS_PER_DAY;
use crate::order::key_bytes::{invert, push_digits, tag};
use crate::order::number::trim_end_zeros;

/// A point in time in UTC, to the nanosecond.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct UtcInstant {
    /// The Unix time, which is the whole seconds since 1970 without leap seconds.
    pub seconds: i64,
    /// The nanoseconds since the last whole second, which are a billion or more during a leap second.
    pub(super) nanoseconds: u32,
}

impl UtcInstant {
    /// Appends the fixed-length key of a log's record.
    pub fn encode_log_key(self, descending: bool, out: &mut Vec<u8>) {
        let start = out.len();
        out.push(tag::TYPED);
        out.extend_from_slice(&(self.seconds + (1 << 39)).to_be_bytes()[3..]);
        out.extend_from_slice(&self.nanoseconds.to_be_bytes());
        if descending {
            invert(&mut out[start..]);
        }
    }

    /// Appends the key of a sort field of type `time`. `finer_digits` are the fraction's digits beyond the nanoseconds.
    pub(super) fn encode_field(self, finer_digits: &[u8], out: &mut Vec<u8>) {
        push_field_seconds(self.seconds, out);
        if self.nanoseconds == 0 && finer_digits.is_empty() {
            return out.push(1 << 4);
        }
        // The first of the nanoseconds' ten digits is 1 in a leap second, and otherwise 0.
        let (mut digits, mut rest) = ([b'0'; 10], self.nanoseconds);
        for digit in digits.iter_mut().rev() {
            (*digit, rest) = (b'0' + (rest % 10) as u8, rest / 10);
        }
        let (leap, fraction) = digits.split_at(1);
        let finer_digits = trim_end_zeros(finer_digits);
        let fraction = if finer_digits.is_empty() { trim_end_zeros(fraction) } else { fraction };
        push_digits(&[leap, fraction, finer_digits], out);
    }
}

/// Appends the start of the key of a sort field of type `time`, which is the tag and the whole seconds.
#[inline]
pub fn push_field_seconds(unix_seconds: i64, out: &mut Vec<u8>) {
    /// The days from the start of the year −9999 to 1970, plus two so that no zone's offset makes a count negative.
    /// The seconds of 20,000 years fit in 5 bytes.
    const DAYS_BEFORE_1970: i64 = 4_371_587 + 2;
    out.push(tag::TYPED);
    out.extend_from_slice(&(unix_seconds + DAYS_BEFORE_1970 * SECONDS_PER_DAY).to_be_bytes()[3..]);
}
