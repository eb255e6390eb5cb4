//! Moving the rows of columns to the order that `argsort` found.

use std::sync::Arc;

use numpy::{PyArray1, PyArrayMethods};
use pyo3::prelude::*;

use super::call::Call;
use super::capsules::ArrowArray;
use super::columns::{Column, shared};
use crate::format::arrow;

#[pyclass(frozen, module = "patsort._native")]
pub struct Taker {
    call: Py<Call>,
    taker: Arc<arrow::Taker>,
}

#[pymethods]
impl Taker {
    #[new]
    fn new(call: Py<Call>, positions: &Bound<'_, PyArray1<i64>>) -> PyResult<Self> {
        let positions = shared(positions.as_untyped())?.into();
        Ok(Self { taker: Arc::new(arrow::Taker::new(positions, call.get().resources())), call })
    }

    /// Whether `rows` is likely to be quicker than the column's own library.
    fn may_scatter(&self, column: &Column) -> bool {
        self.taker.may_scatter(&column.0)
    }

    fn rows(&self, py: Python<'_>, column: &Column, is_whole: bool) -> PyResult<Vec<ArrowArray>> {
        let field = Arc::clone(&column.0.field);
        let (taker, column) = (Arc::clone(&self.taker), column.0.clone());
        let arrays = self.call.get().run(py, column.memory(), move |_| taker.rows(&column, is_whole))?;
        Ok(arrays.into_iter().map(|array| ArrowArray { field: Arc::clone(&field), array }).collect())
    }

    /// For a column of `uint64`. `None` leaves it to its own library, which is then as quick.
    fn words<'py>(&self, py: Python<'py>, column: &Column) -> PyResult<Option<Bound<'py, PyArray1<u64>>>> {
        let (taker, column) = (Arc::clone(&self.taker), column.0.clone());
        let words = self.call.get().run(py, column.memory(), move |_| taker.scatter(&column))?;
        Ok(words.map(|words| PyArray1::from_vec(py, words)))
    }
}
