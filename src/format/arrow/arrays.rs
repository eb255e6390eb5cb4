//! Work on arrays of any type.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::ByteViewType;
use arrow_array::{
    Array, ArrayRef, GenericByteViewArray, GenericListViewArray, OffsetSizeTrait, downcast_run_array,
    make_array,
};
use arrow_data::ArrayData;
use arrow_schema::{ArrowError, DataType, FieldRef};

/// The types of a nested array's children. A dictionary's values do not count as one.
pub fn child_fields(data_type: &DataType) -> Vec<&FieldRef> {
    use DataType::*;
    match data_type {
        List(item) | LargeList(item) | ListView(item) | LargeListView(item) => vec![item],
        FixedSizeList(item, _) | Map(item, _) => vec![item],
        Struct(fields) => fields.iter().collect(),
        Union(fields, _) => fields.iter().map(|(_, field)| field).collect(),
        RunEndEncoded(ends, values) => vec![ends, values],
        _ => Vec::new(),
    }
}

/// The same type with those of its children replaced, in their order.
fn with_children(data_type: &DataType, mut child_type: impl FnMut(&DataType) -> DataType) -> DataType {
    use DataType::*;
    let mut child =
        |field: &FieldRef| Arc::new(field.as_ref().clone().with_data_type(child_type(field.data_type())));
    match data_type {
        List(item) => List(child(item)),
        LargeList(item) => LargeList(child(item)),
        ListView(item) => ListView(child(item)),
        LargeListView(item) => LargeListView(child(item)),
        FixedSizeList(item, len) => FixedSizeList(child(item), *len),
        Map(entries, is_sorted) => Map(child(entries), *is_sorted),
        Struct(fields) => Struct(fields.iter().map(child).collect()),
        Union(fields, mode) => Union(fields.iter().map(|(id, field)| (id, child(field))).collect(), *mode),
        RunEndEncoded(ends, values) => RunEndEncoded(child(ends), child(values)),
        leaf => leaf.clone(),
    }
}

/// Replaces each type within that has no children.
pub fn map_leaf_types(data_type: &DataType, change: &impl Fn(&DataType) -> DataType) -> DataType {
    if child_fields(data_type).is_empty() {
        return change(data_type);
    }
    with_children(data_type, |child| map_leaf_types(child, change))
}

/// Offers each array within that has no children, in the order of the schema. `change` gives `None` to keep it.
pub fn map_leaves(
    array: &ArrayRef,
    change: &mut impl FnMut(&ArrayRef) -> Result<Option<ArrayRef>, ArrowError>,
) -> Result<ArrayRef, ArrowError> {
    if child_fields(array.data_type()).is_empty() {
        return Ok(change(array)?.unwrap_or_else(|| Arc::clone(array)));
    }
    let data = array.to_data();
    let children = Vec::from_iter(data.child_data().iter().cloned().map(make_array));
    let changed = children.iter().map(|child| map_leaves(child, change)).collect::<Result<Vec<_>, _>>()?;
    if changed.iter().zip(&children).all(|(changed, child)| Arc::ptr_eq(changed, child)) {
        return Ok(Arc::clone(array));
    }
    let mut types = changed.iter().map(|child| child.data_type().clone());
    let data_type = with_children(array.data_type(), |old| types.next().unwrap_or_else(|| old.clone()));
    let builder = data.into_builder().data_type(data_type);
    builder.child_data(changed.iter().map(|child| child.to_data()).collect()).build().map(make_array)
}

/// Copies views away from buffers that hold much else, so that those can go, or need not be written.
pub fn compact(array: &ArrayRef) -> Result<ArrayRef, ArrowError> {
    fn compact_views<T: ByteViewType>(views: &GenericByteViewArray<T>) -> Option<ArrayRef> {
        let held: usize = views.data_buffers().iter().map(|buffer| buffer.len()).sum();
        let spare = views.views().inner().len() / 8;
        (held > spare && held > spare + views.total_buffer_bytes_used()).then(|| Arc::new(views.gc()) as _)
    }
    map_leaves(array, &mut |leaf| {
        Ok(match leaf.data_type() {
            DataType::Utf8View => compact_views(leaf.as_string_view()),
            DataType::BinaryView => compact_views(leaf.as_binary_view()),
            _ => None,
        })
    })
}

/// How many arrays make up a column of this type.
pub fn array_count(data_type: &DataType) -> usize {
    1 + child_fields(data_type).into_iter().map(|child| array_count(child.data_type())).sum::<usize>()
}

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
