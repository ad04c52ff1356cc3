//! One solve on one mesh.

use std::path::PathBuf;
use std::sync::Arc;

use polymode::internal::{HeldStep, ManualStep, Marks, SolidMode, StepFunction, Trail};
use polymode_pencils::Matrix;
use pyo3::prelude::*;

use crate::arrays::{AnyMeshArrays, Bytes, MeshArrays, SolidArrays, bytes, indices, items};
use crate::errors::{exception, malformed};
use crate::function::PyFunction;
use crate::space::{BasisArrays, ProjectorArrays, PySupport, QuadratureArrays, UnknownArrays};
use crate::study::PyStudy;
use crate::work::{Machine, compute};

#[pyclass(frozen, name = "Stage", module = "polymode._native")]
pub struct PyStage {
    stage: HeldStep,
    threads: Option<usize>,
}

impl PyStage {
    fn plane(&self, what: &str) -> PyResult<Arc<ManualStep>> {
        self.stage.plane(what).map_err(exception)
    }
}

#[pymethods]
impl PyStage {
    #[staticmethod]
    fn start(py: Python, study: &PyStudy, machine: Machine) -> PyResult<Self> {
        let study = Arc::clone(&study.study);
        let threads = machine.threads;
        let stage = compute(py, threads, move |interrupt| ManualStep::start(&study, machine.options(), interrupt))?;
        Ok(Self { stage: HeldStep::Plane(Arc::new(stage)), threads })
    }

    #[staticmethod]
    fn restore(py: Python, study: &PyStudy, run: Option<String>, saved: Vec<u8>, machine: Machine) -> PyResult<Self> {
        let study = Arc::clone(&study.study);
        let threads = machine.threads;
        let stage = compute(py, threads, move |stop| {
            HeldStep::restore(&study, run.as_deref(), &saved, machine.options(), stop)
        })?;
        Ok(Self { stage, threads })
    }

    fn refine(&self, py: Python, marked: &[u8], orders: Option<Vec<u8>>) -> PyResult<Self> {
        let marked = mask(marked);
        let stage = self.plane("refine")?;
        let stage = compute(py, self.threads, move |interrupt| stage.refine(marked, orders.as_deref(), interrupt))?;
        Ok(Self { stage: HeldStep::Plane(Arc::new(stage)), ..*self })
    }

