//! From the text of an array to the codes of its numbers, in parts that threads can share.

use std::ops::Range;

use super::integer;
use super::irregular::{IRREGULAR_SHARE, Irregular};
use super::notation::{Notation, pass};
use super::vector::read_alike;
use crate::format::json::scan::is_space;
use crate::format::text::Classifier;

/// The bytes in one part, which is the unit of threading and of cancellation.
const PART_LEN: usize = 256 << 10;
/// The numbers that are read one by one before the next try at a streak of integers that are alike.
const BLOCK: usize = 64;

/// What reading a part showed.
#[derive(Default)]
pub struct Spelling {
    /// The bytes of the numbers alone.
    pub len: usize,
    pub irregular: Vec<Irregular>,
}

impl Spelling {
    pub fn add(&mut self, other: Self) {
        self.len += other.len;
        self.irregular.extend(other.irregular);
    }
}

/// A text that may be such an array, cut after commas into parts.
pub struct Outline<'t> {
    /// Up to the closing bracket.
    text: &'t [u8],
    /// Each part's start, and its count of numbers.
    parts: Vec<(usize, usize)>,
}

/// Some numbers, and the places for their codes.
pub struct Part<'a> {
    text: &'a [u8],
    start: usize,
    words: &'a mut [u64],
}

impl<'t> Outline<'t> {
    pub fn of(text: &'t [u8]) -> Option<Self> {
        let (mut start, end) = (pass(text, 0, b'[')?, text.iter().rposition(|&byte| !is_space(byte))?);
        let text = Some(&text[..end]).filter(|_| text[end] == b']')?;
        let mut parts = Vec::with_capacity(end / PART_LEN + 2);
        for (number, bytes) in text.chunks(PART_LEN).enumerate() {
            parts.push((start, memchr::memchr_iter(b',', bytes).count()));
            start = memchr::memrchr(b',', bytes).map_or(start, |comma| number * PART_LEN + comma + 1);
        }
        // The last number has no comma.
        parts.last_mut()?.1 += 1;
        Some(Self { text, parts })
    }

    pub fn count(&self) -> usize {
        self.parts.iter().map(|(_, count)| count).sum()
    }

    /// `words` has a place for each number.
    pub fn parts<'a>(&'a self, mut words: &'a mut [u64]) -> impl ExactSizeIterator<Item = Part<'a>> + Send {
        self.parts.iter().map(move |&(start, count)| Part {
            text: self.text,
            start,
            words: words.split_off_mut(..count).expect("a place for each number"),
        })
    }
}

impl Part<'_> {
    /// Fills the places with the codes XOR `flip`.
    pub fn read(self, notation: Notation, flip: u64, classifier: Classifier) -> Option<Spelling> {
        let text = self.text;
        match notation {
            Notation::Integers => self.read_with(
                notation,
                flip,
                classifier,
                #[inline(always)]
                |start, end, classifier| integer::read(text, start, end, classifier),
            ),
            Notation::Decimals(decimals) => self.read_with(
                notation,
                flip,
                classifier,
                #[inline(always)]
                |start, end, classifier| decimals.read(text, start, end, classifier),
            ),
        }
    }

    #[inline(always)]
    fn read_with(
        self,
        notation: Notation,
        flip: u64,
        classifier: Classifier,
        regular: impl Fn(usize, usize, Classifier) -> Option<i64> + Copy,
    ) -> Option<Spelling> {
        let Self { text, mut start, words } = self;
        let mut found = Spelling::default();
        let mut done = 0;
        while done < words.len() {
            let block = done..words.len().min(done + BLOCK);
            done = block.end;
            let last = read_each(text, start, &mut words[block], flip, &mut found, classifier, regular)?;
            start = last.end + 1;
            let mut most_irregular = IRREGULAR_SHARE + words.len() / IRREGULAR_SHARE;
            if let Notation::Integers = notation {
                let alike = read_alike(text, last.clone(), &mut words[done..], flip, classifier);
                done += alike;
                start += alike * (last.len() + 1);
                most_irregular = 0;
                found.len += alike * text[last].trim_ascii_start().len();
            }
            (found.irregular.len() <= most_irregular).then_some(())?;
        }
        Some(found)
    }
}

/// Fills `words` from the items at `start`, and returns what lay between the last one's commas.
/// `regular` gives the code of the number between two offsets.
#[inline(always)]
fn read_each(
    text: &[u8],
    start: usize,
    words: &mut [u64],
    flip: u64,
    found: &mut Spelling,
    classifier: Classifier,
    regular: impl Fn(usize, usize, Classifier) -> Option<i64>,
) -> Option<Range<usize>> {
    classifier.vectorized(
        #[inline(always)]
        move |classifier| {
            // Finding the commas first frees each number from waiting for the end of the one before.
            let mut commas = classifier.offsets(text, start, [b',']);
            let mut cell = 0..start - 1;
            let mut len = 0;
            for word in words {
                cell = cell.end + 1..commas.next().unwrap_or(text.len());
                let mut number = cell.start + usize::from(*text.get(cell.start)? == b' ')..cell.end;
                let code = match regular(number.start, number.end, classifier) {
                    Some(code) => code,
                    None => {
                        let code;
                        (code, number) = read_unusual(text, number, &mut found.irregular, |start, end| {
                            regular(start, end, classifier)
                        })?;
                        code
                    }
                };
                *word = code.cast_unsigned() ^ flip;
                len += number.end - number.start;
            }
            found.len += len;
            Some(cell)
        },
    )
}

/// The code and the place of a number that has more white space around it, or is irregular.
#[inline(never)]
fn read_unusual(
    text: &[u8],
    cell: Range<usize>,
    irregular: &mut Vec<Irregular>,
    regular: impl Fn(usize, usize) -> Option<i64>,
) -> Option<(i64, Range<usize>)> {
    let start = cell.start + text[cell.clone()].iter().position(|&byte| !is_space(byte))?;
    let end = cell.start + text[cell].iter().rposition(|&byte| !is_space(byte))? + 1;
    let code = regular(start, end).or_else(|| {
        irregular.push(Irregular::read(&text[start..end])?);
        irregular.last().map(|it| it.code)
    });
    Some((code?, start..end))
}
