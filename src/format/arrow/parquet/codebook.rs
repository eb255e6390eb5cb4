//! Columns with few distinct values, which rows hold as 16-bit codes from their reading to their writing.
//!
//! That saves memory, and hashing each value again. It is also how an ordered dictionary keeps its order,
//! which Parquet has only as that of the dictionary page.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::UInt16Type;
use arrow_array::{ArrayRef, BinaryViewArray, DictionaryArray, Int32Array, Int64Array, UInt16Array};
use bytes::Bytes;
use foldhash::HashMap;
use parquet::basic::{Encoding, Type as Physical};
use parquet::column::page::Page;

use super::BLAME;
use super::footer::File;
use super::ledger::Ledger;
use super::pages::Pages;
use crate::format::arrow::columns::{Column, Kind, Meaning};
use crate::format::arrow::errors::internal;
use crate::problem::{Problem, quote};
use crate::resources::Charge;

const MAX_VALUES: usize = 1 << 16;
/// With many more, making and using the table of codes costs what it saves. One dictionary may double this.
const MAX_UNORDERED: usize = 1 << 14;
/// What a value takes in a codebook, beside two copies of its bytes.
const VALUE_OVERHEAD: usize = 128;
/// The codebooks that only save time may take one part in this many of the memory.
const MEMORY_SHARE: usize = 16;
/// They do so only if a value of a chunk's dictionary stands for this many rows on average.
const MIN_ROWS_PER_ENTRY: usize = 8;
/// Their values are written whole in statistics, where the library would cut a longer one short.
const MAX_VALUE_LEN: usize = 64;

pub struct Codebook {
    /// Each as Parquet stores it, without the length before a string.
    pub values: Vec<Arc<[u8]>>,
    /// Each value's place in the order of its type.
    pub ranks: Arc<[u16]>,
    /// Whether Arrow has the column as a dictionary, whose list of values then means something to its users.
    pub is_categorical: bool,
    is_ordered: bool,
    /// Whether all data pages of the current input refer to their dictionary page.
    pub has_only_codes: bool,
    pub physical: Physical,
    codes: HashMap<Arc<[u8]>, u16>,
    array: ArrayRef,
    name: String,
    charge: Charge,
}

impl Codebook {
    /// For the column whose only leaf this is. `None` if it needs none, and would gain nothing by one.
    ///
    /// An ordered column's extends the `earlier` inputs'. Any other has to be complete, so it is made only
    /// for a job's only input.
    pub fn learn(
        file: &Arc<File>,
        column: &Column,
        is_categorical: bool,
        leaf: usize,
        earlier: Option<&Self>,
        is_only_input: bool,
    ) -> Result<Option<Self>, Problem> {
        let physical = file.metadata.file_metadata().schema_descr().column(leaf).physical_type();
        let meaning = match (&column.kind, physical) {
            (Kind::Key(Meaning::Rank), _) => Meaning::Rank,
            (Kind::Key(meaning), Physical::INT32 | Physical::INT64) if is_only_input => *meaning,
            (Kind::Key(Meaning::Text), _) if is_only_input => Meaning::Text,
            _ => return Ok(None),
        };
        let mut book = Self {
            values: Vec::new(),
            ranks: Arc::default(),
            is_categorical,
            is_ordered: meaning == Meaning::Rank,
            has_only_codes: true,
            physical,
            codes: HashMap::default(),
            array: Arc::new(Int32Array::new_null(0)),
            name: quote(&column.name),
            charge: file.resources.charge(0)?,
        };
        book.add(earlier.iter().flat_map(|earlier| &earlier.values).map(AsRef::as_ref))?;
        if !book.read_dictionaries(file, leaf)? {
            return Ok(None);
        }
        book.ranks = ranks(&book.values, meaning);
        book.array = array(&book.values, physical);
        Ok(Some(book))
    }

    /// Returns false as soon as it proves not to be worth having.
    fn read_dictionaries(&mut self, file: &Arc<File>, leaf: usize) -> Result<bool, Problem> {
        let leaf_count = file.metadata.file_metadata().schema_descr().num_columns();
        let most_memory = file.resources.limits.memory / MEMORY_SHARE / leaf_count;
        let rows: usize = file.metadata.row_groups().iter().map(|group| group.num_rows() as usize).sum();
        let mut entries = 0;
        for group in file.metadata.row_groups().iter().filter(|group| group.num_rows() > 0) {
            let ledger = Arc::new(Ledger::new(1, 0));
            let mut pages = ledger.decode(|| Pages::new(file, group.column(leaf), &ledger))?;
            let Some(Page::DictionaryPage { buf, num_values, .. }) = pages.read()? else {
                self.has_only_codes = false;
                if self.is_ordered { continue } else { return Ok(false) }
            };
            let count = num_values as usize;
            entries += count;
            let may_fit = self.values.len().max(count) <= MAX_UNORDERED
                && self.charge.bytes() + buf.len() <= most_memory;
            let is_worthwhile = may_fit && (self.is_categorical || entries * MIN_ROWS_PER_ENTRY <= rows);
            if !self.is_ordered && !is_worthwhile {
                return Ok(false);
            }
            let values = split(&buf, count, self.physical)?;
            if !self.is_ordered && values.iter().any(|value| value.len() > MAX_VALUE_LEN) {
                return Ok(false);
            }
            self.add(values.into_iter())?;
            self.has_only_codes &= pages.are_all(has_codes)?;
            if !self.is_ordered && !self.has_only_codes {
                return Ok(false);
            }
        }
        Ok(self.is_ordered || self.charge.bytes() <= most_memory)
    }

