//! Working space that is reused from task to task, and so stays in the processor's cache.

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
