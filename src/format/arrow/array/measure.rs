//! Measuring Arrow arrays of any type: the memory that they hold, and the bytes that their rows take when copied.

use std::cell::{Cell, OnceCell};
use std::collections::HashSet;
use std::ops::Range;
use std::rc::Rc;

use arrow_array::cast::AsArray;
use arrow_array::types::{ByteViewType, RunEndIndexType};
use arrow_array::{
    Array, ArrayRef, GenericByteViewArray, GenericListArray, GenericListViewArray, OffsetSizeTrait, RunArray,
    downcast_run_array,
};
use arrow_buffer::ArrowNativeType;
use arrow_data::ArrayData;
use arrow_schema::DataType;

use crate::format::arrow::sizes::{MAX_BATCH_ROWS, MAX_CLAIM};

/// The extra bytes that are counted for each item of a list, since gathering an item needs its batch number and index.
const ITEM_OVERHEAD: usize = 16;
/// The extra bytes that are counted for each item of a run-end encoded array whose run ends have 16 bits. With this
/// weight, a slice of rows reaches its size limit before it has more items than 16-bit run ends can count.
const SHORT_RUN_OVERHEAD: usize = 128;
/// An array whose rows are measured one by one gets prefix sums of their sizes once it has been measured this many
/// times in full. An ordinary array is measured less often, and so does not pay for the memory of those sums.
const MAX_WALKS: usize = 4;

/// Returns the size of all allocations that the arrays keep alive. A shared allocation is counted once.
pub fn memory(arrays: &[ArrayRef]) -> usize {
    fn add(data: &ArrayData, seen: &mut HashSet<*mut u8>) -> usize {
        let buffers = data.buffers().iter().chain(data.nulls().map(|nulls| nulls.buffer()));
        let own: usize =
            buffers.filter(|it| seen.insert(it.data_ptr().as_ptr())).map(|it| it.capacity()).sum();
        own + data.child_data().iter().map(|child| add(child, seen)).sum::<usize>()
    }
    let mut seen = HashSet::new();
    arrays.iter().map(|array| add(&array.to_data(), &mut seen)).sum()
}

/// Returns the bytes that all rows of an array take once they are copied out, with shared values expanded.
pub fn expanded_len(array: &dyn Array) -> usize {
    RowByteSizes::of(array).len(0..array.len())
}

/// Tells how many bytes any range of an array's rows takes once it is copied out, with shared values expanded. Each row
/// counts as at least one byte, and each total is capped at [`MAX_CLAIM`]. The time to measure depends only on the
/// stored size, which matters because a few stored bytes can stand for any number of items.
pub enum RowByteSizes<'a> {
    /// Every row takes this many bytes.
    Fixed(usize),
    /// The rows differ in size, and this function returns the bytes of a range of rows.
    Varying(Box<dyn Fn(Range<usize>) -> usize + 'a>),
}

