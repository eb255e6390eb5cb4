//! Exact addition and multiplication of decimal numbers of any length, in time linear in their digits.

use super::number::NumberParts;

/// A non-negative decimal number of any length, stored as an integer times a power of ten.
#[derive(Default)]
pub struct BigDecimal {
    /// The integer's decimal digits, as values from 0 to 9, with the least significant digit first.
    digits: Vec<u8>,
    exponent: i64,
}

impl BigDecimal {
    /// Returns the absolute value of the number `parts` multiplied by `factor`, which must not exceed 2^120.
    pub fn product(parts: NumberParts<'_>, factor: u128) -> Self {
        let mut given = parts.whole.iter().chain(parts.fraction).rev().peekable();
        let (mut digits, mut carry) = (Vec::new(), 0);
        while carry > 0 || given.peek().is_some() {
            carry += given.next().map_or(0, |digit| u128::from(digit - b'0') * factor);
            digits.push((carry % 10) as u8);
            carry /= 10;
        }
        Self { digits, exponent: parts.exponent - parts.fraction.len() as i64 }
    }

    /// Adds `other` to this number. The time and memory grow with the difference between the two exponents, so
    /// neither number may come from text with an exponent, such as `1e999999`.
    pub fn add(&mut self, mut other: Self) {
        if other.exponent < self.exponent {
            std::mem::swap(self, &mut other);
        }
        let shift = (other.exponent - self.exponent) as usize;
        self.digits.resize(self.digits.len().max(shift + other.digits.len()) + 1, 0);
        let mut carry = 0;
        for (digit, added) in
            self.digits[shift..].iter_mut().zip(other.digits.into_iter().chain(std::iter::repeat(0)))
        {
            let sum = *digit + added + carry;
            (*digit, carry) = (sum % 10, sum / 10);
        }
    }

    pub fn encode(mut self, negative: bool, out: &mut Vec<u8>) {
        self.digits.reverse();
        self.digits.iter_mut().for_each(|digit| *digit += b'0');
        NumberParts { negative, whole: &self.digits, fraction: &[], exponent: self.exponent }.encode(out);
    }
}
