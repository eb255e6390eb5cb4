//! pandas stores a `RangeIndex` as its start and step alone. For its labels to move with their rows, they become a column.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::{ArrayRef, Int64Array};
use serde_json::{Value, json};

use crate::format::arrow::columns::Column;
use crate::format::arrow::reader::InputReader;
use crate::problem::Problem;

pub const KEY: &str = "pandas";
pub const DIFFERENT: &str = "This input's pandas index is not of the first one's kind, so its labels would be lost. \
    Write all of them with index=True, or all with index=False.";

pub struct RangeIndex {
    /// All that pandas noted.
    metadata: Value,
    name: Value,
    /// A name that no column has.
    column: String,
    pub labels: RangeLabels,
    /// Whether in some input it is more than the rows' positions.
    pub has_labels: bool,
    is_in_all_inputs: bool,
}

/// The labels that a pandas `RangeIndex` gives the rows of one input.
#[derive(Clone, Copy)]
pub struct RangeLabels {
    start: i64,
    step: i64,
}

impl RangeLabels {
    pub fn of_rows(self, rows: Range<u64>) -> ArrayRef {
        let label = |row: u64| self.start.wrapping_add(self.step.wrapping_mul(row.cast_signed()));
        Arc::new(Int64Array::from_iter_values(rows.map(label)))
    }
}

impl RangeIndex {
    /// `None` also if the range has another length than the table, as after a slice. pandas then ignores it too.
    pub fn of(metadata: Value, input: &dyn InputReader, columns: &[Column]) -> Result<Option<Self>, Problem> {
        let range = &metadata["index_columns"][0];
        let [Some(start), Some(stop), Some(step)] =
            ["start", "stop", "step"].map(|name| range[name].as_i64())
        else {
            return Ok(None);
        };
        let name = range["name"].clone();
        let generated = (0..).map(|level| format!("__index_level_{level}__"));
        let mut names = name.as_str().map(str::to_owned).into_iter().chain(generated);
        let column = names.find(|name| columns.iter().all(|column| column.name != *name)).unwrap_or_default();
        let has_labels = !name.is_null() || (start, step) != (0, 1);
        // To count an Arrow stream's rows takes a pass over it, which plain positions are not worth.
        let is_true = !has_labels || len(start, stop, step) == Some(input.row_count()?);
        Ok(is_true.then_some(Self {
            metadata,
            name,
            column,
            labels: RangeLabels { start, step },
            has_labels,
            is_in_all_inputs: true,
        }))
    }

    /// Takes the next input's. Returns false if labels would be lost.
    pub fn go_on_with(&mut self, next: Option<Self>) -> bool {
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

    /// The column's name, and metadata which says that it is the index.
    pub fn column(&self) -> (String, Value) {
        let Self { name, column, .. } = self;
        let mut metadata = self.metadata.clone();
        metadata["index_columns"] = json!([column]);
        if let Some(columns) = metadata["columns"].as_array_mut() {
            columns.push(json!({
                "name": name, "field_name": column, "pandas_type": "int64", "numpy_type": "int64", "metadata": null
            }));
        }
        (column.clone(), metadata)
    }
}

/// That of Python's `range`.
fn len(start: i64, stop: i64, step: i64) -> Option<u64> {
    let distance = if (stop > start) == (step > 0) { stop.abs_diff(start) } else { 0 };
    (step != 0).then(|| distance.div_ceil(step.unsigned_abs()))
}
