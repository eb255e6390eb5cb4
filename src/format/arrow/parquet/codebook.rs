//! Holds columns with few distinct values as 16-bit codes, from reading to writing. A codebook maps codes to values.
//!
//! Codes save memory, and the writer need not hash each value again. They also preserve the order of an ordered
//! dictionary, which Parquet records only as the order of the values in the dictionary page.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::UInt16Type;
use arrow_array::{ArrayRef, BinaryViewArray, DictionaryArray, Int32Array, Int64Array, UInt16Array};
use foldhash::HashMap;
use parquet::basic::{Encoding, Type as Physical};
use parquet::column::page::Page;

use super::ERRORS;
use super::decode_state::LeafDecodeState;
use super::file::ParquetFile;
use super::pages::CheckedPageReader;
use crate::format::arrow::columns::{Sortability, TypedColumn, ValueRepresentation};
use crate::format::arrow::errors::internal;
use crate::problem::{Problem, quote};
use crate::resources::Charge;

const MAX_VALUES: usize = 1 << 16;
/// A column that is not an ordered dictionary gets no codebook if it has over about this many distinct values, as the
/// codebook would then cost as much as it saves. The limit is checked before each dictionary page is added, so a
/// codebook can reach twice this size.
const MAX_UNORDERED_VALUES: usize = 1 << 14;
/// Each value in a codebook takes about this many bytes of memory, in addition to two copies of the value itself.
const VALUE_OVERHEAD: usize = 128;
/// The codebooks of columns that are not ordered dictionaries are optional, so their memory is limited. Each may take
/// the budget divided by this number and by the number of leaf columns.
const MEMORY_SHARE: usize = 16;
/// A column whose Arrow type is not a dictionary gets a codebook only if it has at least this many rows for each entry
/// of its dictionary pages. With fewer repeats, the codebook saves no time.
const MIN_ROWS_PER_ENTRY: usize = 8;
/// A column that is not an ordered dictionary gets no codebook if one of its values has more bytes than this. Our
/// encoder writes values whole into the statistics, where the `parquet` crate would truncate longer ones.
const MAX_VALUE_LEN: usize = 64;

/// The distinct values of one leaf column across all its dictionary pages. A value's index is its 16-bit code.
pub struct Codebook {
    /// The value of each code in Parquet's plain encoding, but without the length that precedes a string.
    pub values: Vec<Arc<[u8]>>,
    /// The rank of each code, which is the position of its value when all values are sorted by the column's type.
    pub ranks: Arc<[u16]>,
    /// Whether the column's Arrow type is a dictionary. Readers then show the dictionary's values as the column's
    /// categories.
    pub is_categorical: bool,
    is_ordered: bool,
    /// Whether all data pages of this column are dictionary-encoded, in the input that the codebook was made for.
    pub has_only_codes: bool,
    pub physical: Physical,
    codes: HashMap<Arc<[u8]>, u16>,
    /// The codebook's values as an Arrow array, from which keys are encoded.
    array: ArrayRef,
    name: String,
    charge: Charge,
}

impl Codebook {
    /// Builds the codebook of a flat column from the file's dictionary pages. Returns `None` if the column cannot have
    /// a codebook, or would not gain from one.
    ///
    /// An ordered dictionary always gets a codebook, which extends the `earlier` inputs' codebook. Any other codebook
    /// must be complete from the start, so it is built only if the job has a single input.
    pub fn build(
        file: &Arc<ParquetFile>,
        column: &TypedColumn,
        is_categorical: bool,
        leaf: usize,
        earlier: Option<&Self>,
        is_only_input: bool,
    ) -> Result<Option<Arc<Self>>, Problem> {
        let physical = file.schema().column(leaf).physical_type();
        let Sortability::Key(meaning) = column.kind else { return Ok(None) };
        let is_ordered = meaning == ValueRepresentation::Rank;
        let is_integer = matches!(physical, Physical::INT32 | Physical::INT64);
        let may_be_coded = is_only_input && (is_integer || meaning == ValueRepresentation::Text);
        if !is_ordered && !may_be_coded {
            return Ok(None);
        }
        let mut codebook = Self {
            values: Vec::new(),
            ranks: Arc::default(),
            is_categorical,
            is_ordered,
            has_only_codes: true,
            physical,
            codes: HashMap::default(),
            array: Arc::new(Int32Array::new_null(0)),
            name: quote(&column.name),
            charge: file.resources.charge(0)?,
        };
        codebook.add(earlier.iter().flat_map(|earlier| &earlier.values).map(AsRef::as_ref))?;
        if !codebook.read_dictionaries(file, leaf)? {
            return Ok(None);
        }
        codebook.ranks = ranks(&codebook.values, meaning);
        codebook.array = values_array(&codebook.values, physical);
        Ok(Some(Arc::new(codebook)))
    }