    fn checkpoint<'py>(&self, py: Python<'py>) -> Bytes<'py> {
        bytes(py, &py.detach(|| self.stage.readings().checkpoint()))
    }

    /// The step and its warnings, as JSON.
    fn step(&self, py: Python, with_bars: bool) -> PyResult<String> {
        let stage = self.stage.clone();
        let step = compute(py, self.threads, move |stop| {
            if with_bars { stage.readings().step_with_bars(stop) } else { stage.readings().step() }
        })?;
        serde_json::to_string(&step).map_err(malformed)
    }

    /// Those warnings alone.
    fn warnings(&self) -> PyResult<String> {
        serde_json::to_string(&self.stage.readings().warnings()).map_err(malformed)
    }

    fn element(&self) -> PyResult<String> {
        Ok(self.plane("projectors")?.element())
    }

    fn dimension(&self) -> usize {
        if matches!(self.stage, HeldStep::Solid(_)) { 3 } else { 2 }
    }

    fn mesh<'py>(&self, py: Python<'py>) -> AnyMeshArrays<'py> {
        match &self.stage {
            HeldStep::Plane(own) => {
                let (mesh, orders) = own.mesh();
                AnyMeshArrays::Plane(MeshArrays::new(py, mesh, Some(&orders)))
            }
            HeldStep::Solid(own) => {
                let (mesh, orders) = own.mesh();
                AnyMeshArrays::Solid(SolidArrays::new(py, mesh, Some(&orders)))
            }
        }
    }

    fn indicators<'py>(&self, py: Python<'py>) -> [Bytes<'py>; 3] {
        self.stage.readings().indicators().map(|values| bytes(py, &values))
    }

    /// The stiffness and the mass, each as complex entries, their columns, and where the rows start.
    fn pencil<'py>(&self, py: Python<'py>) -> PyResult<[[Bytes<'py>; 3]; 2]> {
        let stage = self.stage.clone();
        let pencil = compute(py, self.threads, move |_| stage.readings().pencil())?;
        Ok([Matrix::Stiffness, Matrix::Mass].map(|which| {
            let (starts, columns, entries) = py.detach(|| pencil.matrix(which).disassemble());
            [bytes(py, &entries), indices(py, columns.into_iter()), indices(py, starts.into_iter())]
        }))
    }

    /// The parts of η², then of η*²: those of a mode, or the sums over the tracked ones.
    fn parts<'py>(&self, py: Python<'py>, mode: Option<usize>) -> PyResult<[Bytes<'py>; 2]> {
        let stage = self.stage.clone();
        Ok(compute(py, self.threads, move |_| stage.readings().indicator_parts(mode))?.map(|parts| bytes(py, &parts)))
    }

    fn mode(&self, py: Python, mode: usize, dual: bool) -> PyResult<PyFunction> {
        match self.stage.clone() {
            HeldStep::Plane(own) => {
                compute(py, Some(1), move |_| StepFunction::mode(own, mode, dual)).map(PyFunction::new)
            }
            HeldStep::Solid(own) => SolidMode::new(own, mode, dual).map(PyFunction::solid).map_err(exception),
        }
    }

    fn components(&self, py: Python, mode: usize) -> PyResult<Vec<(&'static str, PyFunction)>> {
        let HeldStep::Plane(stage) = self.stage.clone() else { return Ok(Vec::new()) };
        let all = compute(py, Some(1), move |_| StepFunction::components_of(&stage, mode))?;
        Ok(all.into_iter().map(|(name, own)| (name, PyFunction::new(own))).collect())
    }

    fn function(&self, vector: &[u8], field: Option<usize>) -> PyResult<PyFunction> {
        StepFunction::new(self.plane("function")?, items(vector), field).map(PyFunction::new).map_err(exception)
    }

    fn unknowns<'py>(&self, py: Python<'py>) -> PyResult<UnknownArrays<'py>> {
        let stage = self.plane("unknowns")?;
        Ok(UnknownArrays::new(py, &compute(py, Some(1), move |_| Ok(stage.unknowns()))?))
    }

    fn basis<'py>(&self, py: Python<'py>, cell: usize) -> PyResult<BasisArrays<'py>> {
        Ok(BasisArrays::new(py, self.plane("polynomial")?.basis(cell).map_err(exception)?))
    }

    fn tabulate<'py>(&self, py: Python<'py>, cell: usize, points: &[u8]) -> PyResult<Bytes<'py>> {
        Ok(bytes(py, &self.plane("polynomial")?.tabulate(cell, &items(points)).map_err(exception)?))
    }

    fn projectors<'py>(&self, py: Python<'py>, cell: usize, field: usize) -> PyResult<ProjectorArrays<'py>> {
        Ok(ProjectorArrays::new(py, self.plane("projectors")?.projectors(cell, field).map_err(exception)?))
    }

    fn quadrature<'py>(
        &self,
        py: Python<'py>,
        support: PySupport,
        degree: Option<usize>,
    ) -> PyResult<QuadratureArrays<'py>> {
        let stage = self.plane("quadrature")?;
        let rule = py.detach(|| stage.quadrature(&support.into(), degree));
        Ok(QuadratureArrays::new(py, rule.map_err(exception)?))
    }

    fn load<'py>(&self, py: Python<'py>, formulas: Vec<String>, support: PySupport) -> PyResult<Bytes<'py>> {
        let stage = self.plane("load")?;
        Ok(bytes(py, &compute(py, Some(1), move |_| stage.load(&formulas, &support.into()))?))
    }

    /// The steps of a trail as a run of `results.json`, with their errors.
    fn measure(&self, py: Python, trail: &str) -> PyResult<String> {
        let trail: Trail = serde_json::from_str(trail).map_err(malformed)?;
        let stage = self.stage.clone();
        let run = compute(py, self.threads, move |interrupt| stage.readings().measure(trail, interrupt))?;
        serde_json::to_string(&run).map_err(malformed)
    }

    /// `run` is what `measure` gave, and `marks` are the arguments of each `refine` since the checkpoint or the start.
    fn write(
        &self,
        py: Python,
        out: PathBuf,
        run: &str,
        checkpoint: Option<Vec<u8>>,
        marks: Vec<(Vec<u8>, Option<Vec<u8>>)>,
    ) -> PyResult<()> {
        let run = serde_json::from_str(run).map_err(malformed)?;
        let marks = marks.into_iter().map(|(marked, orders)| Marks { split: mask(&marked), orders }).collect();
        let stage = self.plane("write")?;
        compute(py, self.threads, move |interrupt| stage.write(&out, run, checkpoint.as_deref(), marks, interrupt))
    }
}

fn mask(marked: &[u8]) -> Vec<bool> {
    marked.iter().map(|&mark| mark != 0).collect()
}
