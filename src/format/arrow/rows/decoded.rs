//! Batches of rows that have been decoded into Arrow arrays, but whose keys have not been encoded yet.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::ArrayRef;

use crate::format::arrow::array::measure::{self, RowByteSizes};
use crate::format::arrow::array::nested::array_count;
use crate::format::arrow::sizes::BufferSizes;
use crate::problem::Problem;
use crate::resources::Charge;

/// A function that returns a decoded batch, after reading back any of its columns that wait on disk. Its argument has,
/// for each sort field, the index of that field's column.
pub type PendingBatch = Box<dyn FnOnce(&[usize]) -> Result<DecodedBatch, Problem> + Send>;

/// Consecutive rows of an input as Arrow arrays, ready for their keys to be encoded.
pub struct DecodedBatch {
    pub count: usize,
    /// The table's columns in the form in which they are held for the output, with codes in place of dictionaries.
    pub columns: Vec<ArrayRef>,
    /// The column that each sort field is read from. A dictionary column in this list keeps its values, but an ordered
    /// dictionary has ranks in place of values.
    pub key_columns: Vec<ArrayRef>,
    pub charge: Arc<Charge>,
}

impl DecodedBatch {
    /// Cuts the rows into decoded batches of the target size, which share this batch's memory. `expanded_keys` lists
    /// the sort fields whose strings will be copied into the keys. Such strings count at their full size, even if the
    /// rows hold only codes for them.
    pub fn cut(&self, expanded_keys: &[usize], sizes: BufferSizes) -> Result<Vec<Self>, Problem> {
        let expanded = Vec::from_iter(expanded_keys.iter().map(|&key| Arc::clone(&self.key_columns[key])));
        let [rows, keys] = [&self.columns, &expanded].map(|columns| RowByteSizes::of_all(columns));
        let len_of = |range: Range<usize>| rows.len(range.clone()).max(keys.len(range));
        let total_len = len_of(0..self.count);
        sizes.check_expansion(total_len, || measure::memory(&[&self.columns[..], &expanded].concat()))?;
        let len = |range: Range<usize>| if range.len() == self.count { total_len } else { len_of(range) };

        let batch_len =
            sizes.batch_len_for(self.columns.iter().map(|column| array_count(column.data_type())).sum());
        let part = |rows: Range<usize>| {
            let count = rows.len();
            let slice =
                |columns: &[ArrayRef]| columns.iter().map(|column| column.slice(rows.start, count)).collect();
            let charge = Arc::clone(&self.charge);
            Self { count, columns: slice(&self.columns), key_columns: slice(&self.key_columns), charge }
        };
        Ok(measure::cut(self.count, batch_len, len).into_iter().map(part).collect())
    }
}
