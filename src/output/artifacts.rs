//! The files that `output.write` asks for.

use std::io;

use polymode_meshes::io::{self as mesh_io, Format};
use polymode_pencils::Matrix;

use super::{Directory, fields, plot, table};
use crate::adapt::Snapshot;
use crate::error::Error;
use crate::results::{Results, Run};
use crate::study::{Artifact, Study};

impl Directory<'_> {
    /// The snapshot is that of the run's last step so far.
    pub fn write_step(&self, _study: &Study, _snapshot: &Snapshot, _run: &mut Run) -> Result<(), Error> {
        Ok(())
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
