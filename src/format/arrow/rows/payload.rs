//! The rows of a table as the payload of a batch.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::{Array, ArrayRef, Int64Array};

use super::block_keys::{append_keys, split_off_keys};
use super::decoded::DecodedBatch;
use crate::batch::{Batch, Payload, Run};
use crate::format::arrow::array::block;
use crate::format::arrow::array::gather::RowGatherer;
use crate::format::arrow::array::measure::RowByteSizes;
use crate::format::arrow::array::nested::array_count;
use crate::format::arrow::sizes::ARRAY_OVERHEAD;
use crate::problem::{Code, Problem};
use crate::resources::{Charge, Resources};

/// The rows of one batch of a table, as Arrow arrays with the size of each row.
pub struct TableRows {
    columns: Vec<ArrayRef>,
    /// The size in bytes of each row. The list is empty if no row exceeds twice the mean size, and `mean_len` is then
    /// used for every row.
    lens: Vec<u32>,
    mean_len: usize,
    total_len: usize,
    longest: usize,
    overhead: usize,
    _charges: Vec<Arc<Charge>>,
}

impl TableRows {
    /// Measures the columns and wraps them as a payload. `charges` must cover the columns' memory, unless their buffers
    /// carry their own charges.
    fn new(
        columns: Vec<ArrayRef>,
        count: usize,
        mut charges: Vec<Arc<Charge>>,
        resources: &Arc<Resources>,
    ) -> Result<Self, Problem> {
        let mut lens = Vec::new();
        let mut total_len = 0;
        for column in &columns {
            match RowByteSizes::of(column) {
                RowByteSizes::Fixed(len) => total_len += len * count,
                RowByteSizes::Varying(len) => {
                    lens.resize(count, 0);
                    lens.iter_mut().enumerate().for_each(|(row, sum)| *sum += len(row..row + 1));
                }
            }
        }
        let fixed_len = total_len / count.max(1);
        total_len += lens.iter().sum::<usize>();
        let mean_len = total_len / count.max(1);
        let longest = fixed_len + lens.iter().max().unwrap_or(&0);
        if longest > i32::MAX as usize {
            return Err(too_long());
        }
        if longest <= 2 * mean_len {
            lens.clear();
        }
        let lens = Vec::from_iter(lens.iter().map(|len| (fixed_len + len) as u32));
        let arrays: usize = columns.iter().map(|column| array_count(column.data_type())).sum();
        let overhead = ARRAY_OVERHEAD * arrays;
        charges.push(Arc::new(resources.charge(overhead + size_of_val(lens.as_slice()))?));
        Ok(Self { columns, lens, mean_len, total_len, longest, overhead, _charges: charges })
    }

    /// Returns the rows of a decoded batch, with any pandas `labels` added as the last column.
    pub fn of_decoded(
        decoded: &DecodedBatch,
        labels: Option<ArrayRef>,
        resources: &Arc<Resources>,
    ) -> Result<Self, Problem> {
        let of_labels = resources.charge(labels.as_ref().map_or(0, Array::get_buffer_memory_size))?;
        let columns = decoded.columns.iter().cloned().chain(labels).collect();
        Self::new(columns, decoded.count, vec![Arc::clone(&decoded.charge), Arc::new(of_labels)], resources)
    }

    /// Returns rows with a single column that holds the given range of row positions.
    pub fn of_indices(indices: Range<u64>, resources: &Arc<Resources>) -> Result<Self, Problem> {
        let column = Int64Array::from_iter_values(indices.map(u64::cast_signed));
        let count = column.len();
        let charge = resources.charge(count * size_of::<i64>())?;
        Self::new(vec![Arc::new(column)], count, vec![Arc::new(charge)], resources)
    }

    /// Selects a range of a run's sorted rows for copying. The range must not be empty.
    pub fn gather(run: &Run<Self>, range: Range<usize>) -> RowGatherer<'_> {
        let places = run.words[range].iter().map(|&word| run.keys.split(word));
        RowGatherer::new(places, run.payloads.len(), |batch| &run.payloads[batch].columns)
    }
}

impl Payload for TableRows {
    fn memory(&self) -> usize {
        self.total_len + self.overhead
    }

    fn total_len(&self) -> usize {
        self.total_len
    }

    fn longest(&self) -> usize {
        self.longest
    }

    fn record_len(&self, index: usize) -> usize {
        self.lens.get(index).map_or(self.mean_len, |&len| len as usize)
    }

    fn overhead(&self) -> usize {
        self.overhead
    }

    fn store(run: &Run<Self>, range: Range<usize>, block: &mut Vec<u8>) -> Result<(), Problem> {
        let start = block.len();
        let columns = Self::gather(run, range.clone()).columns(run.payloads[0].columns.len())?;
        block::encode(&columns, range.len(), block)?;
        append_keys(run, range, block.len() - start, block);
        u32::try_from(block.len() - start).map(drop).map_err(|_| too_long())
    }

    fn load(block: Vec<u8>, resources: &Arc<Resources>) -> Result<Batch<Self>, Problem> {
        let (columns, keys) = split_off_keys(block, resources)?;
        let columns = block::decode(resources.charged(columns)?)?.columns().to_vec();
        let rows = Self::new(columns, keys.len(), Vec::new(), resources)?;
        Ok(Batch::new(keys, rows))
    }
}

fn too_long() -> Problem {
    Problem::new(
        Code::BodyTooLarge,
        "A row takes more than 2 GiB once spelled out, which is the limit. Divide it, or leave it out.",
    )
}
