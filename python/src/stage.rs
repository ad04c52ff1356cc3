//! One solve on one mesh.

use std::sync::Arc;

use polymode::internal::ManualStep;
use polymode_pencils::Matrix;
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;

use crate::arrays::{Bytes, MeshArrays, bytes, indices};
use crate::errors::malformed;
use crate::study::PyStudy;
use crate::work::{Machine, compute};

/// Fewer points are evaluated so quickly that the call need not be interruptible.
const WORTH_A_THREAD: usize = 10_000;

#[pyclass(frozen, name = "Stage", module = "polymode._native")]
pub struct PyStage {
    stage: Arc<ManualStep>,
    threads: Option<usize>,
}

#[pymethods]
impl PyStage {
    #[staticmethod]
    fn start(py: Python, study: &PyStudy, machine: Machine) -> PyResult<Self> {
        let study = Arc::clone(&study.study);
        let threads = machine.threads;
        let stage = compute(py, threads, move |interrupt| ManualStep::start(&study, machine.options(), interrupt))?;
        Ok(Self { stage: Arc::new(stage), threads })
    }

    #[staticmethod]
    fn restore(py: Python, study: &PyStudy, run: Option<String>, saved: Vec<u8>, machine: Machine) -> PyResult<Self> {
        let study = Arc::clone(&study.study);
        let threads = machine.threads;
        let stage = compute(py, threads, move |stop| {
            ManualStep::restore(&study, run.as_deref(), &saved, machine.options(), stop)
        })?;
        Ok(Self { stage: Arc::new(stage), threads })
    }

    fn refine(&self, py: Python, marked: &[u8], orders: Option<Vec<u8>>) -> PyResult<Self> {
        let marked = marked.iter().map(|&mark| mark != 0).collect();
        let stage = Arc::clone(&self.stage);
        let stage = compute(py, self.threads, move |interrupt| stage.refine(marked, orders.as_deref(), interrupt))?;
        Ok(Self { stage: Arc::new(stage), ..*self })
    }

    fn checkpoint<'py>(&self, py: Python<'py>) -> Bytes<'py> {
        bytes(py, &py.detach(|| self.stage.checkpoint()))
    }

    /// The step and its warnings, as JSON.
    fn step(&self, py: Python, with_bars: bool) -> PyResult<String> {
        let stage = Arc::clone(&self.stage);
        let step = match with_bars {
            true => compute(py, self.threads, move |interrupt| stage.step_with_bars(interrupt))?,
            false => stage.step(),
        };
        serde_json::to_string(&step).map_err(malformed)
    }

    fn mesh<'py>(&self, py: Python<'py>) -> MeshArrays<'py> {
        let (mesh, orders) = self.stage.mesh();
        MeshArrays::new(py, mesh, Some(&orders))
    }

    fn indicators<'py>(&self, py: Python<'py>) -> [Bytes<'py>; 3] {
        self.stage.indicators().map(|values| bytes(py, &values))
    }

    /// The stiffness and the mass, each as complex entries, their columns, and where the rows start.
    fn pencil<'py>(&self, py: Python<'py>) -> PyResult<[[Bytes<'py>; 3]; 2]> {
        let stage = Arc::clone(&self.stage);
        let pencil = compute(py, self.threads, move |_| stage.pencil())?;
        Ok([Matrix::Stiffness, Matrix::Mass].map(|which| {
            let (starts, columns, entries) = py.detach(|| pencil.matrix(which).disassemble());
            [bytes(py, &entries), indices(py, columns.into_iter()), indices(py, starts.into_iter())]
        }))
    }

    fn vectors<'py>(&self, py: Python<'py>, dual: bool) -> Bytes<'py> {
        bytes(py, self.stage.vectors(dual).as_slice())
    }

    fn components(&self) -> usize {
        self.stage.components()
    }

    fn evaluate<'py>(&self, py: Python<'py>, mode: usize, dual: bool, points: &[u8]) -> PyResult<Bytes<'py>> {
        if mode >= self.stage.modes() {
            return Err(PyIndexError::new_err(format!("there is no mode {mode}")));
        }
        let points: Vec<[f64; 2]> = points.chunks_exact(16).map(bytemuck::pod_read_unaligned).collect();
        if points.len() < WORTH_A_THREAD {
            return Ok(bytes(py, &py.detach(|| self.stage.evaluate(mode, dual, &points))));
        }
        let stage = Arc::clone(&self.stage);
        Ok(bytes(py, &compute(py, Some(1), move |_| Ok(stage.evaluate(mode, dual, &points)))?))
    }
}
