//! Words that stand for a value which is not there, such as `ND` or `suppressed`.

/// A column with more different words is one of text.
const MAX_MARKERS: usize = 8;

#[derive(Default)]
pub struct Markers {
    /// The hash of each word, and whether it has come again. There is room for one too many.
    words: Vec<(u32, bool)>,
    count: usize,
    /// A bit for the hash of each other cell, which gives a lower bound on how many of those differ.
    values: u64,
}

impl Markers {
    pub fn add_word(&mut self, word: &str) {
        if self.are_too_many() {
            return;
        }
        self.count += 1;
        let hash = hash(word);
        match self.words.iter_mut().find(|(known, _)| *known == hash) {
            Some((_, recurs)) => *recurs = true,
            None => self.words.push((hash, false)),
        }
    }

    pub fn add_value(&mut self, value: &str) {
        self.values |= 1 << (hash(value) % 64);
    }

    pub fn are_too_many(&self) -> bool {
        self.words.len() > MAX_MARKERS
    }

    /// The cells that are markers. Each word must recur, and more different values must stand beside them.
    pub fn count(&self) -> usize {
        let all_recur = self.words.iter().all(|(_, recurs)| *recurs);
        let are_outnumbered = self.words.len() < self.values.count_ones() as usize;
        if all_recur && are_outnumbered && !self.are_too_many() { self.count } else { 0 }
    }

    pub fn memory(&self) -> usize {
        size_of_val(self.words.as_slice())
    }
}

/// A guess must be the same on every platform and in every release, which a library's hash does not promise.
fn hash(text: &str) -> u32 {
    text.bytes().fold(0, |sum: u32, byte| sum.wrapping_mul(31).wrapping_add(byte.into()))
}
