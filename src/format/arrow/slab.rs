//! Rows that have been decoded, and have no keys yet.

use std::sync::Arc;

use arrow_array::ArrayRef;

use super::arrays::array_count;
use super::measure::Measure;
use super::sizes::{MAX_BATCH_ROWS, Sizes};
use crate::problem::Problem;
use crate::resources::Charge;

/// A slab of which some columns may wait on disk. It is given the index of each key's column.
pub type Decoded = Box<dyn FnOnce(&[usize]) -> Result<Slab, Problem> + Send>;

pub struct Slab {
    pub count: usize,
    /// As the output needs them.
    pub columns: Vec<ArrayRef>,
    /// The column of each key, in which a dictionary has its values, or their ranks if it is ordered.
    pub key_columns: Vec<ArrayRef>,
    pub charge: Arc<Charge>,
}

impl Slab {
    /// Into slabs that each make a batch. They share its memory. Its keys will take about `keys_len` bytes.
    pub(super) fn cut(self, keys_len: usize, sizes: Sizes) -> Vec<Self> {
        let batch_len =
            sizes.batch_of(self.columns.iter().map(|column| array_count(column.data_type())).sum());
        let len = Measure::of_all(&self.columns).len(0..self.count).max(keys_len);
        let parts = (len / batch_len).max(self.count.div_ceil(MAX_BATCH_ROWS)).max(1);
        let step = self.count.div_ceil(parts).max(1);
        let part = |start: usize| {
            let count = step.min(self.count - start);
            let slice =
                |columns: &[ArrayRef]| columns.iter().map(|column| column.slice(start, count)).collect();
            let charge = Arc::clone(&self.charge);
            Self { count, columns: slice(&self.columns), key_columns: slice(&self.key_columns), charge }
        };
        (0..self.count).step_by(step).map(part).collect()
    }
}
