//! Gathering: copying rows out of many batches into new arrays, in sorted order.
//!
//! Nearly every value that is gathered misses the cache. Primitive values, strings, views and structs are therefore
//! copied here, with prefetching. Arrow's `interleave` copies the other types.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{ByteArrayType, ByteViewType};
use arrow_array::{
    Array, ArrayRef, ArrowPrimitiveType, GenericByteArray, GenericByteViewArray, PrimitiveArray,
    downcast_primitive, make_array,
};
use arrow_buffer::{ArrowNativeType, BooleanBuffer, Buffer, NullBuffer, OffsetBuffer};
use arrow_data::{ArrayData, ByteView, MAX_INLINE_VIEW_LEN};
use arrow_schema::{DataType, Fields};
use arrow_select::interleave::interleave;

use super::nested::compact;
use crate::engine::prefetch;
use crate::format::arrow::errors::internal;
use crate::order::PaddedSlice;
use crate::problem::{Problem, contain};

/// The gather loops prefetch the value that comes this many rows after the one being copied.
pub const PREFETCH_DISTANCE: usize = 224;
/// Gathering a column costs some time for every source batch. If fewer than this many rows are selected for each batch
/// on average, the batches with no selected row are left out first.
const MIN_ROWS_PER_BATCH: usize = 16;

/// A selection of rows from several batches, whose columns can be copied out in the order of the selection.
pub struct RowGatherer<'r> {
    /// The columns of each batch.
    batches: Vec<&'r [ArrayRef]>,
    /// For each selected row, the index of its batch in `batches` and its index within that batch.
    places: Vec<(u32, u32)>,
}

impl<'r> RowGatherer<'r> {
    /// Selects the rows at `places`, each given as a batch's number and an index in that batch. There must be at least
    /// one row. `columns_of` returns the columns of the batch with a given number.
    pub fn new(
        places: impl Iterator<Item = (usize, usize)>,
        batch_count: usize,
        columns_of: impl Fn(usize) -> &'r [ArrayRef],
    ) -> Self {
        let mut places = Vec::from_iter(places.map(|(batch, index)| (batch as u32, index as u32)));
        if batch_count * MIN_ROWS_PER_BATCH <= places.len() {
            return Self { batches: (0..batch_count).map(columns_of).collect(), places };
        }
        let mut numbers = vec![u32::MAX; batch_count];
        let mut batches = Vec::new();
        for (batch, _) in &mut places {
            let number = &mut numbers[*batch as usize];
            if *number == u32::MAX {
                *number = batches.len() as u32;
                batches.push(columns_of(*batch as usize));
            }
            *batch = *number;
        }
        Self { batches, places }
    }

    /// Copies the selected rows of the first `count` columns.
    pub fn columns(&self, count: usize) -> Result<Vec<ArrayRef>, Problem> {
        (0..count).map(|index| self.column(index)).collect()
    }

    pub fn column(&self, index: usize) -> Result<ArrayRef, Problem> {
        self.array(&Vec::from_iter(self.batches.iter().map(|columns| columns[index].as_ref())))
    }

    /// Copies the selected rows out of `arrays`, which has one array of the same column for each batch.
    fn array(&self, arrays: &[&dyn Array]) -> Result<ArrayRef, Problem> {
        use arrow_array::types::*;
        macro_rules! primitives {
            ($type:ty) => {
                Ok(self.primitives::<$type>(arrays))
            };
        }
        downcast_primitive! {
            arrays[0].data_type() => (primitives),
            DataType::Utf8View => self.views::<StringViewType>(arrays),
            DataType::BinaryView => self.views::<BinaryViewType>(arrays),
            DataType::Utf8 => self.strings::<Utf8Type>(arrays),
            DataType::LargeUtf8 => self.strings::<LargeUtf8Type>(arrays),
            DataType::Struct(fields) => self.structs(arrays, fields),
            _ => {
                let places = Vec::from_iter(self.places.iter().map(|&(batch, index)| (batch as usize, index as usize)));
                contain(|| interleave(arrays, &places)).ok_or_else(|| internal("their types do not fit"))?.map_err(internal)
            }
        }
    }

    /// Calls `read` for each selected row, with the values of the row's batch and the row's index in that batch, and
    /// collects the results. Later rows are prefetched meanwhile.
    #[inline(always)]
    fn read_each<T, U>(&self, values: &[&[T]], read: impl Fn(&[T], usize) -> U) -> Vec<U> {
        let gather = |(row, &(batch, index)): (usize, &(u32, u32))| {
            if let Some(&(batch, index)) = self.places.get(row + PREFETCH_DISTANCE) {
                prefetch(values[batch as usize].as_ptr().wrapping_add(index as usize));
            }
            read(values[batch as usize], index as usize)
        };
        self.places.iter().enumerate().map(gather).collect()
    }

    fn nulls(&self, arrays: &[&dyn Array]) -> Option<NullBuffer> {
        let nulls = Vec::from_iter(arrays.iter().map(|array| array.nulls().filter(|it| it.null_count() > 0)));
        let is_valid = |row: usize| {
            let (batch, index) = self.places[row];
            nulls[batch as usize].is_none_or(|nulls| nulls.is_valid(index as usize))
        };
        let has_nulls = nulls.iter().any(Option::is_some);
        has_nulls.then(|| BooleanBuffer::collect_bool(self.places.len(), is_valid).into())
    }

    fn primitives<T: ArrowPrimitiveType>(&self, arrays: &[&dyn Array]) -> ArrayRef {
        let values = Vec::from_iter(arrays.iter().map(|array| array.as_primitive::<T>().values().as_ref()));
        let values = self.read_each(&values, |values, index| values[index]);
        let array = PrimitiveArray::<T>::new(values.into(), self.nulls(arrays));
        Arc::new(array.with_data_type(arrays[0].data_type().clone()))
    }

