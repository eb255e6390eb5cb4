//! Short values as words: one for a value of eight bytes or a string of up to eight, and two for a view.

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

/// `None` if a value has no words.
pub fn of_array(array: &ArrayRef) -> Option<ScalarBuffer<u64>> {
    match array.data_type() {
        DataType::Utf8 | DataType::LargeUtf8 => of_strings(array).map(Into::into),
        DataType::Utf8View => {
            let views = array.as_string_view();
            views.data_buffers().is_empty().then(|| views.views().inner().clone().into())
        }
        other if other.primitive_width() == Some(WORD) => {
            // An interval of days and milliseconds needs only the alignment of its halves.
            let (bytes, _) =
                values::fixed(array).filter(|(bytes, _)| bytes.as_ptr().cast::<u64>().is_aligned())?;
            Some(ScalarBuffer::new(bytes, 0, array.len()))
        }
        _ => None,
    }
}

/// These words are in the order of the strings.
pub fn of_strings(array: &ArrayRef) -> Option<Vec<u64>> {
    let strings = values::byte_strings(array)?;
    let mut words = Vec::with_capacity(array.len());
    for row in 0..array.len() {
        words.push(strings(row).as_word()?);
    }
    Some(words)
}

/// Undoes [`of_array`], for these of the rows. The words must have come from there, for this type.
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
            // SAFETY: these are whole values of this type, and no view among them points to a buffer.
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
    // SAFETY: the offsets rise from zero, and part the bytes into whole strings of an array of this type.
    Ok(Arc::new(unsafe {
        GenericStringArray::new_unchecked(OffsetBuffer::new_unchecked(offsets.into()), bytes.into(), nulls)
    }))
}
