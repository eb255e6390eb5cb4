//! The lengths that open a page of delta-coded strings. A few bytes can claim any number of them, of any size.

use parquet::basic::Encoding;
use parquet::column::page::Page;
use parquet::schema::types::ColumnDescriptor;

use super::varint;

/// The bytes of some strings, and at least those of the longest.
#[derive(Default)]
pub struct Extent {
    pub total: usize,
    pub longest: usize,
}

/// A data page without its levels.
pub fn values_of<'p>(page: &'p Page, leaf: &ColumnDescriptor) -> Option<&'p [u8]> {
    let mut bytes = &page.buffer()[..];
    match *page {
        Page::DataPageV2 { rep_levels_byte_len, def_levels_byte_len, .. } => {
            bytes.get(rep_levels_byte_len as usize + def_levels_byte_len as usize..)
        }
        Page::DataPage { rep_level_encoding, def_level_encoding, num_values, .. } => {
            let levels =
                [(leaf.max_rep_level(), rep_level_encoding), (leaf.max_def_level(), def_level_encoding)];
            for (most, encoding) in levels.into_iter().filter(|(most, _)| *most > 0) {
                let len = match encoding {
                    Encoding::RLE => {
                        u32::from_le_bytes(*bytes.split_off(..size_of::<u32>())?.first_chunk()?) as usize
                    }
                    _ => (num_values as usize * (most.ilog2() as usize + 1)).div_ceil(8),
                };
                bytes = bytes.get(len..)?;
            }
            Some(bytes)
        }
        Page::DictionaryPage { .. } => None,
    }
}

/// How many lengths the values claim to have.
pub fn count(mut values: &[u8]) -> Option<usize> {
    header(&mut values).map(|[_, _, count]| count)
}

/// For values that have the lengths of their prefixes, and then those of their suffixes. It takes time for each.
pub fn with_prefixes(mut values: &[u8]) -> Option<Extent> {
    let prefix_count = count(values)?;
    let prefixes = add_up(&mut values)?;
    let suffixes = (count(values)? == prefix_count).then(|| add_up(&mut values))??;
    Some(Extent { total: prefixes.total + suffixes.total, longest: prefixes.longest + suffixes.longest })
}

/// The lengths in a block, its miniblocks, and the lengths in all blocks.
fn header(bytes: &mut &[u8]) -> Option<[usize; 3]> {
    let mut next = || u32::try_from(varint::read(bytes)?).ok().map(|number| number as usize);
    Some([next()?, next()?, next()?])
}

/// Reads a list in the encoding DELTA_BINARY_PACKED.
fn add_up(bytes: &mut &[u8]) -> Option<Extent> {
    let [block_len, miniblocks, mut left] = header(bytes)?;
    let miniblock_len = block_len.checked_div(miniblocks).filter(|len| *len > 0 && len % 32 == 0)?;
    let mut extent = Extent::default();
    let mut last: i32 = 0;
    let mut add = |delta: i64| {
        last = last.wrapping_add(delta as i32);
        let len = usize::try_from(last).ok()?;
        extent = Extent { total: extent.total + len, longest: extent.longest.max(len) };
        Some(())
    };
    add(varint::read_signed(bytes)?)?;
    left = left.saturating_sub(1);
    while left > 0 {
        let least = varint::read_signed(bytes)?;
        for &width in bytes.split_off(..miniblocks)? {
            if left == 0 {
                break;
            }
            let width = Some(usize::from(width)).filter(|&width| width <= u32::BITS as usize)?;
            let packed = bytes.split_off(..width * miniblock_len / 8)?;
            (0..left.min(miniblock_len))
                .try_for_each(|index| add(least.wrapping_add(bits(packed, index * width, width))))?;
            left = left.saturating_sub(miniblock_len);
        }
    }
    Some(extent)
}

fn bits(packed: &[u8], start: usize, width: usize) -> i64 {
    let bytes = &packed[start / 8..(start + width).div_ceil(8)];
    let word = bytes.iter().rev().fold(0, |word, &byte| word << 8 | i64::from(byte));
    word >> (start % 8) & ((1 << width) - 1)
}