    fn structs(&self, arrays: &[&dyn Array], fields: &Fields) -> Result<ArrayRef, Problem> {
        let field = |index| {
            self.array(&Vec::from_iter(arrays.iter().map(|array| array.as_struct().column(index).as_ref())))
        };
        let columns =
            (0..fields.len()).map(|index| Ok(field(index)?.to_data())).collect::<Result<_, Problem>>()?;
        // The struct is built from raw data, because `StructArray::try_new` would refuse a union that has a null in a
        // field that is not nullable.
        let builder = ArrayData::builder(arrays[0].data_type().clone()).len(self.places.len());
        builder.nulls(self.nulls(arrays)).child_data(columns).build().map(make_array).map_err(internal)
    }

    #[allow(unsafe_code)]
    fn views<T: ByteViewType>(&self, arrays: &[&dyn Array]) -> Result<ArrayRef, Problem> {
        let typed = Vec::from_iter(arrays.iter().map(|array| array.as_byte_view::<T>()));
        let views = Vec::from_iter(typed.iter().map(|array| array.views().as_ref()));
        let mut views = self.read_each(&views, |views, index| views[index]);
        let may_be_long = typed.iter().any(|array| !array.data_buffers().is_empty());
        let buffer = may_be_long.then(|| self.copy_long_values(&mut views, &typed)).transpose()?;
        let buffers = Vec::from_iter(buffer.filter(|buffer| !buffer.is_empty()));
        // SAFETY: each view is copied from a valid array of this type, and each long one points at a copy of its bytes.
        Ok(Arc::new(unsafe {
            GenericByteViewArray::<T>::new_unchecked(views.into(), buffers.into(), self.nulls(arrays))
        }))
    }

    /// Copies the values that are too long to be inline in their views into one new buffer, and points the views at it.
    /// The result then keeps no source batch alive.
    fn copy_long_values<T: ByteViewType>(
        &self,
        views: &mut [u128],
        typed: &[&GenericByteViewArray<T>],
    ) -> Result<Buffer, Problem> {
        let is_long = |view: u128| view as u32 > MAX_INLINE_VIEW_LEN;
        let long =
            views.iter().zip(&self.places).filter(|(view, _)| is_long(**view)).map(|(&view, &(batch, _))| {
                let ByteView { length, buffer_index, offset, .. } = view.into();
                let buffer = &typed[batch as usize].data_buffers()[buffer_index as usize];
                (buffer.as_slice(), offset as usize..offset as usize + length as usize)
            });
        let (texts, ranges): (Vec<_>, Vec<_>) = long.unzip();
        let bytes = concatenate::<i32>(&ranges, |number| texts[number])?;
        let mut offset = 0;
        for view in views.iter_mut().filter(|view| is_long(**view)) {
            *view = ByteView { buffer_index: 0, offset, ..ByteView::from(*view) }.into();
            offset += *view as u32;
        }
        Ok(bytes)
    }

    #[allow(unsafe_code)]
    fn strings<T: ByteArrayType>(&self, arrays: &[&dyn Array]) -> Result<ArrayRef, Problem> {
        let typed = Vec::from_iter(arrays.iter().map(|array| array.as_bytes::<T>()));
        let offsets = Vec::from_iter(typed.iter().map(|array| array.value_offsets()));
        let ranges = self
            .read_each(&offsets, |offsets, index| offsets[index].as_usize()..offsets[index + 1].as_usize());
        let texts = Vec::from_iter(typed.iter().map(|array| array.value_data()));
        let text = |row: usize| texts[self.places[row].0 as usize];
        let bytes = concatenate::<T::Offset>(&ranges, text)?;
        let offsets = OffsetBuffer::from_lengths(ranges.iter().map(Range::len));
        // SAFETY: the offsets divide the bytes into copies of whole values from valid arrays of this type.
        Ok(Arc::new(unsafe { GenericByteArray::<T>::new_unchecked(offsets, bytes, self.nulls(arrays)) }))
    }
}

/// Returns a copy of a range of rows that does not keep the original array's memory alive. The range must not be empty.
pub fn copy_rows(array: &ArrayRef, rows: Range<usize>) -> Result<ArrayRef, Problem> {
    let gather = RowGatherer::new(rows.map(|row| (0, row)), 1, |_| std::slice::from_ref(array));
    compact(&gather.column(0)?).map_err(internal)
}

/// Copies ranges of bytes end to end into one buffer. `text(n)` returns the byte slice of which `ranges[n]` is a part.
/// Fails if the total length does not fit the type `Offset`.
fn concatenate<'t, Offset: ArrowNativeType>(
    ranges: &[Range<usize>],
    text: impl Fn(usize) -> &'t [u8],
) -> Result<Buffer, Problem> {
    let len = ranges.iter().map(Range::len).sum();
    Offset::from_usize(len).ok_or_else(|| internal("their strings are too long"))?;
    let mut joined = Vec::with_capacity(len);
    for (number, range) in ranges.iter().enumerate() {
        if let Some(later) = ranges.get(number + PREFETCH_DISTANCE) {
            let start = text(number + PREFETCH_DISTANCE).as_ptr();
            prefetch(start.wrapping_add(later.start));
            // A short string is copied as 32 bytes, which may reach into the next cache line.
            prefetch(start.wrapping_add(later.end.max(later.start + 31)));
        }
        PaddedSlice::within(text(number), range.start, range.end).append_to(&mut joined);
    }
    Ok(joined.into())
}
