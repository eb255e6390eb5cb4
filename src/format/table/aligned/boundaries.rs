//! Finds the columns of an aligned table. The header names the columns, and the blanks that run down through the rows
//! separate them.

use std::ops::Range;

use crate::format::text::encoding;
use crate::format::text::line_end::is_space;

/// The place in a line of one word, which here means consecutive bytes other than spaces and tabs.
#[derive(Clone)]
pub struct WordPosition {
    bytes: Range<usize>,
    /// The range of the word in characters, which is how a terminal lines up the columns.
    characters: Range<usize>,
}

fn words(line: &[u8]) -> impl Iterator<Item = WordPosition> {
    let mut start = 0;
    let mut character = 0;
    line.chunk_by(|&a, &b| is_space(a) == is_space(b)).filter_map(move |run| {
        let width = str::from_utf8(run).map_or(run.len(), |run| run.chars().count());
        let word = WordPosition { bytes: start..start + run.len(), characters: character..character + width };
        start = word.bytes.end;
        character = word.characters.end;
        (!is_space(run[0])).then_some(word)
    })
}

/// The names of an aligned table's columns, and the character positions that separate those columns.
pub struct ColumnBoundaries {
    pub names: Vec<String>,
    /// For each pair of neighbouring columns, this has the character position between them at which the most rows are
    /// blank.
    cuts: Vec<usize>,
    /// Whether each of the first rows has exactly as many words as the header.
    is_word_for_word: bool,
}

impl ColumnBoundaries {
    pub fn new(header: &[u8], rows: &[&[u8]]) -> Self {
        let width = words(header).last().map_or(0, |last| last.characters.end);
        // For each character position, count the rows that are not blank there, and the rows in which a word starts
        // there.
        let mut filled = vec![0_u32; width];
        let mut starts = vec![0_u32; width];
        for row in rows {
            for WordPosition { characters, .. } in words(row).take_while(|word| word.characters.start < width)
            {
                starts[characters.start] += 1;
                filled[characters.start..characters.end.min(width)].iter_mut().for_each(|count| *count += 1);
            }
        }

        let count = words(header).count();
        let is_word_for_word = rows.iter().all(|row| words(row).count() == count);
        let mut columns: Vec<WordPosition> = Vec::new();
        for word in words(header) {
            // The words `Mounted on` are one name, because no cell starts below `on`. The words `%CPU %MEM` are two
            // names.
            let below = starts[word.characters.clone()].iter().sum::<u32>();
            let is_continued = |last: &&mut WordPosition| {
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
        let cut = |[left, right]: &[WordPosition; 2]| {
            clearest_position(&filled, left.characters.end..right.characters.start)
        };
        let cuts = columns.array_windows().map(cut).collect();
        let name = |word: WordPosition| encoding::characters(&header[word.bytes]).into_owned();
        Self { is_word_for_word, cuts, names: columns.into_iter().map(name).collect() }
    }

    /// Returns the index of the column in which a word starts.
    fn column_of(&self, word: &WordPosition) -> usize {
        self.cuts.partition_point(|&cut| cut < word.characters.start)
    }

    /// Returns whether every word of a row stays within one column.
    fn is_aligned(&self, row: &[u8]) -> bool {
        let mut cuts = words(row).map_while(|word| Some((*self.cuts.get(self.column_of(&word))?, word)));
        cuts.all(|(cut, word)| cut >= word.characters.end)
    }

    /// Returns whether a row lines up with the columns and reaches beyond the first. The result is always true if each
    /// sampled row had as many words as the header.
    pub fn fits(&self, row: &[u8]) -> bool {
        self.is_word_for_word || (self.is_aligned(row) && words(row).any(|word| self.column_of(&word) > 0))
    }

    /// Fills `cells` with the range of each column's cell in a row. A cell may be empty.
    ///
    /// A value that is too wide for its column pushes the later values along. The words of such a row are assigned to
    /// the columns by counting, and the last column takes any words that are left.
    pub fn split(&self, row: &[u8], cells: &mut Vec<Range<usize>>) {
        let last = self.cuts.len();
        let is_counted = self.is_word_for_word && words(row).count() == last + 1;
        let is_aligned = !is_counted && self.is_aligned(row);
        // If gaps of two or more spaces give exactly the table's columns, then single spaces lie within cells.
        let is_apart = |word: &WordPosition| word.bytes.start < 2 || is_space(row[word.bytes.start - 2]);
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

/// Returns the best position for a column boundary within a gap of the header. That is the middle of the widest stretch
/// in which the fewest rows have text.
fn clearest_position(filled: &[u32], gap: Range<usize>) -> usize {
    let mut start = gap.start;
    let stretches = filled[gap].chunk_by(|a, b| a == b).map(|stretch| {
        start += stretch.len();
        (std::cmp::Reverse(stretch[0]), stretch.len(), start - stretch.len().div_ceil(2))
    });
    stretches.max().map_or(0, |(_, _, middle)| middle)
}
