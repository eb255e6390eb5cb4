//! A fast path for tables whose sort fields together fit in one `u64` for each row, and so need no encoding as bytes.
//!
//! Each value becomes an ordinal, which is a `u64` that orders as the value does. A row's ordinal is a number with one
//! digit for each sort field. The digit counts the steps from the column's minimum (or its maximum, if descending) to
//! the value, where a step is the largest power of two that divides all differences between the column's ordinals. The
//! digit's base is the number of steps from minimum to maximum plus two: one because both ends are included, and one
//! for null. If the only sort field is a column of numbers without nulls, its values' ordinals are used directly.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::{Array, ArrayRef};

use super::chunked::ChunkedColumn;
use crate::engine::{Extent, Numeric};
use crate::format::arrow::array::values;
use crate::format::arrow::columns::{SortFieldColumn, ValueRepresentation};
use crate::format::arrow::keys::TableKeyEncoder;
use crate::order::SortField;
use crate::problem::Problem;
use crate::resources::Resources;

/// A digit's base exceeds the number of steps from its column's least to its greatest ordinal by this much: one because
/// both ends are included, and one for null.
const EXTRA_DIGITS: u64 = 2;

/// A function that returns the ordinal of each value in an array, or `None` if some value has no ordinal, such as a
/// string of over eight bytes. The ordinal of a null is arbitrary.
type ReadOrdinals = fn(&ArrayRef) -> Option<Vec<u64>>;

/// A sort field with its column, and the function that turns the column's values into ordinals.
struct OrdinalSortField<'a> {
    field: &'a SortField,
    column: &'a ChunkedColumn,
    read: ReadOrdinals,
}

/// Returns one `u64` for each row that orders as the row's key does, or `None` if the keys do not fit in 64 bits or
/// some sort field has a type or option that this fast path does not handle.
pub fn of_rows(
    keys: &TableKeyEncoder,
    columns: &[ChunkedColumn],
    count: usize,
    resources: &Arc<Resources>,
) -> Result<Option<Vec<u64>>, Problem> {
    let keys = keys.by_value().and_then(|keys| keys.map(|key| OrdinalSortField::new(key, columns)).collect());
    let Some(keys): Option<Vec<_>> = keys else { return Ok(None) };
    let parts = ChunkedColumn::row_ranges(columns, count);
    if let [key] = &keys[..]
        && key.column.field.data_type().is_primitive()
        && !key.column.has_nulls()
    {
        let flip = if key.field.descending { u64::MAX } else { 0 };
        return fill(parts, resources, |rows, words| {
            let ordinals = (key.read)(&key.column.slice(rows)).unwrap_or_default();
            words.iter_mut().zip(ordinals).for_each(|(word, ordinal)| *word = ordinal ^ flip);
        });
    }
    let mut extents = Vec::new();
    let mut range: u64 = 1;
    for key in &keys {
        let Some(extent) = key.extent(&parts, resources)? else { return Ok(None) };
        let base = extent.steps().checked_add(EXTRA_DIGITS);
        let Some(wider) = base.and_then(|base| range.checked_mul(base)) else { return Ok(None) };
        range = wider;
        extents.push(extent);
    }
    fill(parts, resources, |rows, words| {
        keys.iter().zip(&extents).for_each(|(key, &extent)| key.append_digit(extent, rows.clone(), words));
    })
}

/// Builds the ordinals of all rows in parallel. `write` is called with each range of rows and its zeroed part of the
/// result.
fn fill(
    parts: Vec<Range<usize>>,
    resources: &Resources,
    write: impl Fn(Range<usize>, &mut [u64]) + Sync,
) -> Result<Option<Vec<u64>>, Problem> {
    let mut words = resources.tabulate(parts.last().map_or(0, |rows| rows.end), |_| 0)?;
    let mut unfilled = words.as_mut_slice();
    let tasks =
        parts.into_iter().map(|rows| (unfilled.split_off_mut(..rows.len()).unwrap_or_default(), rows));
    resources.map(tasks.collect(), |(words, rows)| {
        write(rows, words);
        Ok(())
    })?;
    Ok(Some(words))
}

