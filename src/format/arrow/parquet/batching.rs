//! Divides the decoded leaf columns of a row group into batches of rows, by the sizes that the rows really have.

use std::collections::BTreeMap;
use std::sync::Arc;

use arrow_array::ArrayRef;

use super::column_buffer::{BufferedArray, ColumnBuffer};
use crate::format::arrow::array::gather::copy_rows;
use crate::format::arrow::array::measure::{self, RowByteSizes};
use crate::format::arrow::array::nested::concat_arrays;
use crate::format::arrow::errors::internal;
use crate::format::arrow::sizes::ARRAY_OVERHEAD;
use crate::problem::Problem;
use crate::resources::{Charge, Resources};

/// Collects the decoded arrays of one leaf column. It concatenates small ones, splits large ones, and stores the
/// results in a `ColumnBuffer`.
pub struct LeafArrayCollector<'s> {
    /// The collector concatenates and stores its waiting arrays once they have this many rows together.
    max_rows: usize,
    /// The collector concatenates and stores its waiting arrays once they take this many bytes together, even if they
    /// have fewer than `max_rows` rows.
    max_len: usize,
    waiting: Vec<ArrayRef>,
    waiting_rows: usize,
    waiting_len: usize,
    done: Vec<BufferedArray>,
    buffer: &'s ColumnBuffer,
}

impl<'s> LeafArrayCollector<'s> {
    pub fn new(max_rows: usize, max_len: usize, buffer: &'s ColumnBuffer) -> Self {
        let max_len = max_len.max(ARRAY_OVERHEAD);
        let (waiting, done) = (Vec::new(), Vec::new());
        Self { max_rows, max_len, waiting, waiting_rows: 0, waiting_len: 0, done, buffer }
    }

    pub fn push(&mut self, array: ArrayRef) -> Result<(), Problem> {
        self.waiting_rows += array.len();
        self.waiting_len += measure::memory(std::slice::from_ref(&array)) + ARRAY_OVERHEAD;
        self.waiting.push(array);
        if self.waiting_rows >= self.max_rows || self.waiting_len >= self.max_len {
            self.store_waiting()?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Vec<BufferedArray>, Problem> {
        if !self.waiting.is_empty() {
            self.store_waiting()?;
        }
        Ok(self.done)
    }

    fn store_waiting(&mut self) -> Result<(), Problem> {
        let array = concat_arrays(&self.waiting).map_err(internal)?;
        self.waiting.clear();
        self.waiting_rows = 0;
        let len = std::mem::take(&mut self.waiting_len);
        // An array of over twice `max_len` bytes is split only if the buffer has no room for it and must serialise it.
        // Only then does reading the array back need new memory.
        if len <= 2 * self.max_len || array.len() == 1 || self.buffer.has_room(len) {
            return self.buffer.put(array).map(|buffered| self.done.push(buffered));
        }
        let measure = RowByteSizes::of(&array);
        for rows in measure::cut(array.len(), self.max_len, |rows| measure.len(rows)) {
            self.done.push(self.buffer.put(copy_rows(&array, rows)?)?);
        }
        Ok(())
    }
}

/// Distributes the arrays of all leaf columns to batches of about `batch_len` bytes. The result is indexed by batch
/// and then by leaf column. If the rows have similar sizes, a batch gets one array of each leaf and none is split.
pub fn split_into_batches(
    leaves: Vec<Vec<BufferedArray>>,
    batch_len: usize,
    buffer: &ColumnBuffer,
) -> Result<Vec<Vec<Vec<BufferedArray>>>, Problem> {
    let ends = batch_ends(&leaves, batch_len);
    let mut batches = Vec::from_iter(ends.iter().map(|_| Vec::with_capacity(leaves.len())));
    for arrays in leaves {
        batches.iter_mut().for_each(|batch| batch.push(Vec::with_capacity(1)));
        let mut start = 0;
        for buffered in arrays {
            let rows = start..start + buffered.count;
            start = rows.end;
            let first = ends.partition_point(|&end| end <= rows.start);
            let inner = ends[first..].iter().take_while(|&&end| end < rows.end).map(|end| end - rows.start);
            for (batch, piece) in batches[first..].iter_mut().zip(cut(buffered, inner.collect(), buffer)?) {
                batch.last_mut().expect("the leaf has been added").push(piece);
            }
        }
    }
    Ok(batches)
}

/// Returns the row at which each batch ends. A batch ends at any row where all leaf columns start a new array, or where
/// the arrays that have ended since the previous batch add up to at least `batch_len` bytes.
fn batch_ends(leaves: &[Vec<BufferedArray>], batch_len: usize) -> Vec<usize> {
    // The map has an entry for each row at which arrays end, with the number of those arrays and their total bytes.
    let mut endings = BTreeMap::<usize, (usize, usize)>::new();
    for arrays in leaves {
        let mut end = 0;
        for buffered in arrays {
            end += buffered.count;
            let (count, len) = endings.entry(end).or_default();
            *count += 1;
            *len += buffered.len;
        }
    }
    let mut ends = Vec::new();
    let mut pending = 0;
    for (end, (count, len)) in endings {
        pending += len;
        if count == leaves.len() || pending >= batch_len {
            ends.push(end);
            pending = 0;
        }
    }
    ends
}

/// Splits a buffered array before each of the row indices in `cuts`, and stores the parts in the buffer.
fn cut(
    buffered: BufferedArray,
    cuts: Vec<usize>,
    buffer: &ColumnBuffer,
) -> Result<Vec<BufferedArray>, Problem> {
    if cuts.is_empty() {
        return Ok(vec![buffered]);
    }
    let bounds = [&[0], &cuts[..], &[buffered.count]].concat();
    let mut charge = buffer.stash.resources.charge(0)?;
    let array = buffered.take(&mut charge)?;
    bounds.array_windows().map(|&[start, end]| buffer.put(copy_rows(&array, start..end)?)).collect()
}

/// Takes one leaf column's arrays out of the buffer, and returns them as one array. Its memory is added to `charge`.
pub fn take_as_one_array(
    arrays: Vec<BufferedArray>,
    charge: &mut Charge,
    resources: &Arc<Resources>,
) -> Result<ArrayRef, Problem> {
    let arrays = match <[BufferedArray; 1]>::try_from(arrays) {
        Ok([only]) => return only.take(charge),
        Err(arrays) => arrays,
    };
    charge.grow(arrays.iter().map(|buffered| buffered.len).sum())?;
    let mut parts_charge = resources.charge(0)?;
    let parts = arrays.into_iter().map(|buffered| buffered.take(&mut parts_charge));
    concat_arrays(&parts.collect::<Result<Vec<_>, _>>()?).map_err(internal)
}