impl<'a> RowByteSizes<'a> {
    pub fn of(array: &'a dyn Array) -> Self {
        use DataType::*;
        match array.data_type() {
            Utf8 => Self::of_offsets(array.as_string::<i32>().offsets(), Self::Fixed(1)),
            LargeUtf8 => Self::of_offsets(array.as_string::<i64>().offsets(), Self::Fixed(1)),
            Binary => Self::of_offsets(array.as_binary::<i32>().offsets(), Self::Fixed(1)),
            LargeBinary => Self::of_offsets(array.as_binary::<i64>().offsets(), Self::Fixed(1)),
            Utf8View => Self::of_views(array.as_string_view()),
            BinaryView => Self::of_views(array.as_binary_view()),
            List(_) => Self::of_lists(array.as_list::<i32>()),
            LargeList(_) => Self::of_lists(array.as_list::<i64>()),
            Map(..) => Self::of_offsets(array.as_map().offsets(), Self::of_items(array.as_map().entries())),
            ListView(_) => Self::of_list_views(array.as_list_view::<i32>()),
            LargeListView(_) => Self::of_list_views(array.as_list_view::<i64>()),
            FixedSizeList(_, len) => {
                let len = *len as usize;
                let items = Self::of_items(array.as_fixed_size_list().values());
                Self::varying(move |rows| rows.len() + items.len(rows.start * len..rows.end * len))
            }
            Struct(_) => Self::of_all(array.as_struct().columns()),
            Union(fields, _) => {
                let union = array.as_union();
                let members = Vec::from_iter(fields.iter().map(|(id, _)| (id, Self::of(union.child(id)))));
                Self::by_row(union.len(), move |row| {
                    let at = union.value_offset(row);
                    let held =
                        members.iter().filter(|(id, _)| !union.is_dense() || *id == union.type_id(row));
                    1 + held.map(|(_, member)| member.len(at..at + 1)).sum::<usize>()
                })
            }
            Dictionary(..) if !array.as_any_dictionary().values().is_empty() => {
                let codes = array.as_any_dictionary().normalized_keys();
                let values = Self::of(array.as_any_dictionary().values());
                Self::by_row(codes.len(), move |row| values.len(codes[row]..codes[row] + 1))
            }
            FixedSizeBinary(width) => Self::Fixed((*width as usize).max(1)),
            _ => downcast_run_array! {
                array => Self::of_runs(array),
                other => Self::Fixed(other.primitive_width().unwrap_or(1)),
            },
        }
    }

    /// Returns the sizes of rows that consist of one value from each of the columns.
    pub fn of_all(columns: &'a [ArrayRef]) -> Self {
        let mut each: usize = 0;
        let mut varying = Vec::new();
        for column in columns {
            match Self::of(column) {
                Self::Fixed(len) => each = (each + len).min(MAX_CLAIM),
                Self::Varying(len) => varying.push(len),
            }
        }
        if varying.is_empty() {
            return Self::Fixed(each.max(1));
        }
        Self::varying(move |rows| {
            let fixed_len = each.saturating_mul(rows.len());
            varying.iter().map(|len| len(rows.clone())).fold(fixed_len, usize::saturating_add)
        })
    }

    pub fn len(&self, rows: Range<usize>) -> usize {
        match self {
            Self::Fixed(len) => len.saturating_mul(rows.len()).min(MAX_CLAIM),
            Self::Varying(len) => len(rows),
        }
    }

    fn varying(len: impl Fn(Range<usize>) -> usize + 'a) -> Self {
        Self::Varying(Box::new(move |rows| len(rows).min(MAX_CLAIM)))
    }

    /// Returns the sizes of `count` rows that `len` measures one at a time. Lists may refer to the same rows again and
    /// again, so after [`MAX_WALKS`] passes the sizes are taken from prefix sums.
    fn by_row(count: usize, len: impl Fn(usize) -> usize + 'a) -> Self {
        let walked = Cell::new(0);
        let sums = OnceCell::new();
        Self::varying(move |rows| {
            if walked.get() < MAX_WALKS * count {
                walked.set(walked.get() + rows.len());
                return rows.map(&len).fold(0, usize::saturating_add);
            }
            let sums: &Vec<u128> = sums.get_or_init(|| {
                let add = |sum: &mut u128, row| {
                    *sum += len(row) as u128;
                    Some(*sum)
                };
                [0].into_iter().chain((0..count).scan(0, add)).collect()
            });
            usize::try_from(sums[rows.end] - sums[rows.start]).unwrap_or(MAX_CLAIM)
        })
    }

    /// Returns the sizes of the rows of a list array. Primitive items have no overhead, because Arrow copies them a
    /// range at a time.
    fn of_lists<O: OffsetSizeTrait>(lists: &'a GenericListArray<O>) -> Self {
        let items = lists.values();
        let sizes = if items.data_type().is_primitive() { Self::of(items) } else { Self::of_items(items) };
        Self::of_offsets(lists.offsets(), sizes)
    }

