//! Where the columns are: the header names them, and the blanks that run down the rows part them.

use std::ops::Range;

use crate::format::text::encoding;
use crate::format::text::line_end::is_space;

/// A run of bytes that are not blank.
#[derive(Clone)]
pub struct Word {
    bytes: Range<usize>,
    /// As a terminal counts them.
    characters: Range<usize>,
}

fn words(line: &[u8]) -> impl Iterator<Item = Word> {
    let mut start = 0;
    let mut character = 0;
    line.chunk_by(|&a, &b| is_space(a) == is_space(b)).filter_map(move |run| {
        let width = str::from_utf8(run).map_or(run.len(), |run| run.chars().count());
        let word = Word { bytes: start..start + run.len(), characters: character..character + width };
        start = word.bytes.end;
        character = word.characters.end;
        (!is_space(run[0])).then_some(word)
    })
}

pub struct Ruler {
    pub names: Vec<String>,
    /// Between each two columns, the character at which the rows are blank.
    cuts: Vec<usize>,
    /// Whether each of the first rows has a word for each word of the header.
    is_word_for_word: bool,
}

impl Ruler {
    pub fn new(header: &[u8], rows: &[&[u8]]) -> Self {
        let width = words(header).last().map_or(0, |last| last.characters.end);
        // For each character, the rows that are not blank there, and those in which a word starts there.
        let mut filled = vec![0_u32; width];
        let mut starts = vec![0_u32; width];
        for row in rows {
            for Word { characters, .. } in words(row).take_while(|word| word.characters.start < width) {
                starts[characters.start] += 1;
                filled[characters.start..characters.end.min(width)].iter_mut().for_each(|count| *count += 1);
            }
        }

        let count = words(header).count();
        let is_word_for_word = rows.iter().all(|row| words(row).count() == count);
        let mut columns: Vec<Word> = Vec::new();
        for word in words(header) {
            // `Mounted on` is one name, as no cell starts below `on`. `%CPU %MEM` is two.
            let below = starts[word.characters.clone()].iter().sum::<u32>();
            let is_continued = |last: &&mut Word| {
                let gap = last.characters.end;
                word.characters.start == gap + 1 && !is_word_for_word && below <= filled[gap]
            };
            match columns.last_mut().filter(is_continued) {
                Some(last) => {
                    last.bytes.end = word.bytes.end;
                    last.characters.end = word.characters.end;
                }
                None => columns.push(word),
            }
        }
        let cut = |[left, right]: &[Word; 2]| clearest(&filled, left.characters.end..right.characters.start);
        Self {
            is_word_for_word,
            cuts: columns.array_windows().map(cut).collect(),
            names: columns
                .into_iter()
                .map(|name| encoding::characters(&header[name.bytes]).into_owned())
                .collect(),
        }
    }

    /// The column in which a word starts.
    fn column_of(&self, word: &Word) -> usize {
        self.cuts.partition_point(|&cut| cut < word.characters.start)
    }

    /// Whether no word runs from one column into the next.
    fn is_aligned(&self, row: &[u8]) -> bool {
        let mut cuts = words(row).map_while(|word| Some((*self.cuts.get(self.column_of(&word))?, word)));
        cuts.all(|(cut, word)| cut >= word.characters.end)
    }

    /// Whether the row has the columns, without being pushed along.
    pub fn fits(&self, row: &[u8]) -> bool {
        self.is_word_for_word || (self.is_aligned(row) && words(row).any(|word| self.column_of(&word) > 0))
    }

    /// Finds each column's cell, which may be empty. A value too wide for its column pushes the later ones
    /// along, so the words of such a row are counted off, and the last column takes the rest.
    pub fn split(&self, row: &[u8], cells: &mut Vec<Range<usize>>) {
        let last = self.cuts.len();
        let is_counted = self.is_word_for_word && words(row).count() == last + 1;
        let is_aligned = !is_counted && self.is_aligned(row);
        // Where two spaces part just the columns, a cell may hold single ones.
        let is_apart = |word: &Word| word.bytes.start < 2 || is_space(row[word.bytes.start - 2]);
        let has_wide_gaps = !is_aligned && words(row).filter(is_apart).count() == last + 1;

        cells.clear();
        cells.resize(last + 1, 0..0);
        let mut counted = 0;
        for (index, word) in words(row).enumerate() {
            counted += usize::from(index > 0 && (!has_wide_gaps || is_apart(&word)));
            let cell = &mut cells[if is_aligned { self.column_of(&word) } else { counted.min(last) }];
            *cell = if cell.end == 0 { word.bytes } else { cell.start..word.bytes.end };
        }
    }
}

/// The middle of the widest stretch of the gap that the fewest rows fill.
fn clearest(filled: &[u32], gap: Range<usize>) -> usize {
    let mut start = gap.start;
    let stretches = filled[gap].chunk_by(|a, b| a == b).map(|stretch| {
        start += stretch.len();
        (std::cmp::Reverse(stretch[0]), stretch.len(), start - stretch.len().div_ceil(2))
    });
    stretches.max().map_or(0, |(_, _, middle)| middle)
}
