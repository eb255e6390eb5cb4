//! Turning problems and warnings into Python's exceptions and warnings, with options spelled as keywords.

use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};

use crate::files::{InputFiles, wording};
use crate::problem::{Fix, Problem, Warning};

impl From<Problem> for PyErr {
    fn from(problem: Problem) -> Self {
        Python::attach(|py| error(py, &problem, &problem.place.to_string()))
    }
}

pub fn in_files(py: Python<'_>, problem: &Problem, files: &InputFiles) -> PyErr {
    error(py, problem, &files.place_of(problem))
}

fn error(py: Python<'_>, problem: &Problem, place: &str) -> PyErr {
    let message = format!("{place}{}", wording::problem(problem, keyword));
    match problem.io_error.as_ref().map(|error| (error.raw_os_error(), error.kind())) {
        // Given the system's error number, Python raises the matching subclass, such as `FileNotFoundError`.
        Some((Some(number), _)) if cfg!(unix) => PyOSError::new_err((number, message)),
        Some((_, kind)) => std::io::Error::new(kind, message).into(),
        None => notice(py, "Error", message, problem.code.name(), &problem.fixes)
            .map_or_else(|failure| failure, PyErr::from_value),
    }
}

/// Makes a `SortWarning`. `file` names the input that the warning points into, if any.
pub fn warning<'py>(py: Python<'py>, warning: &Warning, file: Option<String>) -> PyResult<Bound<'py, PyAny>> {
    let message = wording::warning(warning, file, keyword);
    notice(py, "SortWarning", message, warning.kind.name(), warning.fix.as_slice())
}

fn notice<'py>(
    py: Python<'py>,
    class: &str,
    message: String,
    code: &str,
    fixes: &[Fix],
) -> PyResult<Bound<'py, PyAny>> {
    let keywords =
        |fix: &Fix| fix.options.iter().map(|(name, value)| (keyword(name, None), value)).into_py_dict(py);
    let fixes: Vec<Bound<'py, PyDict>> = fixes.iter().map(keywords).collect::<PyResult<_>>()?;
    py.import("patsort._errors")?.getattr(class)?.call1((message, code, fixes))
}

/// Spells an option as a keyword argument, such as `unique=True`.
fn keyword(name: &str, value: Option<&str>) -> String {
    let name = if name == "as" { "as_" } else { name };
    match value {
        None => name.to_owned(),
        Some("true") => format!("{name}=True"),
        Some("false") => format!("{name}=False"),
        Some(value) => format!("{name}=\"{}\"", value.replace('\\', r"\\").replace('"', "\\\"")),
    }
}
