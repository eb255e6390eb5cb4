//! Numbers as unsigned words that are in the same order.

/// A primitive integer of up to 64 bits, or a float. Among floats, −0 ties with 0, and every NaN lies above
/// all numbers. No other type can implement it.
pub trait Numeric: Copy + Ordinal {}

/// It cannot be named outside the crate, which seals [`Numeric`].
pub trait Ordinal {
    #[doc(hidden)]
    fn ordinal(self) -> u64;
}

const SIGN: u64 = 1 << 63;

macro_rules! numeric {
    ($($type:ty),+ => |$number:ident| $ordinal:expr) => {$(
        impl Numeric for $type {}

        impl Ordinal for $type {
            #[inline(always)]
            fn ordinal(self) -> u64 {
                let $number = self;
                $ordinal
            }
        }
    )+};
}

numeric!(u8, u16, u32, u64, usize => |number| number as u64);
numeric!(i8, i16, i32, i64, isize => |number| number as u64 ^ SIGN);
numeric!(f64 => |number| float_ordinal(number.to_bits(), f64::INFINITY.to_bits()));
numeric!(f32 => |number| {
    let aligned = |number: f32| u64::from(number.to_bits()) << 32;
    float_ordinal(aligned(number), aligned(f32::INFINITY)) >> 32
});

/// For a float of any width. Its bits, and those of its infinity, start at the top of the word.
#[inline(always)]
pub fn float_ordinal(bits: u64, infinity: u64) -> u64 {
    let magnitude = bits & !SIGN;
    match bits >= SIGN {
        _ if magnitude > infinity => u64::MAX,
        true => SIGN - magnitude,
        false => SIGN + magnitude,
    }
}
