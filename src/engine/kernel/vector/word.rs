//! The integers that a vector's lanes hold.

pub trait Word: bytemuck::Pod + Ord + Send + Sync {
    const MAX: Self;
    const SIGNED: bool;
    /// 64 bits, and not 32.
    const WIDE: bool = size_of::<Self>() == 8;

    /// Extended to 64 bits by its sign, if it has one. Differences of these wrap to the true ones.
    fn to_bits(self) -> u64;

    fn from_bits(bits: u64) -> Self;
}

macro_rules! words {
    ($($word:ty)+) => {$(
        impl Word for $word {
            const MAX: Self = Self::MAX;
            const SIGNED: bool = Self::MIN != 0;

            #[inline(always)]
            fn to_bits(self) -> u64 {
                self as u64
            }

            #[inline(always)]
            fn from_bits(bits: u64) -> Self {
                bits as Self
            }
        }
    )+};
}

words!(u32 i32 u64 i64);
