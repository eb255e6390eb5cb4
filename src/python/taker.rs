//! Moving the rows of columns to the order that `argsort` found.

use std::sync::Arc;

use numpy::{PyArray1, PyArrayMethods};
use pyo3::prelude::*;

use super::call::Call;
use super::capsules::ArrowArray;
use super::columns::{Column, shared};
use crate::format::arrow::{self, ChunkedColumn};
use crate::problem::Problem;

#[pyclass(frozen, module = "patsort._native")]
pub struct Taker {
    call: Py<Call>,
    taker: Arc<arrow::RowTaker>,
}

#[pymethods]
impl Taker {
    #[new]
    fn new(call: Py<Call>, positions: &Bound<'_, PyArray1<i64>>) -> PyResult<Self> {
        let positions = shared(positions.as_untyped())?.into();
        Ok(Self { taker: Arc::new(arrow::RowTaker::new(positions, &call.get().resources)), call })
    }

    fn rows(&self, py: Python<'_>, column: &Column, is_whole: bool) -> PyResult<Vec<ArrowArray>> {
        let arrays = self.run(py, column, move |taker, column| taker.rows(column, is_whole))?;
        Ok(arrays.into_iter().map(|array| column.with_array(array)).collect())
    }

    /// Unless this holds, a frame's own library moves its rows as quickly.
    fn may_scatter(&self, count: usize) -> bool {
        self.taker.may_scatter(count)
    }

    /// `None` leaves the column to its own library.
    fn scattered(&self, py: Python<'_>, column: &Column) -> PyResult<Option<ArrowArray>> {
        Ok(self.run(py, column, arrow::RowTaker::scattered)?.map(|array| column.with_array(array)))
    }

    /// The same, as the bits of its values.
    fn words<'py>(&self, py: Python<'py>, column: &Column) -> PyResult<Option<Bound<'py, PyArray1<u64>>>> {
        Ok(self.run(py, column, arrow::RowTaker::words)?.map(|words| PyArray1::from_vec(py, words)))
    }
}

impl Taker {
    fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        column: &Column,
        work: impl FnOnce(&arrow::RowTaker, &ChunkedColumn) -> Result<T, Problem> + Send + 'static,
    ) -> PyResult<T> {
        let (taker, column) = (Arc::clone(&self.taker), column.0.clone());
        self.call.get().run(py, column.memory(), move || work(&taker, &column))
    }
}
