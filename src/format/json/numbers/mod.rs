//! A faster reader and writer for the commonest body: one array of plain numbers.
//!
//! Each number becomes a 64-bit code that orders as it does, and from which its text can be written
//! again. So they need no spans and no keys. Wherever `None` is returned, the text is something else,
//! valid or not, and is left to the general scanner.

mod decimal;
mod digits;
mod integer;
mod vector;

use std::ops::{Range, RangeInclusive};

use self::decimal::Decimals;
use self::digits::ROOM;
use self::vector::read_alike;
use super::scan::{Scanner, is_space};
use crate::format::classify::{Offsets, vectorized};

/// The bytes in one part, which is the unit of threading and of cancellation.
const PART_LEN: usize = 256 << 10;
/// The numbers that are read one by one before the next try at a streak of integers that are alike.
const BLOCK: usize = 64;
/// The bytes that show how the numbers are spelled.
pub const OPENING: usize = 4 << 10;
/// A part may have this many irregular numbers, and one more for every so many numbers.
const IRREGULAR_SHARE: usize = 32;

/// How nearly all numbers of an array are spelled.
#[derive(Clone, Copy)]
pub enum Notation {
    Integers,
    Decimals(Decimals),
}

/// A number that its code does not spell, such as `1e-7`, or `2.50` among `2.4` and `2.61`.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Irregular {
    pub code: i64,
    /// With a comma after it.
    text: [u8; ROOM],
    len: u8,
}

/// What reading a part showed.
#[derive(Default)]
pub struct Findings {
    /// The bytes of the numbers alone.
    pub len: usize,
    pub irregular: Vec<Irregular>,
}

impl Notation {
    /// `None` if a text that opens so is no array of numbers.
    pub fn of(opening: &[u8]) -> Option<Self> {
        let items = &opening[pass(opening, 0, b'[')?..];
        let is_integer = |byte: &u8| matches!(byte, b'0'..=b'9' | b'-' | b',' | b']' | ..=b' ');
        if items.iter().fold(true, |all, byte| all & is_integer(byte)) {
            return Some(Self::Integers);
        }
        (items.iter().all(|byte| is_integer(byte) || b".eE+".contains(byte)))
            .then(|| Self::Decimals(Decimals::like(items)))
    }

    /// The most memory that the irregular ones among `count` numbers take.
    pub fn irregular_space(self, count: usize) -> usize {
        if let Self::Integers = self { 0 } else { 2 * size_of::<Irregular>() * count / IRREGULAR_SHARE }
    }

    /// Appends the number of each code, and a comma. `irregular` is sorted, and has no code twice.
    /// It is quickest if the codes are in order, either way.
    pub fn write(self, codes: impl Iterator<Item = i64>, irregular: &[Irregular], out: &mut Vec<u8>) {
        let (mut streak, finder) = (integer::Streak::default(), Finder::new(irregular));
        match self {
            Self::Integers => digits::write_all(
                codes,
                out,
                #[inline(always)]
                move |code, room| streak.write(code, room),
            ),
            Self::Decimals(decimals) => digits::write_all(
                codes,
                out,
                #[inline(always)]
                move |code, room| match finder.find(code) {
                    None => decimals.write(code, room),
                    Some(irregular) => {
                        *room = irregular.text;
                        irregular.len.into()
                    }
                },
            ),
        }
    }
}

/// Leaves one irregular number for each code, in order. False if a value among `codes` is spelled
/// in two ways, as sorting the codes would lose which came first.
pub fn settle_irregular(irregular: &mut Vec<Irregular>, codes: impl Iterator<Item = i64>) -> bool {
    let count = irregular.len();
    irregular.sort_unstable();
    irregular.dedup();
    let finder = Finder::new(irregular);
    count == 0
        || irregular.is_sorted_by(|a, b| a.code < b.code)
            && codes.filter(|&code| finder.find(code).is_some()).count() == count
}

struct Finder<'a> {
    irregular: &'a [Irregular],
    range: RangeInclusive<i64>,
}

impl<'a> Finder<'a> {
    fn new(irregular: &'a [Irregular]) -> Self {
        let code = |end: Option<&Irregular>| end.map_or(i64::MIN, |it| it.code);
        Self { irregular, range: code(irregular.first())..=code(irregular.last()) }
    }

    #[inline(always)]
    fn find(&self, code: i64) -> Option<&'a Irregular> {
        // Most irregular numbers are near zero, so the range rules out nearly all others.
        let search = || self.irregular.binary_search_by_key(&code, |it| it.code).ok();
        self.range.contains(&code).then(search)?.map(|index| &self.irregular[index])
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
    pub fn read(self, notation: Notation, flip: u64) -> Option<Findings> {
        let Self { text, mut start, words } = self;
        let (mut found, mut done) = (Findings::default(), 0);
        while done < words.len() {
            let block = done..words.len().min(done + BLOCK);
            done = block.end;
            let last = match notation {
                Notation::Integers => read_each(
                    text,
                    start,
                    &mut words[block],
                    flip,
                    &mut found,
                    #[inline(always)]
                    |start, end| integer::read(text, start, end),
                ),
                Notation::Decimals(decimals) => read_each(
                    text,
                    start,
                    &mut words[block],
                    flip,
                    &mut found,
                    #[inline(always)]
                    |start, end| decimals.read(text, start, end),
                ),
            }?;
            start = last.end + 1;
            let mut most_irregular = IRREGULAR_SHARE + words.len() / IRREGULAR_SHARE;
            if let Notation::Integers = notation {
                let alike = read_alike(text, last.clone(), &mut words[done..], flip);
                (done, start, most_irregular) = (done + alike, start + alike * (last.len() + 1), 0);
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
    found: &mut Findings,
    regular: impl Fn(usize, usize) -> Option<i64>,
) -> Option<Range<usize>> {
    vectorized(
        #[inline(always)]
        move || {
            // Finding the commas first frees each number from waiting for the end of the one before.
            let (mut commas, mut cell, mut len) = (Offsets::new(text, start, [b',']), 0..start - 1, 0);
            for word in words {
                cell = cell.end + 1..commas.next().unwrap_or(text.len());
                let mut number = cell.start + usize::from(*text.get(cell.start)? == b' ')..cell.end;
                let code = match regular(number.start, number.end) {
                    Some(code) => code,
                    None => {
                        let code;
                        (code, number) = read_unusual(text, number, &mut found.irregular, &regular)?;
                        code
                    }
                };
                (*word, len) = (code.cast_unsigned() ^ flip, len + (number.end - number.start));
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

impl Irregular {
    #[cold]
    fn read(number: &[u8]) -> Option<Self> {
        let mut text = [b','; ROOM];
        text[..ROOM - 1].get_mut(..number.len())?.copy_from_slice(number);
        super::is_one_value(number).then_some(())?;
        Some(Self { code: decimal::code_of(number)?, text, len: number.len() as u8 + 1 })
    }
}

/// The offset after `byte`, if that is the next one but for white space.
fn pass(text: &[u8], at: usize, byte: u8) -> Option<usize> {
    let mut scanner = Scanner::new(text, at);
    (scanner.peek() == byte).then_some(scanner.at + 1)
}
