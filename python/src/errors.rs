//! Errors as Python exceptions.

use polymode::Error;
use pyo3::exceptions::{PyKeyboardInterrupt, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

pyo3::create_exception!(polymode, InputError, PyValueError, "The study, a mesh or an argument is at fault.");
pyo3::create_exception!(polymode, SolveError, PyRuntimeError, "A computation or a write failed.");

pub fn exception(error: Error) -> PyErr {
    match error {
        Error::Input(message) => InputError::new_err(message),
        Error::Interrupted => PyKeyboardInterrupt::new_err(()),
        other => SolveError::new_err(other.to_string()),
    }
}

pub fn malformed(error: serde_json::Error) -> PyErr {
    InputError::new_err(error.to_string())
}