    /// Adds the values of the column's dictionary page in each row group. Returns false as soon as the codebook
    /// proves not to be worth having.
    fn read_dictionaries(&mut self, file: &Arc<ParquetFile>, leaf: usize) -> Result<bool, Problem> {
        let leaf_count = file.schema().num_columns();
        let max_memory = file.resources.limits.memory / MEMORY_SHARE / leaf_count;
        let rows = file.row_count() as usize;
        let mut entries = 0;
        for group in file.metadata.row_groups().iter().filter(|group| group.num_rows() > 0) {
            let state = Arc::new(LeafDecodeState::new(1, 0));
            let mut pages = state.decode(|| CheckedPageReader::new(file, group.column(leaf), &state))?;
            let Some(Page::DictionaryPage { buf, num_values, .. }) = pages.read()? else {
                self.has_only_codes = false;
                if self.is_ordered { continue } else { return Ok(false) }
            };
            let count = num_values as usize;
            entries += count;
            let may_fit = self.values.len().max(count) <= MAX_UNORDERED_VALUES
                && self.charge.bytes() + buf.len() <= max_memory;
            let is_worthwhile = may_fit && (self.is_categorical || entries * MIN_ROWS_PER_ENTRY <= rows);
            if !self.is_ordered && !is_worthwhile {
                return Ok(false);
            }
            let values = dictionary_values(&buf, count, self.physical)?;
            if !self.is_ordered && values.iter().any(|value| value.len() > MAX_VALUE_LEN) {
                return Ok(false);
            }
            self.add(values.into_iter())?;
            self.has_only_codes &= pages.all_later_pages(is_dictionary_encoded)?;
            if !self.is_ordered && !self.has_only_codes {
                return Ok(false);
            }
        }
        Ok(self.is_ordered || self.charge.bytes() <= max_memory)
    }

