//! The extension module of the Python package. Arrays cross as bytes, and records as JSON.
//!
//! Unlike the command it has no `HugePages` allocator, whose `mallopt` calls would retune the whole host process.

mod arrays;
mod errors;
mod function;
mod space;
mod stage;
mod study;
mod work;

use std::ffi::OsString;
use std::path::PathBuf;

use polymode::results::Step;
use polymode::{Results, internal};
use pyo3::prelude::*;

use errors::{InputError, SolveError, exception, malformed};

/// The command line.
#[pyfunction]
fn main(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| internal::main(arguments))
}

#[pyfunction]
fn read_results(path: PathBuf) -> PyResult<String> {
    Ok(Results::read(path).map_err(exception)?.to_json())
}

/// Each eigenvalue of a step as the command prints it.
#[pyfunction]
fn lines(step: &str) -> PyResult<Vec<String>> {
    Ok(serde_json::from_str::<Step>(step).map_err(malformed)?.modes.iter().map(internal::line).collect())
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::study::{PyStudy, read_mesh, read_text};
    #[pymodule_export]
    use super::{InputError, SolveError, function::PyFunction, lines, main, read_results, stage::PyStage};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
