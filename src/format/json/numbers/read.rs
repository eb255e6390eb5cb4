//! Reads the numbers of a JSON array as 64-bit codes that order as the numbers do, in chunks that threads can share.

use std::ops::Range;

use super::integer;
use super::irregular::{IRREGULAR_SHARE, IrregularNumber};
use super::notation::{NumberNotation, items_start};
use super::vector::read_alike;
use crate::format::json::scan::is_space;
use crate::format::text::ByteClassifier;

/// An array is divided into chunks of about this many bytes. A thread reads one chunk at a time, and checks for
/// cancellation between chunks.
const CHUNK_LEN: usize = 256 << 10;
/// Numbers are read one by one in groups of this many. In an array of integers, each group is followed by an attempt to
/// read consecutive integers of equal length with vector instructions.
const SCALAR_BLOCK: usize = 64;

/// What is needed, besides their 64-bit codes, to write an array's numbers back as text: their total length, and the
/// text of those that are spelled irregularly.
#[derive(Default)]
pub struct NumberTextSummary {
    /// The total length of the numbers' text in bytes, without commas and white space.
    pub len: usize,
    pub irregular: Vec<IrregularNumber>,
}

impl NumberTextSummary {
    pub fn add(&mut self, other: Self) {
        self.len += other.len;
        self.irregular.extend(other.irregular);
    }
}

/// The text of what may be a JSON array of numbers, divided at commas into chunks.
pub struct ChunkedNumberArray<'t> {
    /// The text of the array, without its closing bracket.
    text: &'t [u8],
    /// For each chunk, this has the offset at which it starts and the count of its numbers.
    parts: Vec<(usize, usize)>,
}

/// One chunk of an array's text, together with the words that receive the codes of its numbers.
pub struct NumberChunk<'a> {
    text: &'a [u8],
    start: usize,
    words: &'a mut [u64],
}

impl<'t> ChunkedNumberArray<'t> {
    pub fn of(text: &'t [u8]) -> Option<Self> {
        let mut start = items_start(text)?;
        let end = text.iter().rposition(|&byte| !is_space(byte))?;
        let text = text[..=end].strip_suffix(b"]")?;
        let mut parts = Vec::with_capacity(end / CHUNK_LEN + 2);
        for (number, bytes) in text.chunks(CHUNK_LEN).enumerate() {
            parts.push((start, memchr::memchr_iter(b',', bytes).count()));
            start = memchr::memrchr(b',', bytes).map_or(start, |comma| number * CHUNK_LEN + comma + 1);
        }
        // The numbers were counted by their commas, and the last number has none.
        parts.last_mut()?.1 += 1;
        Some(Self { text, parts })
    }

    pub fn count(&self) -> usize {
        self.parts.iter().map(|(_, count)| count).sum()
    }

    /// Returns the chunks of the array, each with its share of `words`. There must be one word for each number.
    pub fn chunks<'a>(
        &'a self,
        mut words: &'a mut [u64],
    ) -> impl ExactSizeIterator<Item = NumberChunk<'a>> + Send {
        self.parts.iter().map(move |&(start, count)| NumberChunk {
            text: self.text,
            start,
            words: words.split_off_mut(..count).expect("a place for each number"),
        })
    }
}

impl NumberChunk<'_> {
    /// Reads the chunk's numbers, and stores each one's code XOR `flip` in its word. This returns `None` if the fast
    /// path cannot handle the chunk.
    pub fn read(
        self,
        notation: NumberNotation,
        flip: u64,
        classifier: ByteClassifier,
    ) -> Option<NumberTextSummary> {
        let text = self.text;
        match notation {
            NumberNotation::Integers => self.read_with(
                notation,
                flip,
                classifier,
                #[inline(always)]
                |start, end, classifier| integer::read(text, start, end, classifier),
            ),
            NumberNotation::Decimals(decimals) => self.read_with(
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
        notation: NumberNotation,
        flip: u64,
        classifier: ByteClassifier,
        regular: impl Fn(usize, usize, ByteClassifier) -> Option<i64> + Copy,
    ) -> Option<NumberTextSummary> {
        let Self { text, mut start, words } = self;
        let mut found = NumberTextSummary::default();
        let mut done = 0;
        while done < words.len() {
            let block = done..words.len().min(done + SCALAR_BLOCK);
            done = block.end;
            let last = read_each(text, start, &mut words[block], flip, &mut found, classifier, regular)?;
            start = last.end + 1;
            let mut most_irregular = IRREGULAR_SHARE + words.len() / IRREGULAR_SHARE;
            if let NumberNotation::Integers = notation {
                let alike = read_alike(text, last.clone(), &mut words[done..], flip, classifier);
                done += alike;
                start += alike * (last.len() + 1);
                most_irregular = 0;
                found.len += alike * text[last].trim_ascii_start().len();
            }
            if found.irregular.len() > most_irregular {
                return None;
            }
        }
        Some(found)
    }
}

/// Reads one number for each of the `words`, from the offset `start` on, and returns the range between the commas
/// around the last number. `regular` returns the code of a number in the array's usual spelling, given its start and
/// end.
#[inline(always)]
fn read_each(
    text: &[u8],
    start: usize,
    words: &mut [u64],
    flip: u64,
    found: &mut NumberTextSummary,
    classifier: ByteClassifier,
    regular: impl Fn(usize, usize, ByteClassifier) -> Option<i64>,
) -> Option<Range<usize>> {
    classifier.vectorised(
        #[inline(always)]
        move |classifier| {
            // The commas are found first, so that reading a number does not have to wait for the previous number to be
            // parsed.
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

/// Returns the code and the range of a number that is irregular, or that has more white space around it than one
/// leading space.
#[inline(never)]
fn read_unusual(
    text: &[u8],
    cell: Range<usize>,
    irregular: &mut Vec<IrregularNumber>,
    regular: impl Fn(usize, usize) -> Option<i64>,
) -> Option<(i64, Range<usize>)> {
    let start = cell.start + text[cell.clone()].iter().position(|&byte| !is_space(byte))?;
    let end = cell.start + text[cell].iter().rposition(|&byte| !is_space(byte))? + 1;
    let code = regular(start, end).or_else(|| {
        irregular.push(IrregularNumber::read(&text[start..end])?);
        irregular.last().map(|it| it.code)
    });
    Some((code?, start..end))
}
