//! Sorting data in memory, for Python's `sort` and `argsort`.

use std::sync::Arc;

use arrow_buffer::ScalarBuffer;
use numpy::{PyArray1, PyUntypedArray};
use pyo3::prelude::*;

use super::capsules::ArrowArray;
use super::columns::{Column, shared};
use super::{errors, interruptible};
use crate::batch::trimmed;
use crate::engine::prefetch;
use crate::format::arrow::{ChunkedColumn, PREFETCH_DISTANCE, columns_with_keys, take_rows};
use crate::format::columnar::ARROW;
use crate::job::{self, MemoryTable, Options, Route};
use crate::options::{CallFact, Query};
use crate::problem::{Problem, Warning};
use crate::resources::{Resources, settings};

/// Work on fewer bytes than this runs on the calling thread, as it is over before anyone could interrupt it.
const MIN_INTERRUPTIBLE: usize = 256 << 10;

type PositionArray<'py> = Bound<'py, PyArray1<i64>>;

/// One call of `sort` or `argsort`, with its checked options and its memory budget.
#[pyclass(frozen, module = "patsort._native")]
pub struct Call {
    options: Arc<Options>,
    resources: Arc<Resources>,
}

#[pymethods]
impl Call {
    #[new]
    fn new(options: Vec<(String, String)>) -> Result<Self, Problem> {
        let query = Query::from_library(options)?;
        query.check_scope(CallFact::InMemory)?;
        let resources = Resources::in_memory(settings::limits_in(&query)?);
        let call = job::CallContext::without_files(Route::Sort, Some(&ARROW), false);
        Ok(Self { options: Arc::new(Options::new(query, call)?), resources })
    }

    #[getter]
    fn outputs_indices(&self) -> bool {
        self.options.outputs_indices
    }

    /// Returns the index of each column that the sort fields may refer to, with whether its text is to be read as a
    /// type or in a locale. Only those columns have to be converted for `argsort`.
    fn key_columns(&self, names: Vec<String>) -> Vec<(usize, bool)> {
        columns_with_keys(self.options.order(), &names)
    }

    /// Sorts a table of `count` rows, and returns the positions of the selected rows with the warnings.
    fn argsort<'py>(
        &self,
        py: Python<'py>,
        columns: Vec<(String, Option<Bound<'py, Column>>)>,
        count: usize,
    ) -> PyResult<(PositionArray<'py>, Vec<Bound<'py, PyAny>>)> {
        let named = |(name, column): (String, Option<Bound<'_, Column>>)| match column {
            Some(column) => column.get().0.with_name(name),
            None => ChunkedColumn::absent(name),
        };
        let columns = columns.into_iter().map(named).collect();
        let (positions, warnings) =
            self.sort(py, MemoryTable { columns, row_count: count, wants_ordinals: false })?;
        let warnings = warnings.iter().map(|warning| errors::warning(py, warning, None));
        // After a small limit, the few positions that are left must not keep the memory of all rows.
        let positions = trimmed(positions.into_iter().map(u64::cast_signed).collect());
        Ok((PyArray1::from_vec(py, positions), warnings.collect::<PyResult<_>>()?))
    }

    /// Returns the values of an `int64` column in ascending order. The column must have no nulls, and the call no
    /// options.
    fn sort_integers<'py>(&self, py: Python<'py>, column: &Column) -> PyResult<Bound<'py, PyArray1<i64>>> {
        let table =
            MemoryTable { columns: vec![column.0.clone()], row_count: column.0.len(), wants_ordinals: true };
        let (ordinals, _) = self.sort(py, table)?;
        // The ordinal of an integer is its distance from `i64::MIN`.
        Ok(PyArray1::from_vec(
            py,
            ordinals.into_iter().map(|it| i64::MIN.wrapping_add_unsigned(it)).collect(),
        ))
    }

    /// Returns the column's rows at the positions that `argsort` gave, as one array if `is_whole` and else in chunks.
    fn take_rows(
        &self,
        py: Python<'_>,
        column: &Column,
        positions: &Bound<'_, PyUntypedArray>,
        is_whole: bool,
    ) -> PyResult<Vec<ArrowArray>> {
        let positions = ScalarBuffer::from(shared(positions)?);
        let (rows, resources) = (column.0.clone(), Arc::clone(&self.resources));
        let arrays =
            self.run(py, rows.memory(), move || take_rows(&rows, &positions, is_whole, &resources))?;
        Ok(arrays.into_iter().map(|array| column.with_array(array)).collect())
    }

    /// Returns the bits of the 8-byte `numbers` at these positions. Unlike NumPy's `take`, it uses all threads.
    fn take_numbers<'py>(
        &self,
        py: Python<'py>,
        numbers: &Bound<'_, PyUntypedArray>,
        positions: &Bound<'_, PyUntypedArray>,
    ) -> PyResult<Bound<'py, PyArray1<u64>>> {
        let (numbers, positions): (ScalarBuffer<u64>, ScalarBuffer<u64>) =
            (shared(numbers)?.into(), shared(positions)?.into());
        let resources = Arc::clone(&self.resources);
        let len = positions.inner().len();
        let take = move || {
            resources.tabulate(positions.len(), |row| {
                let later = positions.get(row + PREFETCH_DISTANCE).map_or(0, |&later| later as usize);
                prefetch(numbers.as_ptr().wrapping_add(later));
                numbers[positions[row] as usize]
            })
        };
        Ok(PyArray1::from_vec(py, self.run(py, len, take)?))
    }
}

impl Call {
    fn sort(&self, py: Python<'_>, table: MemoryTable) -> PyResult<(Vec<u64>, Vec<Warning>)> {
        let len = table.row_count * size_of::<u64>()
            + table.columns.iter().map(ChunkedColumn::memory).sum::<usize>();
        let (options, resources) = (Arc::clone(&self.options), Arc::clone(&self.resources));
        let cache = interruptible::tree_cache(py);
        self.run(py, len, move || job::sort_in_memory(table, &options, cache, &resources))
    }

    /// Does work that reads about `len` bytes, without the GIL. Ctrl-C can interrupt it unless it is short.
    fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        len: usize,
        work: impl FnOnce() -> Result<T, Problem> + Send + 'static,
    ) -> PyResult<T> {
        let cancel = self.resources.cancel.clone();
        Ok(if len < MIN_INTERRUPTIBLE { py.detach(work) } else { interruptible::run(py, cancel, work)? }?)
    }
}
