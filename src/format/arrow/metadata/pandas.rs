//! Keeping the labels of a pandas `RangeIndex` with their rows. pandas stores such an index only as a range in the
//! metadata, so the output gets the labels as an extra column.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::{ArrayRef, Int64Array};
use serde_json::{Value, json};

use crate::format::arrow::columns::TypedColumn;
use crate::format::arrow::reader::InputReader;
use crate::problem::Problem;

pub const KEY: &str = "pandas";
pub const DIFFERENT_INDEX_MESSAGE: &str = "This input's pandas index is not of the first one's kind, so its labels would be lost. \
    Write all of them with index=True, or all with index=False.";

/// The pandas `RangeIndex` of a table's inputs, with what is needed to write it as a column.
pub struct PandasRangeIndex {
    /// The whole pandas metadata of the first input.
    metadata: Value,
    name: Value,
    pub labels: RangeIndexLabels,
    /// Whether the index of some input has a name, or has labels other than the row positions 0, 1, 2 and so on.
    pub has_labels: bool,
    is_in_all_inputs: bool,
}

/// The labels that a pandas `RangeIndex` gives the rows of one input.
#[derive(Clone, Copy)]
pub struct RangeIndexLabels {
    start: i64,
    step: i64,
}

impl RangeIndexLabels {
    pub fn of_rows(self, rows: Range<u64>) -> ArrayRef {
        let label = |row: u64| self.start.wrapping_add(self.step.wrapping_mul(row.cast_signed()));
        Arc::new(Int64Array::from_iter_values(rows.map(label)))
    }
}

impl PandasRangeIndex {
    /// Returns the range index that an input's pandas metadata describes, if any. A range whose length differs from the
    /// number of rows, as after a table was sliced, is ignored, as pandas ignores it too.
    pub fn of(metadata: Value, input: &dyn InputReader) -> Result<Option<Self>, Problem> {
        let range = &metadata["index_columns"][0];
        let [Some(start), Some(stop), Some(step)] =
            ["start", "stop", "step"].map(|name| range[name].as_i64())
        else {
            return Ok(None);
        };
        let name = range["name"].clone();
        let has_labels = !name.is_null() || (start, step) != (0, 1);
        // Counting the rows of an Arrow stream takes a pass over it, so the range's length is not checked for an
        // unnamed index of 0, 1, 2 and so on.
        let has_right_length = !has_labels || range_len(start, stop, step) == Some(input.row_count()?);
        let labels = RangeIndexLabels { start, step };
        Ok(has_right_length.then_some(Self { metadata, name, labels, has_labels, is_in_all_inputs: true }))
    }

    /// Continues with the range index of the next input. Returns false if the indexes differ so that labels would be
    /// lost.
    pub fn continue_with(&mut self, next: Option<Self>) -> bool {
        self.is_in_all_inputs &= next.is_some();
        if let Some(next) = next {
            if next.name != self.name {
                return false;
            }
            self.labels = next.labels;
            self.has_labels |= next.has_labels;
        }
        self.is_in_all_inputs || !self.has_labels
    }

    /// Chooses a name for the added column of labels, which differs from the names of all `columns`. Returns that name,
    /// and pandas metadata that declares the added column as the index.
    pub fn column(&self, columns: &[TypedColumn]) -> (String, Value) {
        let name = &self.name;
        let generated = (0..).map(|level| format!("__index_level_{level}__"));
        let mut names = name.as_str().map(str::to_owned).into_iter().chain(generated);
        let column = names.find(|name| columns.iter().all(|column| column.name != *name)).unwrap_or_default();
        let mut metadata = self.metadata.clone();
        metadata["index_columns"] = json!([column]);
        if let Some(columns) = metadata["columns"].as_array_mut() {
            columns.push(json!({
                "name": name, "field_name": column, "pandas_type": "int64", "numpy_type": "int64", "metadata": null
            }));
        }
        (column, metadata)
    }
}

/// Returns the length of Python's `range(start, stop, step)`, or `None` if the step is zero.
fn range_len(start: i64, stop: i64, step: i64) -> Option<u64> {
    let distance = if (stop > start) == (step > 0) { stop.abs_diff(start) } else { 0 };
    (step != 0).then(|| distance.div_ceil(step.unsigned_abs()))
}
