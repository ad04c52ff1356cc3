//! The files that `output.write` asks for.

use std::io;
use std::path::Path;

use polymode_meshes::io::{self as mesh_io, Format};
use polymode_pencils::Matrix;

use super::picture::store::{self, Subject};
use super::picture::{Modes, Patches, Survey};
use super::table::{csv, latex};
use super::{Collection, Directory, collection, fields, is_same_file, packing, page, plot};
use crate::error::Error;
use crate::results::{Results, Run};
use crate::step::SolvedStep;
use crate::study::{Artifact, Source, Study};

/// The polygons in the picture of a step, in that of a run's last step, and in its SVG file.
const STEP_PATCHES: usize = 10_000;
const LAST_PATCHES: usize = 60_000;
const PLOTTED_PATCHES: usize = 20_000;
/// Only the first points of a sweep keep pictures for the page, and have LaTeX files of their own.
pub(super) const DETAILED_POINTS: usize = 24;
/// And fewer have their mesh and modes as SVG.
const PLOTTED_POINTS: usize = 4;

/// From 1.
fn sweep_point(run: &Run) -> usize {
    run.name.rsplit_once('-').and_then(|(_, number)| number.parse().ok()).unwrap_or(1)
}

fn keeps_pictures(study: &Study, run: &Run) -> bool {
    study.output.writes(Artifact::Report) && sweep_point(run) <= DETAILED_POINTS
}

fn mesh_name(run: &str) -> String {
    format!("{run}.mesh.json")
}

fn fields_name(run: &str) -> String {
    format!("{run}.vtu")
}

