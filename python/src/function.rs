//! A mode, or another vector of unknowns, as a function.

use std::sync::Arc;

use polymode::internal::{SolidMode, StepFunction, only_in_the_plane};
use pyo3::prelude::*;

use crate::arrays::{Bytes, bytes, items};
use crate::errors::exception;
use crate::space::PySupport;
use crate::work::compute;

/// Fewer points are evaluated so quickly that the call need not be interruptible.
const WORTH_A_THREAD: usize = 10_000;

#[pyclass(frozen, name = "Function", module = "polymode._native")]
pub struct PyFunction(Held);

#[derive(Clone)]
enum Held {
    Plane(Arc<StepFunction>),
    Solid(Arc<SolidMode>),
}

impl PyFunction {
    pub fn new(function: StepFunction) -> Self {
        Self(Held::Plane(Arc::new(function)))
    }

    pub fn solid(mode: SolidMode) -> Self {
        Self(Held::Solid(Arc::new(mode)))
    }

    fn plane(&self, what: &str) -> PyResult<&Arc<StepFunction>> {
        match &self.0 {
            Held::Plane(own) => Ok(own),
            Held::Solid(_) => Err(exception(only_in_the_plane(what))),
        }
    }
}

#[pymethods]
impl PyFunction {
    fn vector<'py>(&self, py: Python<'py>) -> PyResult<Bytes<'py>> {
        Ok(bytes(py, self.plane("vector")?.vector()))
    }

    fn components(&self) -> usize {
        match &self.0 {
            Held::Plane(own) => own.components(),
            Held::Solid(own) => own.components(),
        }
    }

    /// The values, or the gradients.
    fn evaluate<'py>(&self, py: Python<'py>, points: &[u8], gradient: bool) -> PyResult<Bytes<'py>> {
        let coordinates: Vec<f64> = items(points);
        let is_quick = coordinates.len() < 2 * WORTH_A_THREAD;
        let function = self.0.clone();
        let work = move || match function {
            Held::Plane(own) if gradient => own.gradients(coordinates.as_chunks().0),
            Held::Plane(own) => Ok(own.values(coordinates.as_chunks().0)),
            Held::Solid(_) if gradient => Err(only_in_the_plane("gradient")),
            Held::Solid(own) => Ok(own.values(coordinates.as_chunks().0)),
        };
        let values =
            if is_quick { py.detach(work).map_err(exception)? } else { compute(py, Some(1), move |_| work())? };
        Ok(bytes(py, &values))
    }

    fn polynomial<'py>(&self, py: Python<'py>, cell: usize) -> PyResult<Bytes<'py>> {
        Ok(bytes(py, &self.plane("polynomial")?.polynomial(cell).map_err(exception)?))
    }

    fn integral<'py>(&self, py: Python<'py>, weight: String, support: PySupport) -> PyResult<Bytes<'py>> {
        let function = Arc::clone(self.plane("integral")?);
        Ok(bytes(py, &compute(py, Some(1), move |_| function.integral(&weight, &support.into()))?))
    }
}
