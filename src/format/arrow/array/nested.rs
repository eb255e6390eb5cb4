//! Walking, changing and joining Arrow arrays of any type. A leaf is an array or field that has no children.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::ByteViewType;
use arrow_array::{Array, ArrayRef, GenericByteViewArray, make_array};
use arrow_schema::{ArrowError, DataType, FieldRef};
use arrow_select::concat::concat;

/// Returns the child fields of a nested type, such as a struct's members. A dictionary's values do not count as a
/// child.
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

/// Returns the leaves of a field, which are the fields within it that have no children, in the order of the schema.
pub fn leaf_fields(field: &FieldRef) -> Vec<&FieldRef> {
    let children = child_fields(field.data_type());
    if children.is_empty() { vec![field] } else { children.into_iter().flat_map(leaf_fields).collect() }
}

/// Returns the leaves of an array, which are the arrays within it that have no children, in the order of the schema.
pub fn leaves(array: &ArrayRef) -> Vec<ArrayRef> {
    if child_fields(array.data_type()).is_empty() {
        return vec![Arc::clone(array)];
    }
    array.to_data().child_data().iter().flat_map(|child| leaves(&make_array(child.clone()))).collect()
}

/// Returns a nested type with each child field replaced by the result of `child`.
pub fn with_child_fields(data_type: &DataType, mut child: impl FnMut(&FieldRef) -> FieldRef) -> DataType {
    use DataType::*;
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

/// Returns an array in which each leaf is replaced by the result of `change`, or kept if that result is `None`. The
/// leaves are visited in the order of the schema.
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
    let data_type = with_child_fields(array.data_type(), |field| {
        let child_type = types.next().unwrap_or_else(|| field.data_type().clone());
        Arc::new(field.as_ref().clone().with_data_type(child_type))
    });
    let builder = data.into_builder().data_type(data_type);
    builder.child_data(changed.iter().map(|child| child.to_data()).collect()).build().map(make_array)
}

/// Copies the values of string and binary views out of buffers that hold many unused bytes. Those buffers can then be
/// freed, and are not written to a file.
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

/// Returns how many arrays make up a column of this type, counting the column and all that are nested in it.
pub fn array_count(data_type: &DataType) -> usize {
    1 + child_fields(data_type).into_iter().map(|child| array_count(child.data_type())).sum::<usize>()
}

/// Concatenates one or more arrays of the same type. A single array is not copied.
pub fn concat_arrays<'a>(arrays: impl IntoIterator<Item = &'a ArrayRef>) -> Result<ArrayRef, ArrowError> {
    concat(&Vec::from_iter(arrays.into_iter().map(AsRef::as_ref)))
}
