//! Reading a column's scalar values, whether they are stored plainly, in a struct, with a dictionary or run-end
//! encoded.

use arrow_array::cast::AsArray;
use arrow_array::types::{ByteArrayType, ByteViewType};
use arrow_array::{Array, ArrayRef, GenericByteArray, GenericByteViewArray, downcast_run_array};
use arrow_buffer::{ArrowNativeType, Buffer};
use arrow_schema::DataType;

use crate::order::PaddedSlice;

/// The marker that stands in a list of value positions for a row that is null.
pub const NULL: usize = usize::MAX;
/// The size of a view in a string or binary view array: four bytes of length, and then twelve bytes that hold a short
/// value or locate a long one.
const VIEW_LEN: usize = 16;
/// The offset within a view at which a short value is stored.
const INLINE_START: usize = 4;

/// A column reduced to one flat array of values, with any enclosing structs, dictionaries and run encoding resolved.
pub struct FlattenedColumn {
    pub array: ArrayRef,
    /// For each row, the position of its value in `array`, or [`NULL`] if the row is null.
    pub positions: Vec<usize>,
}

impl FlattenedColumn {
    /// Resolves a column to its flat values. If the column is a struct, `path` gives the index of the field to follow
    /// at each level of nesting.
    pub fn of(column: ArrayRef, path: &[usize]) -> Self {
        let mut values = Self { positions: (0..column.len()).collect(), array: column };
        let mut path = path.iter();
        loop {
            if let Some(nulls) = values.array.nulls().filter(|nulls| nulls.null_count() > 0).cloned() {
                values.map_positions(|position| if nulls.is_null(position) { NULL } else { position });
            }
            let outer = ArrayRef::clone(&values.array);
            values.array = match outer.data_type() {
                DataType::Struct(_) => match path.next() {
                    Some(&field) => ArrayRef::clone(outer.as_struct().column(field)),
                    None => return values,
                },
                DataType::Dictionary(..) => {
                    let dictionary = outer.as_any_dictionary();
                    if !dictionary.values().is_empty() {
                        let codes = dictionary.normalized_keys();
                        values.map_positions(|position| codes[position]);
                    }
                    ArrayRef::clone(dictionary.values())
                }
                _ => {
                    let outer = outer.as_ref();
                    downcast_run_array! {
                        outer => {
                            values.map_positions(|position| outer.get_physical_index(position));
                            ArrayRef::clone(outer.values())
                        },
                        DataType::Null => {
                            values.positions.fill(NULL);
                            return values;
                        },
                        _ => return values,
                    }
                }
            };
        }
    }

    fn map_positions(&mut self, to: impl Fn(usize) -> usize) {
        for position in self.positions.iter_mut().filter(|position| **position != NULL) {
            *position = to(*position);
        }
    }
}

/// Returns the bytes of an array's values and the width of each value, or `None` if the type has no fixed width.
/// Booleans are unpacked to one byte each.
pub fn fixed(array: &dyn Array) -> Option<(Buffer, usize)> {
    let width = match array.data_type() {
        DataType::Boolean => return Some((array.as_boolean().values().iter().map(u8::from).collect(), 1)),
        DataType::FixedSizeBinary(width) => width.as_usize(),
        other => other.primitive_width()?,
    };
    let data = array.to_data();
    Some((data.buffers()[0].slice(data.offset() * width), width))
}

/// A function that returns the bytes of the string at a position in an array.
pub type ByteStringGetter<'a> = Box<dyn Fn(usize) -> PaddedSlice<'a> + 'a>;

/// Returns a function that reads an array's values by position, or `None` if the array holds neither strings nor binary
/// values of variable length.
pub fn byte_strings(array: &dyn Array) -> Option<ByteStringGetter<'_>> {
    Some(match array.data_type() {
        DataType::Utf8 => by_offsets(array.as_string::<i32>()),
        DataType::LargeUtf8 => by_offsets(array.as_string::<i64>()),
        DataType::Binary => by_offsets(array.as_binary::<i32>()),
        DataType::LargeBinary => by_offsets(array.as_binary::<i64>()),
        DataType::Utf8View => by_views(array.as_string_view()),
        DataType::BinaryView => by_views(array.as_binary_view()),
        _ => return None,
    })
}

fn by_offsets<T: ByteArrayType>(array: &GenericByteArray<T>) -> ByteStringGetter<'_> {
    let offsets = array.value_offsets();
    let bytes = array.value_data();
    Box::new(move |at| PaddedSlice::within(bytes, offsets[at].as_usize(), offsets[at + 1].as_usize()))
}

fn by_views<T: ByteViewType>(array: &GenericByteViewArray<T>) -> ByteStringGetter<'_> {
    Box::new(move |at| {
        let view = arrow_data::ByteView::from(array.views()[at]);
        let (bytes, start) = if view.length <= arrow_data::MAX_INLINE_VIEW_LEN {
            (array.views().inner(), VIEW_LEN * at + INLINE_START)
        } else {
            (&array.data_buffers()[view.buffer_index as usize], view.offset as usize)
        };
        PaddedSlice::within(bytes, start, start + view.length as usize)
    })
}
