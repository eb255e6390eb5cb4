//! Reads the string lengths at the start of a page in the encoding DELTA_LENGTH_BYTE_ARRAY or DELTA_BYTE_ARRAY. A few
//! bytes there can claim any number of strings of any size, so the lengths are checked before the page is decoded.

use parquet::basic::Encoding;
use parquet::column::page::Page;
use parquet::schema::types::ColumnDescriptor;

use super::varint;

/// The total length in bytes of a page's strings, and an upper bound on the length of the longest one.
#[derive(Default)]
pub struct StringLengths {
    pub total: usize,
    pub longest: usize,
}

/// Returns the encoded values of a data page, which follow its repetition and definition levels. Returns `None` for a
/// dictionary page or a malformed page.
pub fn encoded_values<'p>(page: &'p Page, leaf: &ColumnDescriptor) -> Option<&'p [u8]> {
    let mut bytes = &page.buffer()[..];
    match *page {
        Page::DataPageV2 { rep_levels_byte_len, def_levels_byte_len, .. } => {
            bytes.get(rep_levels_byte_len as usize + def_levels_byte_len as usize..)
        }
        Page::DataPage { rep_level_encoding, def_level_encoding, num_values, .. } => {
            let levels =
                [(leaf.max_rep_level(), rep_level_encoding), (leaf.max_def_level(), def_level_encoding)];
            for (max_level, encoding) in levels.into_iter().filter(|(max_level, _)| *max_level > 0) {
                let len = match encoding {
                    Encoding::RLE => {
                        u32::from_le_bytes(*bytes.split_off(..size_of::<u32>())?.first_chunk()?) as usize
                    }
                    _ => (num_values as usize * (max_level.ilog2() as usize + 1)).div_ceil(8),
                };
                bytes = bytes.get(len..)?;
            }
            Some(bytes)
        }
        Page::DictionaryPage { .. } => None,
    }
}

/// Returns the number of strings that the delta-encoded values of a page claim to hold.
pub fn count(mut values: &[u8]) -> Option<usize> {
    header(&mut values).map(|[_, _, count]| count)
}

/// Measures the strings of a DELTA_BYTE_ARRAY page, which lists the lengths of their prefixes and then those of their
/// suffixes. The time grows with the claimed number of strings, so the caller must check that number first.
pub fn measure_prefixed_strings(mut values: &[u8]) -> Option<StringLengths> {
    let prefix_count = count(values)?;
    let prefixes = sum_lengths(&mut values)?;
    if count(values)? != prefix_count {
        return None;
    }
    let suffixes = sum_lengths(&mut values)?;
    Some(StringLengths {
        total: prefixes.total + suffixes.total,
        longest: prefixes.longest + suffixes.longest,
    })
}

/// Reads a DELTA_BINARY_PACKED header. Returns the values per block, the miniblocks per block, and the total count.
fn header(bytes: &mut &[u8]) -> Option<[usize; 3]> {
    let mut next = || u32::try_from(varint::read(bytes)?).ok().map(|number| number as usize);
    Some([next()?, next()?, next()?])
}

/// Reads a list of lengths in the encoding DELTA_BINARY_PACKED, and returns their sum and their maximum.
fn sum_lengths(bytes: &mut &[u8]) -> Option<StringLengths> {
    let [block_len, miniblocks, mut left] = header(bytes)?;
    let miniblock_len = block_len.checked_div(miniblocks).filter(|len| *len > 0 && len % 32 == 0)?;
    let mut lengths = StringLengths::default();
    let mut last: i32 = 0;
    let mut add = |delta: i64| {
        last = last.wrapping_add(delta as i32);
        let len = usize::try_from(last).ok()?;
        lengths = StringLengths { total: lengths.total + len, longest: lengths.longest.max(len) };
        Some(())
    };
    add(varint::read_signed(bytes)?)?;
    left = left.saturating_sub(1);
    while left > 0 {
        let min_delta = varint::read_signed(bytes)?;
        for &width in bytes.split_off(..miniblocks)? {
            if left == 0 {
                break;
            } else if u32::from(width) > u32::BITS {
                return None;
            }
            let width = usize::from(width);
            let packed = bytes.split_off(..width * miniblock_len / 8)?;
            (0..left.min(miniblock_len))
                .try_for_each(|index| add(min_delta.wrapping_add(bits(packed, index * width, width))))?;
            left = left.saturating_sub(miniblock_len);
        }
    }
    Some(lengths)
}

/// Returns the unsigned number of `width` bits that begins at bit `start` of `packed`.
fn bits(packed: &[u8], start: usize, width: usize) -> i64 {
    let bytes = &packed[start / 8..(start + width).div_ceil(8)];
    let word = bytes.iter().rev().fold(0, |word, &byte| word << 8 | i64::from(byte));
    word >> (start % 8) & ((1 << width) - 1)
}