    fn add<'v>(&mut self, dictionary: impl Iterator<Item = &'v [u8]>) -> Result<(), Problem> {
        let known = self.values.len();
        let code =
            |value| self.codes.get(value).copied().map_or_else(|| self.push(value), Ok).map(usize::from);
        let codes = dictionary.map(code).collect::<Result<Vec<_>, _>>()?;
        if self.is_ordered { BLAME.check_order(&self.name, &codes, known) } else { Ok(()) }
    }

    fn push(&mut self, value: &[u8]) -> Result<u16, Problem> {
        let code = u16::try_from(self.values.len()).map_err(|_| {
            self.cannot_keep_order(&format!("it has over {MAX_VALUES} values, which is the limit"))
        })?;
        self.charge.grow(VALUE_OVERHEAD + 2 * value.len())?;
        let value = Arc::from(value);
        self.codes.insert(Arc::clone(&value), code);
        self.values.push(value);
        Ok(code)
    }

    fn code_of(&self, value: &[u8]) -> Result<u16, Problem> {
        self.codes
            .get(value)
            .copied()
            .ok_or_else(|| self.cannot_keep_order("its dictionary lacks some of its values"))
    }

    fn cannot_keep_order(&self, cause: &str) -> Problem {
        BLAME.unsupported(format!(
            "The column {} is marked as an ordered dictionary, but {cause}. \
             Write it without the mark, or sort the table as Arrow.",
            self.name
        ))
    }

    /// Gives a dictionary page our codes for its values, as INT32. The data pages then decode to those.
    pub fn translate(&self, page: &mut Page) -> Result<(), Problem> {
        let Page::DictionaryPage { buf, num_values, .. } = page else {
            return if has_codes(page) { Ok(()) } else { Err(BLAME.damaged("it changed while it was read")) };
        };
        let codes =
            split(buf, *num_values as usize, self.physical)?.into_iter().map(|value| self.code_of(value));
        let codes =
            codes.map(|code| Ok(u32::from(code?).to_le_bytes())).collect::<Result<Vec<_>, Problem>>()?;
        *buf = Bytes::from(codes.into_flattened());
        Ok(())
    }

    /// For strings that were not stored as codes.
    pub fn encode(&self, strings: &ArrayRef) -> Result<ArrayRef, Problem> {
        let codes = strings.as_binary_view().iter().map(|value| value.map(|it| self.code_of(it)).transpose());
        Ok(Arc::new(codes.collect::<Result<UInt16Array, _>>()?))
    }

    /// A column of codes as its keys need it.
    pub fn for_keys(&self, codes: &ArrayRef) -> Result<ArrayRef, Problem> {
        if self.is_ordered {
            return Ok(Arc::clone(codes));
        }
        let codes = codes.as_primitive::<UInt16Type>().clone();
        Ok(Arc::new(DictionaryArray::try_new(codes, Arc::clone(&self.array)).map_err(internal)?))
    }
}

fn has_codes(page: &Page) -> bool {
    page.is_data_page() && matches!(page.encoding(), Encoding::RLE_DICTIONARY | Encoding::PLAIN_DICTIONARY)
}

/// The values of a dictionary page. A string stands after its length.
fn split(mut page: &[u8], count: usize, physical: Physical) -> Result<Vec<&[u8]>, Problem> {
    let mut next = || {
        let len = match physical {
            Physical::INT32 => size_of::<i32>(),
            Physical::INT64 => size_of::<i64>(),
            _ => u32::from_le_bytes(page.split_off(..size_of::<u32>())?.try_into().ok()?) as usize,
        };
        page.split_off(..len)
    };
    (0..count)
        .map(|_| next())
        .collect::<Option<_>>()
        .ok_or_else(|| BLAME.damaged("a dictionary is cut short"))
}

/// One of 4 or 8 bytes, with its sign.
pub fn integer(value: &[u8]) -> i64 {
    let short = || value.first_chunk().map_or(0, |bytes| i32::from_le_bytes(*bytes).into());
    value.first_chunk().map_or_else(short, |bytes| i64::from_le_bytes(*bytes))
}

fn ranks(values: &[Arc<[u8]>], meaning: Meaning) -> Arc<[u16]> {
    let mut codes = Vec::from_iter(0..values.len());
    match meaning {
        Meaning::Signed => codes.sort_unstable_by_key(|&code| integer(&values[code])),
        Meaning::Unsigned => codes.sort_unstable_by_key(|&code| integer(&values[code]).cast_unsigned()),
        _ => codes.sort_unstable_by_key(|&code| &values[code]),
    }
    let mut ranks = vec![0; values.len()];
    codes.into_iter().enumerate().for_each(|(rank, code)| ranks[code] = rank as u16);
    ranks.into()
}

fn array(values: &[Arc<[u8]>], physical: Physical) -> ArrayRef {
    let integers = values.iter().map(|value| integer(value));
    match physical {
        Physical::INT32 => Arc::new(Int32Array::from_iter_values(integers.map(|value| value as i32))),
        Physical::INT64 => Arc::new(Int64Array::from_iter_values(integers)),
        _ => Arc::new(BinaryViewArray::from_iter_values(values)),
    }
}