impl<'a> OrdinalSortField<'a> {
    fn new((field, key): (&'a SortField, &SortFieldColumn), columns: &'a [ChunkedColumn]) -> Option<Self> {
        let column = &columns[key.index_path[0]];
        let read: ReadOrdinals = match (key.representation, column.field.data_type().primitive_width()) {
            (ValueRepresentation::Signed, Some(1)) => numbers::<i8>,
            (ValueRepresentation::Signed, Some(2)) => numbers::<i16>,
            (ValueRepresentation::Signed, Some(4)) => numbers::<i32>,
            (ValueRepresentation::Signed, Some(8)) => numbers::<i64>,
            (ValueRepresentation::Unsigned, Some(1)) => numbers::<u8>,
            (ValueRepresentation::Unsigned, Some(2)) => numbers::<u16>,
            (ValueRepresentation::Unsigned, Some(4)) => numbers::<u32>,
            (ValueRepresentation::Unsigned, Some(8)) => numbers::<u64>,
            (ValueRepresentation::Float, Some(4)) => numbers::<f32>,
            (ValueRepresentation::Float, Some(8)) => numbers::<f64>,
            (ValueRepresentation::Text, None) => short_strings,
            _ => return None,
        };
        Some(Self { field, column, read })
    }

    /// Finds the range of the column's ordinals. Returns `None` if a value has no ordinal.
    fn extent(&self, parts: &[Range<usize>], resources: &Resources) -> Result<Option<Extent>, Problem> {
        // The first range of rows is tried alone, because a column that has strings too long for an ordinal usually has
        // such a string near its start.
        if parts.first().is_some_and(|rows| (self.read)(&self.column.slice(rows.clone())).is_none()) {
            return Ok(None);
        }
        let extents = resources.map(parts.to_vec(), |rows| {
            let array = self.column.slice(rows);
            Ok((self.read)(&array).map(|ordinals| match array.nulls() {
                None => Extent::of(ordinals.into_iter()),
                Some(nulls) => Extent::of(nulls.valid_indices().map(|row| ordinals[row])),
            }))
        })?;
        Ok(extents.into_iter().try_fold(Extent::EMPTY, |all, extent| Some(all.join(extent?))))
    }

    fn append_digit(&self, extent: Extent, rows: Range<usize>, words: &mut [u64]) {
        let SortField { descending, nulls_first, .. } = *self.field;
        let array = self.column.slice(rows);
        let nulls = array.nulls();
        let base = extent.steps() + EXTRA_DIGITS;
        let shared_bits = extent.shared_bits();
        let ordinals = (self.read)(&array).unwrap_or_default();
        for (row, (word, ordinal)) in words.iter_mut().zip(ordinals).enumerate() {
            // The ordinal is clamped, because another thread of the caller may have changed the column after it was
            // measured.
            let ordinal = ordinal.max(extent.least).min(extent.greatest);
            let digit = match nulls.is_some_and(|nulls| nulls.is_null(row)) {
                true if nulls_first => 0,
                true => base - 1,
                false => {
                    let distance = ordinal.abs_diff(if descending { extent.greatest } else { extent.least });
                    (distance >> shared_bits) + u64::from(nulls_first)
                }
            };
            *word = *word * base + digit;
        }
    }
}

fn numbers<K: Numeric + bytemuck::Pod>(array: &ArrayRef) -> Option<Vec<u64>> {
    let (bytes, _) = values::fixed(array)?;
    let numbers = bytes.chunks_exact(size_of::<K>()).take(array.len());
    Some(numbers.map(|bytes| bytemuck::pod_read_unaligned::<K>(bytes).ordinal()).collect())
}

/// Returns the ordinal of each string, which is a `u64` that orders as the string does. Returns `None` if a string has
/// more than eight bytes or ends in a zero byte.
fn short_strings(array: &ArrayRef) -> Option<Vec<u64>> {
    let strings = values::byte_strings(array)?;
    let mut words = Vec::with_capacity(array.len());
    for row in 0..array.len() {
        words.push(strings(row).as_word()?);
    }
    Some(words)
}
