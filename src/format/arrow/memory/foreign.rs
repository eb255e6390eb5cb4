//! Validating arrays that another library has handed over. They arrive unchecked, and much of the code in
//! `format/arrow` trusts their offsets.
//!
//! Arrow's own full validation is not used, because it refuses a null whose view points nowhere, which the format
//! allows. It would also read every string to check its UTF-8, on which the sort does not rely.

use arrow_array::{ArrayRef, UnionArray, make_array};
use arrow_buffer::ArrowNativeType;
use arrow_data::{ArrayData, ByteView, MAX_INLINE_VIEW_LEN};
use arrow_schema::{ArrowError, DataType};

/// Validates an array from another library, and returns it with any dangling views of null rows cleared.
pub fn checked(data: ArrayData) -> Result<ArrayRef, ArrowError> {
    data.validate()?;
    Ok(make_array(repaired(&data)?.unwrap_or(data)))
}

/// Validates an array's content, and returns a repaired copy if the array needs one. The caller must already have
/// checked the lengths of the array's buffers.
fn repaired(data: &ArrayData) -> Result<Option<ArrayData>, ArrowError> {
    let children = data.child_data().iter().map(repaired).collect::<Result<Vec<_>, _>>()?;
    if data.nulls().is_some_and(|nulls| nulls.inner().count_set_bits() + nulls.null_count() != nulls.len()) {
        return Err(invalid("its count of nulls is wrong"));
    }
    match data.data_type() {
        DataType::Utf8View | DataType::BinaryView => return with_sound_views(data),
        DataType::Utf8 | DataType::Binary => check_offsets::<i32>(data)?,
        DataType::LargeUtf8 | DataType::LargeBinary => check_offsets::<i64>(data)?,
        DataType::Union(..) => {
            let (fields, ids, offsets, members) = UnionArray::from(data.clone()).into_parts();
            UnionArray::try_new(fields, ids, offsets, members)?;
        }
        _ => data.validate_values()?,
    }
    if children.iter().all(Option::is_none) {
        return Ok(None);
    }
    let children =
        children.into_iter().zip(data.child_data()).map(|(new, old)| new.unwrap_or_else(|| old.clone()));
    data.clone().into_builder().child_data(children.collect()).build().map(Some)
}

/// Checks that the offsets of a string or binary array never decrease. The caller must have checked that the first and
/// the last offset are in bounds.
fn check_offsets<O: ArrowNativeType>(data: &ArrayData) -> Result<(), ArrowError> {
    let offsets = data.buffer::<O>(0).get(..=data.len()).unwrap_or_default();
    let decreases = offsets.array_windows().fold(false, |decreases, [start, end]| decreases | (end < start));
    if decreases { Err(invalid("a string ends before it starts")) } else { Ok(()) }
}

/// Returns `None` if all views of an array are in bounds, and otherwise a validated copy with the views of nulls
/// cleared.
fn with_sound_views(data: &ArrayData) -> Result<Option<ArrayData>, ArrowError> {
    let (views, buffers) = (&data.buffer::<u128>(0)[..data.len()], &data.buffers()[1..]);
    let is_sound = |view: &u128| {
        let ByteView { length, buffer_index, offset, .. } = (*view).into();
        let end = offset as usize + length as usize;
        length <= MAX_INLINE_VIEW_LEN || buffers.get(buffer_index as usize).is_some_and(|it| end <= it.len())
    };
    if views.iter().all(is_sound) {
        return Ok(None);
    }
    let cleared = views.iter().enumerate().map(|(row, &view)| if data.is_null(row) { 0 } else { view });
    let buffers = [cleared.collect()].into_iter().chain(buffers.iter().cloned());
    data.clone().into_builder().offset(0).buffers(buffers.collect()).build().map(Some)
}

fn invalid(cause: &str) -> ArrowError {
    ArrowError::InvalidArgumentError(cause.to_owned())
}
