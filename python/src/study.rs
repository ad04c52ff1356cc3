//! Studies, and whole runs of them.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use polymode::internal::{self, MeshFiles};
use polymode_meshes::io::{AnyLoaded, Loaded, LoadedSolid};
use pyo3::prelude::*;

use crate::arrays::{AnyMeshArrays, Bytes, MeshArrays, SolidArrays, bytes};
use crate::errors::{exception, malformed};
use crate::work::{Machine, compute, compute_into};

/// The arrays, and the sentences on repairs and oddities.
type ReadMesh<'py> = (AnyMeshArrays<'py>, Vec<String>);

#[pyclass(frozen, name = "Study", module = "polymode._native")]
pub struct PyStudy {
    pub study: Arc<polymode::Study>,
    files: Arc<MeshFiles>,
}

#[pymethods]
impl PyStudy {
    /// `text` is TOML, or JSON. Mesh files that `files` lacks are read now.
    #[new]
    fn new(
        py: Python,
        text: String,
        is_json: bool,
        name: String,
        overrides: Vec<String>,
        files: BTreeMap<PathBuf, Bytes>,
    ) -> PyResult<Self> {
        let keys = is_json.then(|| serde_json::from_str(&text)).transpose().map_err(malformed)?;
        let files: MeshFiles = files.into_iter().map(|(path, content)| (path, content.as_bytes().to_vec())).collect();
        compute(py, None, move |_| {
            let mut study = match keys {
                Some(keys) => internal::study_from_json(&keys, &name, &overrides, &files)?,
                None => internal::study_from_toml(&text, &name, &overrides, &files)?,
            };
            let files = internal::pack(&mut study, files)?;
            Ok(Self { study: Arc::new(study), files })
        })
    }

    fn files<'py>(&self, py: Python<'py>) -> Vec<(std::ffi::OsString, Bytes<'py>)> {
        self.files.iter().map(|(path, content)| (path.into(), bytes(py, content))).collect()
    }

    fn to_json(&self) -> PyResult<String> {
        serde_json::to_string(&*self.study).map_err(malformed)
    }

    fn mesh<'py>(&self, py: Python<'py>) -> PyResult<ReadMesh<'py>> {
        let study = Arc::clone(&self.study);
        Ok(describe(py, compute(py, None, move |_| internal::starting_mesh(&study))?))
    }

    /// Gives a sentence on what the format loses, if anything.
    fn write_mesh(&self, py: Python, path: PathBuf) -> PyResult<Option<String>> {
        let study = Arc::clone(&self.study);
        compute(py, None, move |_| internal::save_mesh(&internal::starting_mesh(&study)?, &path))
    }

    /// The results document, and each run's last step.
    fn run<'py>(
        &self,
        py: Python<'py>,
        out: Option<PathBuf>,
        resume: bool,
        machine: Machine,
    ) -> PyResult<(String, Vec<Bytes<'py>>)> {
        let study = Arc::clone(&self.study);
        let (document, steps) = compute_into(py, machine.threads, out.clone(), move |interrupt| {
            let options = machine.options().interrupt(interrupt).resume(resume);
            let options = out.as_deref().into_iter().fold(options, polymode::Options::out);
            internal::run_and_keep(&study, options).map(|(results, steps)| (results.to_json(), steps))
        })?;
        Ok((document, steps.into_iter().map(|step| bytes(py, &step)).collect()))
    }
}

#[pyfunction]
pub fn read_text(path: PathBuf) -> PyResult<String> {
    internal::read_text(&path).map_err(exception)
}

#[pyfunction]
pub fn read_mesh(py: Python<'_>, path: PathBuf, overrides: Vec<String>) -> PyResult<ReadMesh<'_>> {
    Ok(describe(py, compute(py, None, move |_| internal::load_any_mesh(&path, &overrides))?))
}

fn describe(py: Python<'_>, loaded: AnyLoaded) -> ReadMesh<'_> {
    match loaded {
        AnyLoaded::Plane(Loaded { mesh, orders, repairs, warnings }) => {
            (AnyMeshArrays::Plane(MeshArrays::new(py, &mesh, orders.as_deref())), [repairs, warnings].concat())
        }
        AnyLoaded::Solid(LoadedSolid { mesh, orders, repairs, warnings }) => {
            (AnyMeshArrays::Solid(SolidArrays::new(py, &mesh, orders.as_deref())), [repairs, warnings].concat())
        }
    }
}
