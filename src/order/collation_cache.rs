//! A cache that assembles the collation keys of Latin text from parts of keys that ICU has already made.
//!
//! A collation key holds the primary weights of the letters, followed by the finer levels for accents and case. Some
//! locales have contractions, which are letters that sort as one, like `ch` in Czech. In a locale that has none, the
//! primary level is just each letter's weights in turn. The finer levels depend only on the text's pattern of accents
//! and cases, and few such patterns occur.

use foldhash::HashMap;
use icu_collator::CollatorBorrowed;

use super::key_bytes::{push_escaped, push_prefix};

/// The cache covers the code points below this one, which reach to the end of the block Latin Extended-A.
const LETTER_COUNT: usize = 0x180;
/// The cache handles texts of at most this many characters, because longer texts seldom share a pattern of accents
/// and cases.
const MAX_LEN: usize = 64;
const MAX_PATTERNS: usize = 4096;
const LEVEL_SEPARATOR: u8 = 1;

pub struct CollationKeyCache {
    letters: Box<[Option<LetterWeights>; LETTER_COUNT]>,
    /// The distinct values that the finer collation levels (accent and case) have for the letters seen so far. A
    /// letter's class is the index of its value in this list.
    classes: Vec<Vec<u8>>,
    /// The escaped finer collation levels of whole texts, looked up by the sequence of their letters' classes.
    finer_levels: HashMap<Box<[u8]>, Box<[u8]>>,
}

/// The cached collation data of one letter: its primary weights, and the class of its accent and case.
#[derive(Clone, Copy)]
struct LetterWeights {
    primary: [u8; 4],
    primary_len: u8,
    class: u8,
}

impl CollationKeyCache {
    pub fn new() -> Self {
        Self { letters: Box::new([None; _]), classes: Vec::new(), finer_levels: HashMap::default() }
    }

    /// Appends the escaped collation key of `text`. Returns `None` if the cache cannot handle the text, and the
    /// caller must then discard whatever was appended.
    #[inline]
    pub fn write_key(
        &mut self,
        collator: &CollatorBorrowed<'_>,
        text: &str,
        out: &mut Vec<u8>,
    ) -> Option<()> {
        let mut pattern = [0; MAX_LEN];
        let mut count = 0;
        for character in text.chars() {
            let letter =
                self.letters.get(character as usize)?.or_else(|| self.cache_letter(collator, character))?;
            *pattern.get_mut(count)? = letter.class;
            push_prefix(letter.primary, letter.primary_len.into(), out);
            count += 1;
        }
        let pattern = &pattern[..count];
        match self.finer_levels.get(pattern) {
            Some(known) => out.extend_from_slice(known),
            None => {
                let start = out.len();
                push_escaped(&split_key(collator, text).1, out);
                if self.finer_levels.len() < MAX_PATTERNS {
                    self.finer_levels.insert(pattern.into(), out[start..].into());
                }
            }
        }
        Some(())
    }

    #[cold]
    fn cache_letter(&mut self, collator: &CollatorBorrowed<'_>, character: char) -> Option<LetterWeights> {
        // The weights of `·` and `µ` depend on their neighbours, so they cannot be cached. A middle dot forms a
        // contraction with a preceding L. The micro sign has the weight of a Greek letter, and ICU compresses the
        // weights of consecutive Greek letters.
        if matches!(character, '·' | 'µ') {
            return None;
        }
        let (weights, finer) = split_key(collator, character.encode_utf8(&mut [0; 4]));
        let class = self.classes.iter().position(|known| *known == finer).unwrap_or(self.classes.len());
        let primary_len = weights.len() as u8;
        let mut letter = LetterWeights { primary: [0; _], primary_len, class: class.try_into().ok()? };
        letter.primary.get_mut(..weights.len())?.copy_from_slice(&weights);
        if class == self.classes.len() {
            self.classes.push(finer);
        }
        self.letters[character as usize] = Some(letter);
        Some(letter)
    }
}

/// Returns ICU's collation key of the text in two parts: the primary weights, and the finer levels.
fn split_key(collator: &CollatorBorrowed<'_>, text: &str) -> (Vec<u8>, Vec<u8>) {
    let mut key = Vec::with_capacity(4 * MAX_LEN);
    let Ok(()) = collator.write_sort_key_to(text, &mut key);
    let finer = key.split_off(key.iter().position(|&byte| byte == LEVEL_SEPARATOR).unwrap_or(key.len()));
    (key, finer)
}

#[cfg(test)]
mod tests {
    use icu_collator::Collator;

    use super::*;
    use crate::order::locale::{CollationSettings, WITHOUT_CONTRACTIONS};

    #[test]
    fn keys_are_those_of_icu() {
        let keywords = [
            "ks-level1",
            "ks-level2",
            "ks-identic",
            "ka-shifted",
            "ka-shifted-ks-level1",
            "ka-shifted-ks-level4",
            "kf-upper",
        ];
        let tags = keywords.map(|keywords| format!("en-u-{keywords}"));
        let tags = tags.iter().map(String::as_str).chain(WITHOUT_CONTRACTIONS).chain(["fr-CA", "de-AT"]);
        let letters = || (0..LETTER_COUNT as u32).filter_map(char::from_u32);
        let rng = &mut fastrand::Rng::with_seed(1);
        for tag in tags {
            let tailoring = CollationSettings::parse(tag).unwrap().unwrap();
            assert!(tailoring.has_no_contractions, "{tag}");
            let collator = Collator::try_new(tailoring.preferences, tailoring.options).unwrap();
            let mut cache = CollationKeyCache::new();
            let pairs = itertools::iproduct!('A'..='z', letters())
                .flat_map(|(a, b)| [[a, b], [b, a]])
                .chain(letters().map(|letter| [letter; 2]))
                .map(String::from_iter);
            let few = Vec::from_iter("aaaabbceL zZ9-'éÉßæñ\u{ad}".chars());
            let word = |_| {
                (0..rng.usize(..MAX_LEN) >> rng.usize(..4)).map(|_| few[rng.usize(..few.len())]).collect()
            };
            let mut made = 0;
            for text in pairs.chain((0..2000).map(word)) {
                let [mut ours, mut plain, mut expected] = Default::default();
                if cache.write_key(&collator, &text, &mut ours).is_some() {
                    let Ok(()) = collator.write_sort_key_to(&text, &mut plain);
                    push_escaped(&plain, &mut expected);
                    assert_eq!(ours, expected, "{text:?} in {tag}");
                    made += 1;
                }
            }
            assert!(made > 10_000, "{made} in {tag}");
        }
    }
}
