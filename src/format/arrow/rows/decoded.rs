//! Rows that have been decoded, and have no keys yet.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::ArrayRef;

use crate::format::arrow::array::measure::{self, Measure};
use crate::format::arrow::array::nested::array_count;
use crate::format::arrow::sizes::Sizes;
use crate::problem::Problem;
use crate::resources::Charge;

/// A slab of which some columns may wait on disk. It is given the index of each key's column.
pub type PendingBatch = Box<dyn FnOnce(&[usize]) -> Result<DecodedBatch, Problem> + Send>;

pub struct DecodedBatch {
    pub count: usize,
    /// As the output needs them.
    pub columns: Vec<ArrayRef>,
    /// The column of each key, in which a dictionary has its values, or their ranks if it is ordered.
    pub key_columns: Vec<ArrayRef>,
    pub charge: Arc<Charge>,
}

impl DecodedBatch {
    /// Into slabs that each make a batch. They share its memory. The keys at the indices `spelled` will copy their strings.
    pub fn cut(&self, spelled: &[usize], sizes: Sizes) -> Result<Vec<Self>, Problem> {
        let spelled = Vec::from_iter(spelled.iter().map(|&key| Arc::clone(&self.key_columns[key])));
        let [rows, keys] = [&self.columns, &spelled].map(|columns| Measure::of_all(columns));
        let len = |range: Range<usize>| rows.len(range.clone()).max(keys.len(range));
        sizes
            .check_sharing(len(0..self.count), || measure::memory(&[&self.columns[..], &spelled].concat()))?;

        let batch_len =
            sizes.batch_of(self.columns.iter().map(|column| array_count(column.data_type())).sum());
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
