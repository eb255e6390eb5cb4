//! The sizes of arrays of any type: in memory, and row by row.

use std::collections::HashSet;
use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::types::ByteViewType;
use arrow_array::{
    Array, ArrayRef, GenericByteViewArray, GenericListViewArray, OffsetSizeTrait, downcast_run_array,
};
use arrow_data::ArrayData;
use arrow_schema::DataType;

use super::arrays::child_fields;

/// The bytes of the allocations that they keep alive, less the values of dictionaries.
pub fn memory(arrays: &[ArrayRef]) -> usize {
    fn add(data: &ArrayData, seen: &mut HashSet<*mut u8>) -> usize {
        let buffers = data.buffers().iter().chain(data.nulls().map(|nulls| nulls.buffer()));
        let own: usize =
            buffers.filter(|it| seen.insert(it.data_ptr().as_ptr())).map(|it| it.capacity()).sum();
        let children = data.child_data().iter().take(child_fields(data.data_type()).len());
        own + children.map(|child| add(child, seen)).sum::<usize>()
    }
    let mut seen = HashSet::new();
    arrays.iter().map(|array| add(&array.to_data(), &mut seen)).sum()
}

/// The bytes that some of an array's rows take once they are copied out. No row takes none.
pub enum Measure<'a> {
    Each(usize),
    Varying(Box<dyn Fn(Range<usize>) -> usize + 'a>),
}

impl<'a> Measure<'a> {
    pub fn of(array: &'a dyn Array) -> Self {
        use DataType::*;
        match array.data_type() {
            Utf8 => Self::of_offsets(array.as_string::<i32>().offsets(), Self::Each(1)),
            LargeUtf8 => Self::of_offsets(array.as_string::<i64>().offsets(), Self::Each(1)),
            Binary => Self::of_offsets(array.as_binary::<i32>().offsets(), Self::Each(1)),
            LargeBinary => Self::of_offsets(array.as_binary::<i64>().offsets(), Self::Each(1)),
            Utf8View => Self::of_views(array.as_string_view()),
            BinaryView => Self::of_views(array.as_binary_view()),
            List(_) => {
                Self::of_offsets(array.as_list::<i32>().offsets(), Self::of(array.as_list::<i32>().values()))
            }
            LargeList(_) => {
                Self::of_offsets(array.as_list::<i64>().offsets(), Self::of(array.as_list::<i64>().values()))
            }
            Map(..) => Self::of_offsets(array.as_map().offsets(), Self::of(array.as_map().entries())),
            ListView(_) => Self::of_list_views(array.as_list_view::<i32>()),
            LargeListView(_) => Self::of_list_views(array.as_list_view::<i64>()),
            FixedSizeList(_, len) => {
                let len = *len as usize;
                let items = Self::of(array.as_fixed_size_list().values());
                Self::varying(move |rows| rows.len() + items.len(rows.start * len..rows.end * len))
            }
            Struct(_) => Self::of_all(array.as_struct().columns()),
            Union(fields, _) => {
                let union = array.as_union();
                let members = Vec::from_iter(fields.iter().map(|(id, _)| (id, Self::of(union.child(id)))));
                Self::by_row(move |row| {
                    let at = union.value_offset(row);
                    let held =
                        members.iter().filter(|(id, _)| !union.is_dense() || *id == union.type_id(row));
                    1 + held.map(|(_, member)| member.len(at..at + 1)).sum::<usize>()
                })
            }
            Dictionary(..) if !array.as_any_dictionary().values().is_empty() => {
                let codes = array.as_any_dictionary().normalized_keys();
                let values = Self::of(array.as_any_dictionary().values());
                Self::by_row(move |row| values.len(codes[row]..codes[row] + 1))
            }
            FixedSizeBinary(width) => Self::Each((*width as usize).max(1)),
            _ => downcast_run_array! {
                array => {
                    let values = Self::of(array.values());
                    Self::by_row(move |row| {
                        let at = array.get_physical_index(row);
                        size_of::<u32>() + values.len(at..at + 1)
                    })
                },
                other => Self::Each(other.primitive_width().unwrap_or(1)),
            },
        }
    }

    /// For columns side by side.
    pub fn of_all(columns: &'a [ArrayRef]) -> Self {
        let mut each = 0;
        let mut varying = Vec::new();
        for column in columns {
            match Self::of(column) {
                Self::Each(len) => each += len,
                Self::Varying(len) => varying.push(len),
            }
        }
        if varying.is_empty() {
            return Self::Each(each.max(1));
        }
        Self::varying(move |rows| {
            each * rows.len() + varying.iter().map(|len| len(rows.clone())).sum::<usize>()
        })
    }

    pub fn len(&self, rows: Range<usize>) -> usize {
        match self {
            Self::Each(len) => len.saturating_mul(rows.len()),
            Self::Varying(len) => len(rows),
        }
    }

    fn varying(len: impl Fn(Range<usize>) -> usize + 'a) -> Self {
        Self::Varying(Box::new(len))
    }

    fn by_row(len: impl Fn(usize) -> usize + 'a) -> Self {
        Self::varying(move |rows| rows.map(&len).sum())
    }

    fn of_offsets<O: OffsetSizeTrait>(offsets: &'a [O], items: Self) -> Self {
        Self::varying(move |rows| {
            size_of::<O>() * rows.len()
                + items.len(offsets[rows.start].as_usize()..offsets[rows.end].as_usize())
        })
    }

    fn of_views<T: ByteViewType>(array: &'a GenericByteViewArray<T>) -> Self {
        if array.data_buffers().is_empty() {
            return Self::Each(size_of::<u128>());
        }
        Self::by_row(|row| {
            let len = array.views()[row] as u32;
            size_of::<u128>() + if len > arrow_data::MAX_INLINE_VIEW_LEN { len as usize } else { 0 }
        })
    }

    fn of_list_views<O: OffsetSizeTrait>(lists: &'a GenericListViewArray<O>) -> Self {
        let items = Self::of(lists.values());
        Self::by_row(move |row| {
            let start = lists.value_offset(row).as_usize();
            2 * size_of::<O>() + items.len(start..start + lists.value_size(row).as_usize())
        })
    }
}
