//! Recognises words that a column uses in place of a missing value, such as `ND` or `suppressed`.

/// A column may have at most this many different marker words for missing values. With more, its words count as
/// text.
const MAX_MARKERS: usize = 8;

/// Counts the words in a column that may be markers for missing values, such as `ND` among numbers.
#[derive(Default)]
pub struct MissingMarkerStats {
    /// The hash of each different word in the column, such as `ND`, and whether that word has occurred more than once.
    /// The list stops growing at `MAX_MARKERS + 1` entries, which shows that there are too many words.
    words: Vec<(u32, bool)>,
    count: usize,
    /// A bit set of the hashes of the column's values, which are the cells that have a digit or are a number or a time.
    /// The count of its bits is a lower bound on the number of different values.
    values: u64,
}

impl MissingMarkerStats {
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

    /// Returns how many cells are markers for missing values, such as `ND`. The result is zero unless every such word
    /// occurs more than once, and the different words number at most `MAX_MARKERS` and fewer than the different values.
    pub fn count(&self) -> usize {
        let all_recur = self.words.iter().all(|(_, recurs)| *recurs);
        let are_outnumbered = self.words.len() < self.values.count_ones() as usize;
        if all_recur && are_outnumbered && !self.are_too_many() { self.count } else { 0 }
    }

    pub fn memory(&self) -> usize {
        size_of_val(self.words.as_slice())
    }
}

/// Hashes a cell's text. The hash is written out here because inference must give the same result on every platform
/// and in every release, which a library's hash does not promise.
fn hash(text: &str) -> u32 {
    text.bytes().fold(0, |sum: u32, byte| sum.wrapping_mul(31).wrapping_add(byte.into()))
}
