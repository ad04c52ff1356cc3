//! A mode, or another vector of unknowns, as a function.

use std::sync::Arc;

use polymode::internal::StepFunction;
use pyo3::prelude::*;

use crate::arrays::{Bytes, bytes, items};
use crate::errors::exception;
use crate::space::PySupport;
use crate::work::compute;

/// Fewer points are evaluated so quickly that the call need not be interruptible.
const WORTH_A_THREAD: usize = 10_000;

#[pyclass(frozen, name = "Function", module = "polymode._native")]
pub struct PyFunction(Arc<StepFunction>);

impl PyFunction {
    pub fn new(function: StepFunction) -> Self {
        Self(Arc::new(function))
    }
}

#[pymethods]
impl PyFunction {
    fn vector<'py>(&self, py: Python<'py>) -> Bytes<'py> {
        bytes(py, self.0.vector())
    }

    fn components(&self) -> usize {
        self.0.components()
    }

    /// The values, or the gradients.
    fn evaluate<'py>(&self, py: Python<'py>, points: &[u8], gradient: bool) -> PyResult<Bytes<'py>> {
        let points: Vec<[f64; 2]> = items(points);
        let is_quick = points.len() < WORTH_A_THREAD;
        let function = Arc::clone(&self.0);
        let work = move || if gradient { function.gradients(&points) } else { Ok(function.values(&points)) };
        let values =
            if is_quick { py.detach(work).map_err(exception)? } else { compute(py, Some(1), move |_| work())? };
        Ok(bytes(py, &values))
    }

    fn polynomial<'py>(&self, py: Python<'py>, cell: usize) -> PyResult<Bytes<'py>> {
        Ok(bytes(py, &self.0.polynomial(cell).map_err(exception)?))
    }

    fn integral<'py>(&self, py: Python<'py>, weight: String, support: PySupport) -> PyResult<Bytes<'py>> {
        let function = Arc::clone(&self.0);
        Ok(bytes(py, &compute(py, Some(1), move |_| function.integral(&weight, &support.into()))?))
    }
}
