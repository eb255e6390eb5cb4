//! Recognising the primitive integers, and sorting them with the vector kernel.
#![allow(unsafe_code)]

use super::context::SortContext;
use super::kernel::vector::{Isa, VECTOR_CHUNK, Vector, Word};
use super::settings::Settings;
use super::work::Work;
use super::{Engine, Error, Stats};

/// Shorter arrays fill too little of a tile to gain from it.
const MIN_LEN: usize = 72;
/// Widening takes up to eight times the memory of the items, so it is kept to slices of this length.
const MAX_WIDENED: usize = 1 << 24;
/// Narrow integers that open with a run this long are taken to be in order.
const MAX_LOOKED_AT: usize = 1 << 12;

/// Does the work if the items are integers of up to 64 bits, and the vector kernel can and should.
pub fn run<T>(settings: &Settings, work: Work<'_>, items: &mut [T]) -> Option<Result<Stats, Error>> {
    if settings.engine != Engine::Tuned
        || settings.chunk.is_some_and(|chunk| chunk != VECTOR_CHUNK)
        || items.len() < MIN_LEN * work.part_count()
    {
        return None;
    }
    let job = Job { settings, work, isa: Isa::detect(settings.simd)? };
    macro_rules! by_type {
        ($($integer:ty => $method:ident),+) => {$(
            if let Some(integers) = downcast::<T, $integer>(items) {
                return job.$method(integers);
            }
        )+};
    }
    by_type!(u64 => u64, i64 => i64, u32 => u32, i32 => i32);
    if usize::BITS == u64::BITS {
        by_type!(usize => usize, isize => isize);
    }
    by_type!(u16 => widened, i16 => widened, u8 => widened, i8 => widened);
    None
}

/// `std::any` would need `T: 'static`.
fn downcast<T, Integer: 'static + bytemuck::Pod>(items: &mut [T]) -> Option<&mut [Integer]> {
    // SAFETY: the two types are the same but for lifetimes, and an integer has none.
    (typeid::of::<T>() == typeid::of::<Integer>())
        .then(|| unsafe { std::slice::from_raw_parts_mut(items.as_mut_ptr().cast(), items.len()) })
}

struct Job<'a> {
    settings: &'a Settings,
    work: Work<'a>,
    isa: Isa,
}

/// These are not generic, so that the kernel is compiled once, here, and not in each caller's crate.
macro_rules! methods {
    ($($integer:ident as $word:ty),+) => {$(
        #[inline(never)]
        fn $integer(&self, integers: &mut [$integer]) -> Option<Result<Stats, Error>> {
            Some(self.words::<$word>(bytemuck::cast_slice_mut(integers)))
        }
    )+};
}

impl Job<'_> {
    methods!(u64 as u64, i64 as i64, u32 as u32, i32 as i32, usize as u64, isize as i64);

    fn words<W: Word>(&self, words: &mut [W]) -> Result<Stats, Error> {
        self.work
            .run_tuned(SortContext::threaded(self.settings, words.len(), || Vector::new(self.isa)), words)
    }

    fn widened<T: Copy + Ord + Into<i32> + TryFrom<i32>>(
        &self,
        integers: &mut [T],
    ) -> Option<Result<Stats, Error>> {
        // The scalar kernel sees in one pass that input is in order, with nothing to widen.
        let opening = &integers[..integers.len().min(MAX_LOOKED_AT)];
        if integers.len() > MAX_WIDENED || opening.is_sorted() || opening.is_sorted_by(|a, b| a > b) {
            return None;
        }
        let mut words: Vec<i32> = integers.iter().map(|&integer| integer.into()).collect();
        let outcome = self.i32(&mut words);
        for (integer, word) in integers.iter_mut().zip(words) {
            *integer = T::try_from(word).unwrap_or(*integer);
        }
        outcome
    }
}
