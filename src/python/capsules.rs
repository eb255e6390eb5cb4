//! Arrow's PyCapsule interface, by which arrays cross in both directions without a copy.
#![allow(unsafe_code)]

use std::ffi::CStr;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::ffi::{FFI_ArrowArray, FFI_ArrowSchema, from_ffi_and_data_type};
use arrow_array::ffi_stream::{ArrayStreamReader, FFI_ArrowArrayStream};
use arrow_array::{Array, ArrayReader, ArrayRef, RecordBatch, RecordBatchIterator, RecordBatchOptions};
use arrow_data::ArrayData;
use arrow_schema::{ArrowError, DataType, Field, FieldRef, Schema};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::format::arrow::{ChunkedColumn, foreign};
use crate::problem::{Code, Problem, contain, quote_long};

const SCHEMA: &CStr = c"arrow_schema";
const ARRAY: &CStr = c"arrow_array";
const STREAM: &CStr = c"arrow_array_stream";
const REMAKE_ADVICE: &str = "Have the program that made it make it anew";

type Capsule<'py> = Bound<'py, PyCapsule>;

/// Converts any Python object that exports an Arrow array or stream into one column. A stream is read to its end.
pub fn import(data: &Bound<'_, PyAny>) -> PyResult<ChunkedColumn> {
    match data.getattr_opt("__arrow_c_stream__")? {
        Some(export) => import_stream(&export.call0()?.cast_into()?),
        None => import_array(data.call_method0("__arrow_c_array__")?.extract()?),
    }
}

fn import_stream(capsule: &Capsule<'_>) -> PyResult<ChunkedColumn> {
    let py = capsule.py();
    let pointer = capsule.pointer_checked(Some(STREAM))?.cast();
    // SAFETY: a capsule of this name holds a stream, which its consumer may move out.
    let stream = unsafe { FFI_ArrowArrayStream::from_raw(pointer.as_ptr()) };
    let mut reader = py.detach(|| ArrayStreamReader::try_new(stream)).map_err(refusal)?;
    let mut arrays = Vec::new();
    // The GIL is released while waiting for the next array, since its producer may be running a long query.
    while let Some(array) = py.detach(|| contain(|| reader.next())).ok_or_else(malformed)? {
        py.check_signals()?;
        let array =
            array.map_err(|error| invalid("The stream failed", &error, "Read it whole to see why"))?;
        arrays.push(py.detach(|| checked(array.into_data()))?);
    }
    Ok(ChunkedColumn::new(Arc::clone(reader.field()), arrays))
}

fn import_array((schema, array): (Capsule<'_>, Capsule<'_>)) -> PyResult<ChunkedColumn> {
    let schema = schema.pointer_checked(Some(SCHEMA))?.cast::<FFI_ArrowSchema>();
    let array = array.pointer_checked(Some(ARRAY))?.cast();
    // SAFETY: capsules of these names, which are still alive, hold a schema and an array of that schema.
    unsafe {
        let field = Field::try_from(schema.as_ref()).map_err(refusal)?;
        let array = FFI_ArrowArray::from_raw(array.as_ptr());
        let data =
            contain(|| from_ffi_and_data_type(array, field.data_type().clone())).ok_or_else(malformed)?;
        Ok(ChunkedColumn::new(Arc::new(field), [checked(data.map_err(refusal)?)?]))
    }
}

fn checked(data: ArrayData) -> Result<ArrayRef, Problem> {
    let outcome = contain(|| foreign::checked(data)).ok_or_else(malformed)?;
    outcome.map_err(|error| invalid("The data is not valid Arrow", &error, REMAKE_ADVICE))
}

fn malformed() -> Problem {
    Problem::new(
        Code::InvalidArrow,
        format!("The data is not valid Arrow: its parts contradict each other. {REMAKE_ADVICE}."),
    )
}

fn refusal(error: ArrowError) -> Problem {
    let advice =
        "Cast any type that is not Arrow's own, also within a struct, and drop metadata that is not UTF-8";
    invalid("The data cannot be passed as Arrow", &error, advice)
}

fn invalid(event: &str, error: &ArrowError, advice: &str) -> Problem {
    Problem::new(Code::InvalidArrow, format!("{event}: {}. {advice}.", quote_long(error.to_string())))
}

/// Sorted values as a Python object, which any library that takes an Arrow array can import.
#[pyclass(frozen, from_py_object, module = "patsort._native")]
#[derive(Clone)]
pub struct ArrowArray {
    pub field: FieldRef,
    pub array: ArrayRef,
}

#[pymethods]
impl ArrowArray {
    /// Exports the array. The requested schema is ignored, which the PyCapsule interface allows.
    #[pyo3(signature = (requested_schema=None))]
    fn __arrow_c_array__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<(Capsule<'py>, Capsule<'py>)> {
        drop(requested_schema);
        let schema = FFI_ArrowSchema::try_from(&self.field).map_err(refusal)?;
        let array = FFI_ArrowArray::new(&self.array.to_data());
        Ok((PyCapsule::new_with_value(py, schema, SCHEMA)?, PyCapsule::new_with_value(py, array, ARRAY)?))
    }

    fn __len__(&self) -> usize {
        self.array.len()
    }
}

/// Sorted rows as a Python object, which any library that takes an Arrow stream can import, any number of times.
#[pyclass(frozen, module = "patsort._native")]
pub struct ArrowStream(Vec<RecordBatch>);

#[pymethods]
impl ArrowStream {
    /// Makes a stream of one or more arrays, which must all be structs without nulls.
    #[new]
    fn new(arrays: Vec<ArrowArray>) -> Result<Self, Problem> {
        let batch = |ArrowArray { field, array }| {
            let DataType::Struct(fields) = field.data_type() else { unreachable!("they are structs") };
            let schema = Schema::new(fields.clone()).with_metadata(field.metadata().clone());
            let options = RecordBatchOptions::new().with_row_count(Some(array.len()));
            RecordBatch::try_new_with_options(
                Arc::new(schema),
                array.as_struct().columns().to_vec(),
                &options,
            )
        };
        arrays.into_iter().map(batch).collect::<Result<_, _>>().map(Self).map_err(refusal)
    }

    #[pyo3(signature = (requested_schema=None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Capsule<'py>> {
        drop(requested_schema);
        let batches = RecordBatchIterator::new(self.0.clone().into_iter().map(Ok), self.0[0].schema());
        PyCapsule::new_with_value(py, FFI_ArrowArrayStream::new(Box::new(batches)), STREAM)
    }
}
