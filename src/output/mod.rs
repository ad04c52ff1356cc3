//! The files of a study's output directory.

mod fields;
mod plot;
mod table;

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use polymode_meshes::io::{self as mesh_io, Format};
use polymode_pencils::Matrix;

use crate::adapt::Snapshot;
use crate::error::Error;
use crate::results::{Results, Run};
use crate::study::{Artifact, Study};

pub(crate) struct Directory<'a> {
    path: &'a Path,
}

impl<'a> Directory<'a> {
    pub fn new(path: &'a Path) -> Self {
        Self { path }
    }

    pub fn create(&self) -> Result<(), Error> {
        fs::create_dir_all(self.path).map_err(|error| Error::unwritable(self.path, error))
    }

    /// Returns the name, for `results.json` to list.
    fn write(
        &self,
        name: String,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<Option<String>, Error> {
        write_atomically(&self.path.join(&name), fill).map(|()| Some(name))
    }

    pub fn write_results(&self, results: &Results) -> Result<(), Error> {
        write_atomically(&self.path.join("results.json"), |out| out.write_all(results.to_json().as_bytes()))
    }

    pub fn write_last_step(&self, study: &Study, snapshot: &Snapshot, run: &mut Run) -> Result<(), Error> {
        let name = &run.name;
        if study.output.writes(Artifact::Mesh) {
            run.files.mesh = self.write(format!("{name}.mesh.json"), |out| {
                mesh_io::write(
                    out,
                    Format::Json,
                    snapshot.mesh(),
                    Some(&snapshot.orders()[..]).filter(|orders| !orders.contains(&0)),
                )
                .map_err(io::Error::other)
            })?;
        }
        if study.output.writes(Artifact::Fields) {
            run.files.fields = self.write(format!("{name}.vtu"), |out| fields::write(out, snapshot))?;
        }
        if let Some(pencil) = snapshot.pencil() {
            let matrix =
                |which, word| self.write(format!("{name}.{word}.mtx"), |out| pencil.write_matrix_market(which, out));
            run.files.stiffness = matrix(Matrix::Stiffness, "stiffness")?;
            run.files.mass = matrix(Matrix::Mass, "mass")?;
        }
        Ok(())
    }

    /// The tables and the plots, which wait for every error to be known.
    pub fn write_summaries(&self, study: &Study, results: &mut Results) -> Result<(), Error> {
        if study.output.writes(Artifact::Tables) {
            for run in results.runs.iter_mut().filter(|run| !run.steps.is_empty()) {
                run.files.table = self.write(format!("{}.csv", run.name), |out| table::write(out, &run.steps))?;
            }
            if !study.swept.is_empty() {
                self.write("sweep.csv".into(), |out| table::write_sweep(out, &results.runs))?;
            }
        }
        if study.output.writes(Artifact::Plots) {
            let plots = [
                ("errors.svg", Some(plot::errors::draw(study, &results.runs))),
                ("convergence.svg", plot::convergence::draw(study, &results.runs)),
                ("spectrum.svg", plot::spectrum::draw(study, &results.runs)),
            ];
            for (name, text) in plots.into_iter().filter_map(|(name, text)| Some((name, text?))) {
                self.write(name.into(), |out| out.write_all(text.as_bytes()))?;
            }
        }
        Ok(())
    }
}

/// Readers see the old file or the new one, never a part. A failed write leaves the old one.
pub fn write_atomically(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
    let write = || {
        // A plain `create_new` gives the file the permissions that the user's files usually get.
        let mut builder = tempfile::Builder::new();
        let directory = path.parent().unwrap_or(path);
        let file = builder.prefix(".polymode-").make_in(directory, |name| fs::File::create_new(name))?;
        let mut out = BufWriter::with_capacity(1 << 16, file.as_file());
        fill(&mut out)?;
        out.flush()?;
        drop(out);
        file.persist(path).map(drop).map_err(io::Error::from)
    };
    write().map_err(|error| Error::unwritable(path, error))
}

/// The most memory that the process has held, in units of 2²⁰ bytes, where the system tells.
pub(crate) fn peak_mb() -> Option<f64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.split_whitespace().next()?;
    kilobytes.parse::<f64>().ok().map(|kilobytes| kilobytes / 1024.0)
}
