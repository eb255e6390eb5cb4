//! Copying a column of sorted rows out of their batches.
//!
//! Nearly every value misses the cache. So flat columns are copied here, with prefetching, and only the
//! others by the library.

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
use crate::order::Padded;
use crate::problem::{Problem, contain};

/// How many values ahead one is prefetched.
const AHEAD: usize = 32;
/// The work on a column grows with the batches. With fewer rows for each, those that have none are left out.
const MIN_ROWS_PER_BATCH: usize = 16;

pub struct Gather<'r> {
    /// The columns of each batch.
    batches: Vec<&'r [ArrayRef]>,
    /// Each row's batch among those, and its index there.
    places: Vec<(u32, u32)>,
}

impl<'r> Gather<'r> {
    /// There must be a place: the number of a batch, and an index there. `columns_of` gives those of a batch.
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

    pub fn columns(&self) -> Result<Vec<ArrayRef>, Problem> {
        (0..self.batches[0].len()).map(|index| self.column(index)).collect()
    }

    pub fn column(&self, index: usize) -> Result<ArrayRef, Problem> {
        self.array(&Vec::from_iter(self.batches.iter().map(|columns| columns[index].as_ref())))
    }

    /// From one array for each batch.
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

    /// What `read` makes of each row's place in the values of its batch.
    #[inline(always)]
    fn each<T, U>(&self, values: &[&[T]], read: impl Fn(&[T], usize) -> U) -> Vec<U> {
        let gather = |(row, &(batch, index)): (usize, &(u32, u32))| {
            if let Some(&(batch, index)) = self.places.get(row + AHEAD) {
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
        nulls
            .iter()
            .any(Option::is_some)
            .then(|| BooleanBuffer::collect_bool(self.places.len(), is_valid).into())
    }

    fn primitives<T: ArrowPrimitiveType>(&self, arrays: &[&dyn Array]) -> ArrayRef {
        let values = Vec::from_iter(arrays.iter().map(|array| array.as_primitive::<T>().values().as_ref()));
        let values = self.each(&values, |values, index| values[index]);
        Arc::new(
            PrimitiveArray::<T>::new(values.into(), self.nulls(arrays))
                .with_data_type(arrays[0].data_type().clone()),
        )
    }

    fn structs(&self, arrays: &[&dyn Array], fields: &Fields) -> Result<ArrayRef, Problem> {
        let field = |index| {
            self.array(&Vec::from_iter(arrays.iter().map(|array| array.as_struct().column(index).as_ref())))
        };
        let columns =
            (0..fields.len()).map(|index| Ok(field(index)?.to_data())).collect::<Result<_, Problem>>()?;
        // `StructArray::try_new` would refuse a union that has a null in a field that is not nullable.
        let builder = ArrayData::builder(arrays[0].data_type().clone()).len(self.places.len());
        builder.nulls(self.nulls(arrays)).child_data(columns).build().map(make_array).map_err(internal)
    }

    #[allow(unsafe_code)]
    fn views<T: ByteViewType>(&self, arrays: &[&dyn Array]) -> Result<ArrayRef, Problem> {
        let typed = Vec::from_iter(arrays.iter().map(|array| array.as_byte_view::<T>()));
        let views = Vec::from_iter(typed.iter().map(|array| array.views().as_ref()));
        let mut views = self.each(&views, |views, index| views[index]);
        let may_be_long = typed.iter().any(|array| !array.data_buffers().is_empty());
        let buffer = may_be_long.then(|| self.copy_long_values(&mut views, &typed)).transpose()?;
        let buffers = Vec::from_iter(buffer.filter(|buffer| !buffer.is_empty()));
        // SAFETY: each view is a valid one of this type, and a long one now points at a copy of the same bytes.
        Ok(Arc::new(unsafe {
            GenericByteViewArray::<T>::new_unchecked(views.into(), buffers.into(), self.nulls(arrays))
        }))
    }

    /// Points the gathered views at one new buffer, so that the batches need not be kept.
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
        let ranges =
            self.each(&offsets, |offsets, index| offsets[index].as_usize()..offsets[index + 1].as_usize());
        let texts = Vec::from_iter(typed.iter().map(|array| array.value_data()));
        let text = |row: usize| texts[self.places[row].0 as usize];
        let bytes = concatenate::<T::Offset>(&ranges, text)?;
        let offsets = OffsetBuffer::from_lengths(ranges.iter().map(Range::len));
        // SAFETY: the offsets part the bytes into copies of whole values of this type.
        Ok(Arc::new(unsafe { GenericByteArray::<T>::new_unchecked(offsets, bytes, self.nulls(arrays)) }))
    }
}

/// A copy of some rows that keeps nothing else alive. There must be one.
pub fn copy_rows(array: &ArrayRef, rows: Range<usize>) -> Result<ArrayRef, Problem> {
    let gather = Gather::new(rows.map(|row| (0, row)), 1, |_| std::slice::from_ref(array));
    compact(&gather.column(0)?).map_err(internal)
}

/// `text` gives the bytes that a range is of, by its number. `Offset` must be able to hold their length together.
fn concatenate<'t, Offset: ArrowNativeType>(
    ranges: &[Range<usize>],
    text: impl Fn(usize) -> &'t [u8],
) -> Result<Buffer, Problem> {
    let len = ranges.iter().map(Range::len).sum();
    Offset::from_usize(len).ok_or_else(|| internal("their strings are too long"))?;
    let mut joined = Vec::with_capacity(len);
    for (number, range) in ranges.iter().enumerate() {
        if let Some(later) = ranges.get(number + AHEAD) {
            let start = text(number + AHEAD).as_ptr();
            prefetch(start.wrapping_add(later.start));
            prefetch(start.wrapping_add(later.end));
        }
        Padded::within(text(number), range.start, range.end).append_to(&mut joined);
    }
    Ok(joined.into())
}