    /// Returns the sizes of a nested array's items, including the overhead of gathering each one.
    fn of_items(items: &'a dyn Array) -> Self {
        match Self::of(items) {
            Self::Fixed(len) => Self::Fixed(len + ITEM_OVERHEAD),
            Self::Varying(len) => {
                Self::varying(move |items| Self::Fixed(ITEM_OVERHEAD).len(items.clone()) + len(items))
            }
        }
    }

    fn of_runs<R: RunEndIndexType>(array: &'a RunArray<R>) -> Self {
        let ends = array.run_ends().values();
        let items_of =
            |run: usize| run.checked_sub(1).map_or(0, |before| ends[before].as_usize())..ends[run].as_usize();
        let overhead = if size_of::<R::Native>() == 2 { SHORT_RUN_OVERHEAD } else { size_of::<R::Native>() };
        let values = Rc::new(Self::of(array.values()));
        let len_of = move |run: usize, count| Self::Fixed(overhead + values.len(run..run + 1)).len(0..count);
        let whole_len = len_of.clone();
        let whole = Self::by_row(ends.len(), move |run| whole_len(run, items_of(run).len()));
        Self::varying(move |rows| {
            if rows.is_empty() {
                return 0;
            }
            let [first, last] = [rows.start, rows.end - 1].map(|row| array.get_physical_index(row));
            if first == last {
                return len_of(first, rows.len());
            }
            let [start, end] = [rows.start, rows.end].map(|row| array.run_ends().offset() + row);
            len_of(first, items_of(first).end - start)
                + whole.len(first + 1..last)
                + len_of(last, end - items_of(last).start)
        })
    }

    fn of_offsets<O: OffsetSizeTrait>(offsets: &'a [O], items: Self) -> Self {
        Self::varying(move |rows| {
            size_of::<O>() * rows.len()
                + items.len(offsets[rows.start].as_usize()..offsets[rows.end].as_usize())
        })
    }

    fn of_views<T: ByteViewType>(array: &'a GenericByteViewArray<T>) -> Self {
        if array.data_buffers().is_empty() {
            return Self::Fixed(size_of::<u128>());
        }
        Self::by_row(array.len(), |row| {
            let len = array.views()[row] as u32;
            size_of::<u128>() + if len > arrow_data::MAX_INLINE_VIEW_LEN { len as usize } else { 0 }
        })
    }

    fn of_list_views<O: OffsetSizeTrait>(lists: &'a GenericListViewArray<O>) -> Self {
        let items = Self::of_items(lists.values());
        Self::by_row(lists.len(), move |row| {
            let start = lists.value_offset(row).as_usize();
            2 * size_of::<O>() + items.len(start..start + lists.value_size(row).as_usize())
        })
    }
}

/// Cuts `count` rows into ranges of about `most` bytes and at most [`MAX_BATCH_ROWS`] rows, where `len` measures a
/// range. The rows are first divided evenly. Any range of several rows and over three times `most` bytes is then
/// halved, repeatedly.
pub fn cut(count: usize, most: usize, len: impl Fn(Range<usize>) -> usize) -> Vec<Range<usize>> {
    let part_count = (len(0..count) / most).max(count.div_ceil(MAX_BATCH_ROWS)).max(1);
    let step = count.div_ceil(part_count).max(1);
    let mut uncut =
        Vec::from_iter((0..count).step_by(step).map(|start| start..count.min(start + step)).rev());
    let mut parts = Vec::new();
    while let Some(rows) = uncut.pop() {
        let middle = rows.start.midpoint(rows.end);
        if part_count == 1 || rows.len() == 1 || len(rows.clone()) <= 3 * most {
            parts.push(rows);
        } else {
            uncut.extend([middle..rows.end, rows.start..middle]);
        }
    }
    parts
}