    /// Gives a code to each new value of a dictionary. Returns an error if the codes run out, or if an ordered
    /// dictionary contradicts earlier ones.
    fn add<'v>(&mut self, dictionary: impl Iterator<Item = &'v [u8]>) -> Result<(), Problem> {
        let known = self.values.len();
        let code =
            |value| self.codes.get(value).copied().map_or_else(|| self.push(value), Ok).map(usize::from);
        let codes = dictionary.map(code).collect::<Result<Vec<_>, _>>()?;
        if self.is_ordered { ERRORS.check_order(&self.name, &codes, known) } else { Ok(()) }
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
        let code = self.codes.get(value).copied();
        code.ok_or_else(|| self.cannot_keep_order("its dictionary lacks some of its values"))
    }

    fn cannot_keep_order(&self, cause: &str) -> Problem {
        ERRORS.unsupported(format!(
            "The column {} is marked as an ordered dictionary, but {cause}. \
             Write it without the mark, or sort the table as Arrow.",
            self.name
        ))
    }

    /// Replaces the values in a dictionary page by their codes, as INT32, so that the chunk's data pages decode to
    /// codes. A data page is left unchanged, but must be dictionary-encoded.
    pub fn replace_values_with_codes(&self, page: &mut Page) -> Result<(), Problem> {
        if let Page::DictionaryPage { buf, num_values, .. } = page {
            let values = dictionary_values(buf, *num_values as usize, self.physical)?;
            let mut codes = Vec::with_capacity(values.len() * size_of::<u32>());
            for value in values {
                codes.extend(u32::from(self.code_of(value)?).to_le_bytes());
            }
            *buf = codes.into();
        } else if !is_dictionary_encoded(page) {
            return Err(ERRORS.damaged("it changed while it was read"));
        }
        Ok(())
    }

    /// Looks up the code of each string. This is needed for an ordered dictionary column with pages that are not
    /// dictionary-encoded.
    pub fn encode(&self, strings: &ArrayRef) -> Result<ArrayRef, Problem> {
        let codes = strings.as_binary_view().iter().map(|value| value.map(|it| self.code_of(it)).transpose());
        Ok(Arc::new(codes.collect::<Result<UInt16Array, _>>()?))
    }

    /// Converts an array of codes into the array from which keys are encoded. An ordered dictionary sorts by the codes
    /// themselves, and any other column becomes a dictionary array of its values.
    pub fn key_array(&self, codes: &ArrayRef) -> Result<ArrayRef, Problem> {
        if self.is_ordered {
            return Ok(Arc::clone(codes));
        }
        let codes = codes.as_primitive::<UInt16Type>().clone();
        Ok(Arc::new(DictionaryArray::try_new(codes, Arc::clone(&self.array)).map_err(internal)?))
    }
}

fn is_dictionary_encoded(page: &Page) -> bool {
    page.is_data_page() && matches!(page.encoding(), Encoding::RLE_DICTIONARY | Encoding::PLAIN_DICTIONARY)
}

/// Splits a dictionary page into its `count` values. A string is returned without the length that precedes it in the
/// page.
fn dictionary_values(mut page: &[u8], count: usize, physical: Physical) -> Result<Vec<&[u8]>, Problem> {
    let mut next = || {
        let len = match physical {
            Physical::INT32 => size_of::<i32>(),
            Physical::INT64 => size_of::<i64>(),
            _ => u32::from_le_bytes(page.split_off(..size_of::<u32>())?.try_into().ok()?) as usize,
        };
        page.split_off(..len)
    };
    let values: Option<Vec<_>> = (0..count).map(|_| next()).collect();
    values.ok_or_else(|| ERRORS.damaged("a dictionary is cut short"))
}

/// Decodes a signed little-endian integer of 4 or 8 bytes.
pub fn to_i64(value: &[u8]) -> i64 {
    let short = || value.first_chunk().map_or(0, |bytes| i32::from_le_bytes(*bytes).into());
    value.first_chunk().map_or_else(short, |bytes| i64::from_le_bytes(*bytes))
}

fn ranks(values: &[Arc<[u8]>], meaning: ValueRepresentation) -> Arc<[u16]> {
    let mut codes = Vec::from_iter(0..values.len());
    match meaning {
        ValueRepresentation::Signed => codes.sort_unstable_by_key(|&code| to_i64(&values[code])),
        ValueRepresentation::Unsigned => {
            codes.sort_unstable_by_key(|&code| to_i64(&values[code]).cast_unsigned())
        }
        _ => codes.sort_unstable_by_key(|&code| &values[code]),
    }
    let mut ranks = vec![0; values.len()];
    codes.into_iter().enumerate().for_each(|(rank, code)| ranks[code] = rank as u16);
    ranks.into()
}

fn values_array(values: &[Arc<[u8]>], physical: Physical) -> ArrayRef {
    let integers = values.iter().map(|value| to_i64(value));
    match physical {
        Physical::INT32 => Arc::new(Int32Array::from_iter_values(integers.map(|value| value as i32))),
        Physical::INT64 => Arc::new(Int64Array::from_iter_values(integers)),
        _ => Arc::new(BinaryViewArray::from_iter_values(values)),
    }
}
