//! Converting short values to `u64` words and back, so that they can be scattered. An eight-byte value or a string of
//! up to eight bytes takes one word, and a string view takes two.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, GenericStringArray, OffsetSizeTrait, make_array};
use arrow_buffer::{NullBuffer, OffsetBuffer, ScalarBuffer};
use arrow_data::ArrayData;
use arrow_schema::{ArrowError, DataType};

use crate::format::arrow::array::values;
use crate::order::push_prefix;

const WORD: usize = size_of::<u64>();

pub fn per_value(data_type: &DataType) -> usize {
    if *data_type == DataType::Utf8View { 2 } else { 1 }
}

/// Returns an array's values as words, or `None` if its type or one of its values cannot be represented so.
pub fn of_array(array: &ArrayRef) -> Option<ScalarBuffer<u64>> {
    match array.data_type() {
        DataType::Utf8 | DataType::LargeUtf8 => of_strings(array).map(Into::into),
        DataType::Utf8View => {
            let views = array.as_string_view();
            views.data_buffers().is_empty().then(|| views.views().inner().clone().into())
        }
        other if other.primitive_width() == Some(WORD) => {
            // The buffer may not be aligned for `u64`, as an interval of days and milliseconds needs only four-byte
            // alignment.
            let (bytes, _) =
                values::fixed(array).filter(|(bytes, _)| bytes.as_ptr().cast::<u64>().is_aligned())?;
            Some(ScalarBuffer::new(bytes, 0, array.len()))
        }
        _ => None,
    }
}

/// Returns one word for each string, which orders as the string does. Returns `None` if a string has more than eight
/// bytes or ends in a zero byte.
pub fn of_strings(array: &ArrayRef) -> Option<Vec<u64>> {
    let strings = values::byte_strings(array)?;
    let mut words = Vec::with_capacity(array.len());
    for row in 0..array.len() {
        words.push(strings(row).as_word()?);
    }
    Some(words)
}

/// Converts a range of rows from words back to an array. The words must come from [`of_array`] for the same data type.
#[allow(unsafe_code)]
pub fn to_array(
    words: &ScalarBuffer<u64>,
    rows: Range<usize>,
    data_type: &DataType,
    nulls: Option<NullBuffer>,
) -> Result<ArrayRef, ArrowError> {
    let width = per_value(data_type);
    let words = words.slice(width * rows.start, width * rows.len());
    match data_type {
        DataType::Utf8 => to_strings::<i32>(&words, nulls),
        DataType::LargeUtf8 => to_strings::<i64>(&words, nulls),
        _ => {
            let builder = ArrayData::builder(data_type.clone()).len(rows.len()).nulls(nulls);
            let builder = builder.add_buffer(words.into_inner()).align_buffers(true);
            // SAFETY: the words are whole values of this type, and no view among them points to a data buffer.
            unsafe { builder.skip_validation(true) }.build().map(make_array)
        }
    }
}

#[allow(unsafe_code)]
fn to_strings<Offset: OffsetSizeTrait>(
    words: &[u64],
    nulls: Option<NullBuffer>,
) -> Result<ArrayRef, ArrowError> {
    let len_of = |word: u64| WORD - word.trailing_zeros() as usize / 8;
    let len = words.iter().map(|&word| len_of(word)).sum();
    Offset::from_usize(len).ok_or(ArrowError::OffsetOverflowError(len))?;
    let mut bytes = Vec::with_capacity(len + WORD);
    let ends = words.iter().map(|&word| {
        push_prefix(word.to_be_bytes(), len_of(word), &mut bytes);
        Offset::usize_as(bytes.len())
    });
    let offsets = Vec::from_iter([Offset::usize_as(0)].into_iter().chain(ends));
    // SAFETY: the offsets rise from zero, and divide the bytes into whole strings from an array of this type.
    Ok(Arc::new(unsafe {
        GenericStringArray::new_unchecked(OffsetBuffer::new_unchecked(offsets.into()), bytes.into(), nulls)
    }))
}
