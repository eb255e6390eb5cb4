//! The operations on vectors that the kernel is written in.

use super::word::Word;

/// An instruction set. A value of it exists only on a processor that has those instructions.
///
/// Its methods, and all that call them, must be inlined into a function that enables them, to be fast.
pub trait Simd<W: Word>: Copy {
    type Vector: Copy;
    /// A yes or no for each lane.
    type Mask: Copy;

    const LANES: usize;

    /// The first `LANES` words.
    fn load(self, words: &[W]) -> Self::Vector;

    /// Up to `LANES` words, and then `W::MAX`.
    fn load_padded(self, words: &[W]) -> Self::Vector;

    fn store(self, vector: Self::Vector, out: &mut [W]);

    /// Stores as many lanes as there is room for.
    fn store_truncated(self, vector: Self::Vector, out: &mut [W]);

    fn splat(self, word: W) -> Self::Vector;

    fn min(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;

    fn max(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;

    fn xor(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;

    fn less(self, a: Self::Vector, b: Self::Vector) -> Self::Mask;

    fn count(self, mask: Self::Mask) -> usize;

    fn select(self, mask: Self::Mask, yes: Self::Vector, no: Self::Vector) -> Self::Vector;

    fn reverse(self, vector: Self::Vector) -> Self::Vector;

    /// `a0 b0 a1 b1 …`, in two vectors.
    fn zip(self, a: Self::Vector, b: Self::Vector) -> [Self::Vector; 2];

    /// Gives each group of four consecutive words a lane, with its word p in vector p.
    fn transpose_fours(self, vectors: [Self::Vector; 4]) -> [Self::Vector; 4];

    /// Sorts each of an even number of bitonic vectors, with log2(`LANES`) comparisons for every two words.
    /// They go in step, since one pair alone would wait for each of its results.
    fn sort_bitonic<const N: usize>(self, vectors: &mut [Self::Vector; N]);

    /// These bits in each lane, to be read by the next three methods.
    fn splat_bits(self, bits: u32) -> Self::Vector;

    fn has_bit(self, vector: Self::Vector, bit: u32) -> Self::Mask;

    /// The entry of the table that each lane's low five bits name. They are below 24.
    fn look_up(self, table: &[u32; 32], indices: Self::Vector) -> Self::Vector;

    /// Moves bits 16 to 31 down to 0 to 15, in the lanes of a mask from [`less`](Self::less).
    fn upper_half_if(self, mask: Self::Mask, vector: Self::Vector) -> Self::Vector;

    /// Each lane's lesser and greater word.
    #[inline(always)]
    fn exchange(self, a: Self::Vector, b: Self::Vector) -> [Self::Vector; 2] {
        [self.min(a, b), self.max(a, b)]
    }
}

/// Repeats the body for each number below 8 or 16. A loop that the compiler chose not to unroll
/// would keep the vectors in memory.
macro_rules! unrolled {
    ($index:ident in 0..8 => $body:expr) => { unrolled!($index in [0 1 2 3 4 5 6 7] => $body) };
    ($index:ident in 0..16 => $body:expr) => { unrolled!($index in [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15] => $body) };
    ($index:ident in [$($value:literal)+] => $body:expr) => {$({ let $index: usize = $value; $body; })+};
}
pub(super) use unrolled;

/// Replaces each pair of up to 16 vectors by what the body makes of it.
macro_rules! each_pair {
    ($vectors:ident, |$a:ident, $b:ident| $body:expr) => {
        $crate::engine::kernel::vector::simd::unrolled!(index in [0 1 2 3 4 5 6 7] => {
            if let Some(pair) = $vectors.as_chunks_mut::<2>().0.get_mut(index) {
                let [$a, $b] = *pair;
                *pair = $body;
            }
        })
    };
}
pub(super) use each_pair;

/// Methods of an instruction set that only compute in registers.
macro_rules! register_methods {
    ($(fn $name:ident $(<$word:ident>)? ($($argument:ident: $kind:ty),*) -> $result:ty $body:block)+) => {$(
        #[inline(always)]
        fn $name $(<$word: Word>)? (self, $($argument: $kind),*) -> $result {
            // SAFETY: `self` shows that the processor has these instructions, and they touch no memory.
            unsafe { $body }
        }
    )+};
}
pub(super) use register_methods;
