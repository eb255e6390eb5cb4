//! Working space that is reused from task to task, and so stays in the processor's cache.

#[cfg(target_arch = "x86_64")]
use super::prefetch::CACHE_LINE;

pub struct Scratch<T>(Vec<T>);

impl<T> Default for Scratch<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Copy> Scratch<T> {
    /// `len` places that hold anything.
    pub fn take(&mut self, len: usize, filler: T) -> &mut [T] {
        if self.0.len() < len {
            self.0.resize(len, filler);
        }
        &mut self.0[..len]
    }
}

#[cfg(target_arch = "x86_64")]
impl<T: bytemuck::Pod> Scratch<T> {
    /// `N` buffers of `len` words, each starting on a cache line so that no vector straddles two.
    /// `Word` is no larger than `T`.
    pub fn take_aligned<Word: bytemuck::Pod, const N: usize>(&mut self, len: usize) -> [&mut [Word]; N] {
        let stride = (len * size_of::<Word>() + 1).next_multiple_of(CACHE_LINE);
        let bytes: &mut [u8] =
            bytemuck::cast_slice_mut(self.take((N * stride + CACHE_LINE) / size_of::<T>(), T::zeroed()));
        let skipped = bytes.as_ptr().addr().wrapping_neg() % CACHE_LINE;
        let mut buffers = bytes[skipped..].chunks_exact_mut(stride);
        std::array::from_fn(|_| &mut bytemuck::cast_slice_mut(buffers.next().expect("room for all"))[..len])
    }
}
