//! Converting Python's lists, NumPy arrays and Arrow data into the Arrow columns that a job sorts.

use std::panic::AssertUnwindSafe;
use std::ptr::NonNull;
use std::sync::Arc;

use arrow_array::builder::LargeBinaryBuilder;
use arrow_array::{Array, ArrayRef, Float64Array, Int64Array, make_array};
use arrow_buffer::{BooleanBuffer, Buffer, NullBuffer};
use arrow_data::ArrayData;
use arrow_schema::{DataType, Field};
use numpy::{
    PyArray1, PyArrayDescrMethods, PyArrayMethods, PyReadonlyArray1, PyUntypedArray, PyUntypedArrayMethods,
};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyFloat, PyInt, PyList, PyString};

use super::capsules::{self, ArrowArray};
use crate::format::arrow::ChunkedColumn;
use crate::problem::Problem;

/// Every integer up to this magnitude converts to a float exactly.
const MAX_EXACT_INTEGER: u64 = 1 << f64::MANTISSA_DIGITS;

/// One column of the data to sort, or a whole table as a column of structs.
#[pyclass(frozen, module = "patsort._native")]
pub struct Column(pub ChunkedColumn);

#[pymethods]
impl Column {
    #[staticmethod]
    fn of_arrow(data: &Bound<'_, PyAny>) -> PyResult<Self> {
        capsules::import(data).map(Self)
    }

    /// Wraps a NumPy array without copying it. The array must be contiguous, and in this machine's byte order.
    #[staticmethod]
    fn of_numbers(
        numbers: &Bound<'_, PyUntypedArray>,
        nulls: Option<PyReadonlyArray1<'_, bool>>,
    ) -> PyResult<Self> {
        let dtype = numbers.dtype();
        let data_type = match (dtype.kind(), dtype.itemsize()) {
            (b'i', 1) => DataType::Int8,
            (b'i', 2) => DataType::Int16,
            (b'i', 4) => DataType::Int32,
            (b'i', 8) => DataType::Int64,
            (b'u' | b'b', 1) => DataType::UInt8,
            (b'u', 2) => DataType::UInt16,
            (b'u', 4) => DataType::UInt32,
            (b'u', 8) => DataType::UInt64,
            (b'f', 2) => DataType::Float16,
            (b'f', 4) => DataType::Float32,
            (b'f', 8) => DataType::Float64,
            _ => return Err(PyTypeError::new_err("these are no plain numbers")),
        };
        let nulls = nulls.as_ref().map(PyReadonlyArray1::as_slice).transpose()?;
        let validity = nulls.map(|nulls| BooleanBuffer::collect_bool(nulls.len(), |index| !nulls[index]));
        let builder = ArrayData::builder(data_type).len(numbers.len()).nulls(validity.map(NullBuffer::new));
        let data = builder.add_buffer(shared(numbers)?).align_buffers(true).build();
        Ok(Self::of(make_array(data.map_err(|error| PyValueError::new_err(error.to_string()))?)))
    }

    /// Converts a list of strings, of bytes, or of numbers that one machine type holds exactly. Python's `None` and NaN
    /// become nulls. Returns `None` for any other list.
    #[staticmethod]
    fn of_objects(objects: &Bound<'_, PyList>) -> Option<Self> {
        // Strings are tried first, so that a list of only nulls becomes text, which accepts any stated type.
        let array = byte_strings(objects, push_string).or_else(|| byte_strings(objects, push_bytes));
        array.or_else(|| integers(objects)).or_else(|| floats(objects)).map(Self::of)
    }

    #[getter]
    fn name(&self) -> &str {
        self.0.field.name()
    }

    #[getter]
    fn has_nulls(&self) -> bool {
        self.0.has_nulls()
    }

    /// Returns the fields of a column of structs, such as the columns of a table, or `None` for any other column.
    fn fields(&self) -> Result<Option<Vec<Self>>, Problem> {
        Ok(self.0.fields()?.map(|fields| fields.into_iter().map(Self).collect()))
    }