impl Directory<'_> {
    /// Refuses a study whose mesh file one of its runs would write over.
    pub fn spare_inputs(&self, points: &[&Study]) -> Result<(), Error> {
        let reads = |study: &Study, path: &Path| matches!(&study.domain.source, Source::File { path: own, .. } if is_same_file(own, path));
        let mut readers: Vec<_> =
            points.iter().filter(|study| matches!(study.domain.source, Source::File { .. })).collect();
        readers.dedup_by_key(|study| &study.filled()["domain"]["file"]);
        for (index, study) in points.iter().enumerate().filter(|_| !readers.is_empty()) {
            let runs = study.refine.strategies.iter().map(|&strategy| study.run_name(strategy, index));
            let names = runs.flat_map(|run| [(Artifact::Mesh, mesh_name(&run)), (Artifact::Fields, fields_name(&run))]);
            for path in names.filter(|name| study.output.writes(name.0)).map(|name| self.path.join(name.1)) {
                if path.exists()
                    && let Some(reader) = readers.iter().find(|study| reads(study, &path))
                {
                    let cause = format!("the run would overwrite {}; choose another output folder", path.display());
                    return Err(Error::input(&reader.domain.place, cause));
                }
            }
        }
        Ok(())
    }

    /// The solved is that of the run's last step so far.
    pub fn write_step(&self, study: &Study, solved: &SolvedStep, run: &mut Run) -> Result<(), Error> {
        if !keeps_pictures(study, run) {
            return Ok(());
        }
        let patches = Patches::new(&Survey::new(solved), STEP_PATCHES);
        self.keep(run, Subject::Mesh(run.steps.len()), &store::mesh(&patches))
    }

    pub fn write_last_step(&self, study: &Study, solved: &SolvedStep, run: &mut Run) -> Result<(), Error> {
        let name = &run.name;
        if study.output.writes(Artifact::Mesh) {
            run.files.mesh = self.write(mesh_name(name), |out| {
                mesh_io::write(
                    out,
                    Format::Json,
                    solved.mesh(),
                    Some(&solved.orders()[..]).filter(|orders| !orders.contains(&0)),
                )
                .map_err(io::Error::other)
            })?;
        }
        if study.output.writes(Artifact::Fields) {
            run.files.fields = self.write(fields_name(name), |out| fields::write(out, solved))?;
        }
        if let Some(pencil) = solved.pencil() {
            let matrix =
                |which, word| self.write(format!("{name}.{word}.mtx"), |out| pencil.write_matrix_market(which, out));
            run.files.stiffness = matrix(Matrix::Stiffness, "stiffness")?;
            run.files.mass = matrix(Matrix::Mass, "mass")?;
        }
        self.write_last_pictures(study, solved, run)
    }

    fn write_last_pictures(&self, study: &Study, solved: &SolvedStep, run: &mut Run) -> Result<(), Error> {
        let keeps = keeps_pictures(study, run);
        let plots = study.output.writes(Artifact::Plots) && sweep_point(run) <= PLOTTED_POINTS;
        let Some(step) = run.steps.last().filter(|_| keeps || plots).cloned() else { return Ok(()) };
        let survey = Survey::new(solved);
        let modes = Modes::new(&survey, &step.modes);
        if keeps {
            self.keep(run, Subject::Mesh(run.steps.len()), &store::mesh(&Patches::new(&survey, LAST_PATCHES)))?;
            modes.iter().try_for_each(|modes| self.keep(run, Subject::Modes, &store::modes(modes)))?;
        }
        if plots {
            let title = collection::qualified(&study.title, &run.label());
            let mesh = plot::mesh(&Patches::new(&survey, PLOTTED_PATCHES), &step, study.filled());
            run.files.mesh_plot = self.write_text(format!("{}.mesh.svg", run.name), &mesh.to_svg(&title))?;
            if let Some(figure) = modes.map(|modes| plot::modes(&modes, &step.modes)) {
                run.files.modes_plot = self.write_text(format!("{}.modes.svg", run.name), &figure.to_svg(&title))?;
            }
        }
        Ok(())
    }

    /// Stores a picture of the run's last step so far.
    fn keep(&self, run: &mut Run, subject: Subject, bytes: &[u8]) -> Result<(), Error> {
        self.write(subject.file(run), |out| out.write_all(bytes))?;
        run.files.pictures = Some(store::folder(run));
        if let Some(step) = run.steps.last_mut() {
            let listed = if let Subject::Modes = subject { &mut step.modes_picture } else { &mut step.mesh_picture };
            *listed = Some(packing::crc32(bytes));
        }
        Ok(())
    }

    fn write_text(&self, name: String, text: &str) -> Result<Option<String>, Error> {
        self.write(name, |out| out.write_all(text.as_bytes()))
    }

    /// The tables, the plots and the page, which wait for every error to be known.
    pub fn write_summaries(&self, study: &Study, results: &mut Results) -> Result<(), Error> {
        let [tables, plots, report] =
            [Artifact::Tables, Artifact::Plots, Artifact::Report].map(|a| study.output.writes(a));
        let file = self.results_path();
        let collection = Collection::new(&[(results, &file)]);
        let (mut files, mut own_files) = (Vec::new(), Vec::new());
        if tables {
            for (place, entry) in collection.entries.iter().enumerate().filter(|(_, entry)| !entry.run.steps.is_empty())
            {
                let Run { name, steps, .. } = entry.run;
                let table = self.write(format!("{name}.csv"), |out| csv::write(out, steps))?;
                let latex = (sweep_point(entry.run) <= DETAILED_POINTS)
                    .then(|| self.write(format!("{name}.tex"), |out| latex::write_run(out, &collection, entry)));
                own_files.push((place, table, latex.transpose()?.flatten()));
            }
            files.extend(self.write("eigenvalues.csv".into(), |out| csv::write_last(out, &collection))?);
            files.extend(self.write("eigenvalues.tex".into(), |out| latex::write_overview(out, &collection))?);
            if !study.swept.is_empty() {
                files.extend(self.write("sweep.csv".into(), |out| csv::write_sweep(out, &results.runs))?);
            }
        }
        let figures = if plots || report { plot::figures(&collection) } else { Vec::new() };
        for figure in figures.iter().filter(|_| plots) {
            files.extend(self.write_text(format!("{}.svg", figure.name), &figure.to_svg(&collection.title))?);
        }
        if report {
            files.extend(self.write_text("report.html".into(), &page::compose(&collection, &figures))?);
        }
        for (place, table, latex) in own_files {
            let listed = &mut results.runs[place].files;
            (listed.table, listed.latex) = (table, latex);
        }
        results.files = files;
        Ok(())
    }
}
