//! `argsort` of a short NumPy array with no options. It calls the engine directly, as the Rust function `argsort` does,
//! because setting up a job would take longer than the sort.

use numpy::{Element, PyArray1, PyArrayDescrMethods, PyArrayMethods, PyUntypedArray, PyUntypedArrayMethods};
use pyo3::intern;
use pyo3::prelude::*;

use crate::engine::{self, Numeric, Sorter};

/// An array of up to this many items is sorted in microseconds, so the GIL need not be released.
const MAX_LEN: usize = 1 << 11;

/// Returns the sorted positions, or `None` unless the data is a short, plain array of common numbers or times.
#[pyfunction]
pub fn argsort_short<'py>(data: &Bound<'py, PyAny>) -> PyResult<Option<Bound<'py, PyArray1<i64>>>> {
    let py = data.py();
    let array =
        data.cast::<PyUntypedArray>().ok().filter(|array| array.ndim() == 1 && array.len() <= MAX_LEN);
    // A subclass of `ndarray` is left to a full job, since it may have a mask.
    let Some(array) = array.filter(|array| array.get_type().is(py.get_type::<PyUntypedArray>())) else {
        return Ok(None);
    };
    let dtype = array.dtype();
    let words = match (dtype.kind(), dtype.itemsize()) {
        _ if dtype.is_native_byteorder() == Some(false) => None,
        (b'i', 8) => ordinals::<i64>(array),
        (b'i', 4) => ordinals::<i32>(array),
        (b'u', 8) => ordinals::<u64>(array),
        (b'u', 4) => ordinals::<u32>(array),
        (b'f', 8) => ordinals::<f64>(array),
        (b'f', 4) => ordinals::<f32>(array),
        (b'M' | b'm', _) => {
            let integers = array.call_method1(intern!(py, "view"), (i64::get_dtype(py),))?;
            // NaT is stored as the least integer. Subtracting one wraps it around, so that it sorts last.
            ordinals::<i64>(&integers)
                .map(|words| words.into_iter().map(|word| word.wrapping_sub(1)).collect())
        }
        _ => None,
    };
    let Some(mut words) = words else { return Ok(None) };
    let sorter = Sorter::new().cache(super::interruptible::tree_cache(py));
    engine::argsort(&sorter, &mut words).expect("nothing cancels it");
    Ok(Some(PyArray1::from_slice(py, bytemuck::cast_slice(&words))))
}

/// Returns the ordinals of an array's numbers, or `None` if the array is not contiguous.
fn ordinals<K: Numeric + Element>(array: &Bound<'_, PyAny>) -> Option<Vec<u64>> {
    let numbers = array.cast::<PyArray1<K>>().ok()?.to_vec().ok()?;
    Some(numbers.into_iter().map(K::ordinal).collect())
}