    fn __len__(&self) -> usize {
        self.0.len()
    }
}

impl Column {
    /// Wraps an array for export under this column's name, type and metadata.
    pub(super) fn with_array(&self, array: ArrayRef) -> ArrowArray {
        ArrowArray { field: Arc::clone(&self.0.field), array }
    }

    fn of(array: ArrayRef) -> Self {
        Self(ChunkedColumn::new(Arc::new(Field::new("", array.data_type().clone(), true)), [array]))
    }
}

/// Returns a contiguous NumPy array's memory as an Arrow buffer, which keeps the array alive.
#[allow(unsafe_code)]
pub fn shared(numbers: &Bound<'_, PyUntypedArray>) -> PyResult<Buffer> {
    let bytes: Bound<'_, PyArray1<u8>> = numbers.call_method1("view", ("u1",))?.cast_into()?;
    let start = NonNull::from(bytes.try_readonly()?.as_slice()?).cast();
    let len = bytes.len();
    if len == 0 {
        // The pointer of an empty array need not be aligned, and Arrow would refuse that.
        return Ok(Buffer::default());
    }
    // SAFETY: the buffer keeps the array alive. If another thread writes to it, any bits are still numbers, and no
    // unchecked index depends on them.
    Ok(unsafe { Buffer::from_custom_allocation(start, len, Arc::new(AssertUnwindSafe(bytes.unbind()))) })
}

/// Converts each object with `read`. Yields `Some(None)` for a null, and `None` for an object that `read` rejects.
fn each<'py, T>(
    objects: &Bound<'py, PyList>,
    mut read: impl FnMut(&Bound<'py, PyAny>) -> Option<T>,
) -> impl Iterator<Item = Option<Option<T>>> {
    objects.iter().map(move |object| if is_null(&object) { Some(None) } else { read(&object).map(Some) })
}

fn is_null(object: &Bound<'_, PyAny>) -> bool {
    object.is_none() || object.cast::<PyFloat>().is_ok_and(|float| float.value().is_nan())
}

fn integer(object: &Bound<'_, PyAny>) -> Option<i64> {
    object.cast::<PyInt>().ok()?.extract().ok()
}

fn integers(objects: &Bound<'_, PyList>) -> Option<ArrayRef> {
    Some(Arc::new(Int64Array::from(each(objects, integer).collect::<Option<Vec<_>>>()?)))
}

fn floats(objects: &Bound<'_, PyList>) -> Option<ArrayRef> {
    let float = |object: &Bound<'_, PyAny>| match object.cast::<PyFloat>() {
        Ok(float) => Some(float.value()),
        Err(_) => integer(object).filter(|it| it.unsigned_abs() <= MAX_EXACT_INTEGER).map(|it| it as f64),
    };
    Some(Arc::new(Float64Array::from(each(objects, float).collect::<Option<Vec<_>>>()?)))
}

fn byte_strings(
    objects: &Bound<'_, PyList>,
    push: fn(&Bound<'_, PyAny>, &mut LargeBinaryBuilder) -> Option<()>,
) -> Option<ArrayRef> {
    let mut builder = LargeBinaryBuilder::new();
    for object in objects {
        if is_null(&object) { builder.append_null() } else { push(&object, &mut builder)? }
    }
    Some(Arc::new(builder.finish()))
}

fn push_string(object: &Bound<'_, PyAny>, builder: &mut LargeBinaryBuilder) -> Option<()> {
    let string = object.cast::<PyString>().ok()?;
    match string.to_str() {
        Ok(text) => builder.append_value(text),
        // A string with a lone surrogate, as file names may have, is not UTF-8. This encoding keeps its order.
        Err(_) => push_bytes(&string.call_method1("encode", ("utf-8", "surrogatepass")).ok()?, builder)?,
    }
    Some(())
}

fn push_bytes(object: &Bound<'_, PyAny>, builder: &mut LargeBinaryBuilder) -> Option<()> {
    object.cast::<PyBytes>().ok().map(|bytes| builder.append_value(bytes.as_bytes()))
}
