//! The files that `output.write` asks for.

use std::io;

use polymode_meshes::io::{self as mesh_io, Format};
use polymode_pencils::{Matrix, Pencil};

use super::picture::solid::{self, SolidModes, SolidPatches};
use super::picture::store::{self, DETAILED_POINTS, PictureFile};
use super::picture::{Patches, SampledModes, Scene, encode};
use super::plot::Figure;
use super::table::latex::Latex;
use super::table::{csv, effectivity};
use super::{Collection, Directory, SolidStep, collection, compression, fields, is_same_file, page, plot, step_meshes};
use crate::error::Error;
use crate::results::{Results, Run};
use crate::step::SolvedStep;
use crate::study::{Artifact, Study};
use crate::vem::form::ModeQuantity;

/// The patches in the picture of a step, in that of a run's last step, and in its SVG file: in the plane,
/// and of a solid.
const STEP_PATCHES: [usize; 2] = [10_000, 5_000];
const LAST_PATCHES: [usize; 2] = [60_000, 30_000];
const PLOTTED_PATCHES: [usize; 2] = [20_000, 20_000];
/// Only so many of the first points of a sweep have their mesh and modes as SVG.
const PLOTTED_POINTS: usize = 4;

const MESH_SUFFIX: &str = ".mesh.json";
const FIELDS_SUFFIX: &str = ".vtu";
const MESH_PLOT_SUFFIX: &str = ".mesh.svg";
const MODES_PLOT_SUFFIX: &str = ".modes.svg";

/// The number of the run's sweep point, from 1.
fn sweep_point(run: &Run) -> usize {
    run.name.rsplit_once('-').and_then(|(_, number)| number.parse().ok()).unwrap_or(1)
}

/// Of a path, the corners of the first stand for all points.
fn is_plotted(study: &Study, run: &Run) -> bool {
    match study.path() {
        Some(path) => path.corner.is_some() && sweep_point(run) <= path.count,
        None => sweep_point(run) <= PLOTTED_POINTS,
    }
}

fn keeps_pictures(study: &Study, run: &Run) -> bool {
    study.output.writes(Artifact::Report)
        && if study.path().is_some() { is_plotted(study, run) } else { sweep_point(run) <= DETAILED_POINTS }
}

/// The files that a run may write in a format that `domain.file` takes.
pub(crate) fn readable_outputs(study: &Study, run: &str) -> Vec<String> {
    let files = [
        (Artifact::Mesh, MESH_SUFFIX),
        (Artifact::Fields, FIELDS_SUFFIX),
        (Artifact::Plots, MESH_PLOT_SUFFIX),
        (Artifact::Plots, MODES_PLOT_SUFFIX),
    ];
    let written = files.iter().filter(|(artifact, _)| study.output.writes(*artifact));
    let mut names: Vec<String> = written.map(|(_, suffix)| format!("{run}{suffix}")).collect();
    if study.output.writes(Artifact::Plots) {
        names.extend(plot::FIGURE_NAMES.map(|name| format!("{name}.svg")));
        names.extend(step_meshes::wanted(study).into_iter().map(|number| step_meshes::file_name(run, number)));
    }
    names
}

impl Directory<'_> {
    /// Refuses a study whose `domain.file` one of its runs would write over.
    pub fn spare_inputs(&self, points: &[&Study]) -> Result<(), Error> {
        let domains = points.iter().map(|study| &study.domain);
        let mut inputs: Vec<_> = domains.filter_map(|own| Some((own.source.file()?.0, &own.place))).collect();
        inputs.dedup_by_key(|(path, _)| *path);
        if inputs.is_empty() {
            return Ok(());
        }
        for (index, study) in points.iter().enumerate() {
            let runs = study.refine.strategies.iter().map(|&strategy| study.run_name(strategy, index));
            for path in runs.flat_map(|run| readable_outputs(study, &run)).map(|name| self.path.join(name)) {
                if path.exists()
                    && let Some((_, place)) = inputs.iter().find(|(input, _)| is_same_file(input, &path))
                {
                    let cause = format!("the run would overwrite {}; choose another output folder", path.display());
                    return Err(Error::input(place, cause));
                }
            }
        }
        Ok(())
    }

    /// `solved` is the run's last step so far.
    pub fn write_step(&self, study: &Study, solved: &SolvedStep, run: &mut Run) -> Result<(), Error> {
        self.write_step_mesh(study, solved, run, run.steps.len())?;
        if !keeps_pictures(study, run) {
            return Ok(());
        }
        let chunks = encode::mesh(&Patches::new(&Scene::new(solved), STEP_PATCHES[0]), study);
        self.store_picture(run, PictureFile::Mesh(run.steps.len()), &chunks)
    }

    pub fn write_last_step(&self, study: &Study, solved: &SolvedStep, run: &mut Run) -> Result<(), Error> {
        let name = &run.name;
        if study.output.writes(Artifact::Mesh) {
            // A mesh file cannot hold the order 0.
            let orders = Some(solved.orders()).filter(|orders| !orders.contains(&0));
            run.files.mesh = self.write(format!("{name}{MESH_SUFFIX}"), |out| {
                mesh_io::write(out, Format::Json, solved.mesh(), orders.as_deref()).map_err(io::Error::other)
            })?;
        }
        if study.output.writes(Artifact::Fields) {
            run.files.fields = self.write(format!("{name}{FIELDS_SUFFIX}"), |out| fields::plane::write(out, solved))?;
        }
        self.write_matrices(solved.pencil(), run)?;
        self.write_last_pictures(study, solved, run)
    }

    /// As [`Self::write_step`].
    pub fn write_solid_step(&self, study: &Study, solved: &SolidStep, run: &mut Run) -> Result<(), Error> {
        self.write_solid_step_mesh(study, solved, run, run.steps.len())?;
        if !keeps_pictures(study, run) {
            return Ok(());
        }
        let chunks = solid::encode::mesh(&SolidPatches::new(solved, STEP_PATCHES[1]), study);
        self.store_picture(run, PictureFile::Mesh(run.steps.len()), &chunks)
    }

    pub fn write_last_solid_step(&self, study: &Study, solved: &SolidStep, run: &mut Run) -> Result<(), Error> {
        let name = &run.name;
        if study.output.writes(Artifact::Mesh) {
            run.files.mesh = self.write(format!("{name}{MESH_SUFFIX}"), |out| {
                mesh_io::write_solid(out, Format::Json, solved.mesh, Some(solved.orders)).map_err(io::Error::other)
            })?;
        }
        if study.output.writes(Artifact::Fields) {
            run.files.fields = self.write(format!("{name}{FIELDS_SUFFIX}"), |out| fields::solid::write(out, solved))?;
        }
        self.write_matrices(solved.pencil, run)?;
        self.write_last_solid_pictures(study, solved, run)
    }

    fn write_matrices(&self, pencil: Option<&Pencil>, run: &mut Run) -> Result<(), Error> {
        let Some(pencil) = pencil else { return Ok(()) };
        let name = &run.name;
        let matrix =
            |which, word| self.write(format!("{name}.{word}.mtx"), |out| pencil.write_matrix_market(which, out));
        run.files.stiffness = matrix(Matrix::Stiffness, "stiffness")?;
        run.files.mass = matrix(Matrix::Mass, "mass")?;
        Ok(())
    }

    fn write_last_pictures(&self, study: &Study, solved: &SolvedStep, run: &mut Run) -> Result<(), Error> {
        let keeps = keeps_pictures(study, run);
        let plots = study.output.writes(Artifact::Plots) && is_plotted(study, run);
        let (Some(step), true) = (run.steps.last().cloned(), keeps || plots) else { return Ok(()) };
        let scene = Scene::new(solved);
        let modes = SampledModes::new(&scene, &step.modes, study.output.modes.as_deref());
        if keeps {
            let chunks = encode::mesh(&Patches::new(&scene, LAST_PATCHES[0]), study);
            self.store_picture(run, PictureFile::Mesh(run.steps.len()), &chunks)?;
            modes.iter().try_for_each(|modes| self.store_picture(run, PictureFile::Modes, &encode::modes(modes)))?;
        }
        if plots {
            let mesh = plot::mesh::draw(&Patches::new(&scene, PLOTTED_PATCHES[0]), &step, study.filled());
            let modes = modes.map(|modes| plot::modes::draw(&modes, &step.modes, study.output.modes.is_some()));
            self.write_plots(study, run, mesh, modes)?;
        }
        Ok(())
    }

    fn write_last_solid_pictures(&self, study: &Study, solved: &SolidStep, run: &mut Run) -> Result<(), Error> {
        let keeps = keeps_pictures(study, run);
        let plots = study.output.writes(Artifact::Plots) && is_plotted(study, run);
        let (Some(step), true) = (run.steps.last().cloned(), keeps || plots) else { return Ok(()) };
        let is_flux = study.equation.definition.mode == ModeQuantity::Flux;
        let modes = SolidModes::new(solved, &step.modes, study.output.modes.as_deref(), is_flux);
        if keeps {
            let chunks = solid::encode::mesh(&SolidPatches::new(solved, LAST_PATCHES[1]), study);
            self.store_picture(run, PictureFile::Mesh(run.steps.len()), &chunks)?;
            if let Some(modes) = &modes {
                self.store_picture(run, PictureFile::Modes, &solid::encode::modes(modes))?;
            }
        }
        if plots {
            let mesh = plot::solid::mesh::draw(&SolidPatches::new(solved, PLOTTED_PATCHES[1]), &step, study.filled());
            let modes = modes.map(|modes| plot::solid::modes::draw(&modes, &step.modes, study.output.modes.is_some()));
            self.write_plots(study, run, mesh, modes)?;
        }
        Ok(())
    }

    fn write_plots(&self, study: &Study, run: &mut Run, mesh: Figure, modes: Option<Figure>) -> Result<(), Error> {
        let title = collection::qualified(&study.title, &collection::label_without(run, ""));
        let title = study.output.titles.then_some(&title[..]);
        run.files.mesh_plot = self.write_text(format!("{}{MESH_PLOT_SUFFIX}", run.name), &mesh.to_svg(title))?;
        if let Some(modes) = modes {
            run.files.modes_plot = self.write_text(format!("{}{MODES_PLOT_SUFFIX}", run.name), &modes.to_svg(title))?;
        }
        Ok(())
    }

    /// Stores a picture of the run's last step so far.
    fn store_picture(&self, run: &mut Run, file: PictureFile, chunks: &[Vec<u8>]) -> Result<(), Error> {
        let bytes = store::join(chunks, run.is_solid());
        self.write(file.name(run), |out| out.write_all(&bytes))?;
        run.files.pictures = Some(store::folder(run));
        if let Some(step) = run.steps.last_mut() {
            let checksum = if let PictureFile::Modes = file { &mut step.modes_picture } else { &mut step.mesh_picture };
            *checksum = Some(compression::crc32(&bytes));
        }
        Ok(())
    }

    pub(super) fn write_text(&self, name: String, text: &str) -> Result<Option<String>, Error> {
        self.write(name, |out| out.write_all(text.as_bytes()))
    }

    /// Writes the tables, the plots and the page. They come last, because a computed reference changes every error.
    pub fn write_summaries(&self, study: &Study, results: &mut Results) -> Result<(), Error> {
        self.warn_if_unlocked(results);
        let writes = |artifact| study.output.writes(artifact);
        let file = self.results_path();
        let collection = Collection::new(&[(results, &file)]);
        let mut files = Vec::new();
        let mut run_files: Vec<_> = results.runs.iter().map(|run| run.files.clone()).collect();
        if writes(Artifact::Tables) {
            let folder = std::path::absolute(&file).ok().and_then(|file| collection::folder_name(&file));
            let latex = Latex::new(&collection, &folder.unwrap_or_default());
            let entries = collection.entries.iter().zip(&mut run_files);
            for (entry, own) in entries.filter(|(entry, _)| !entry.run.steps.is_empty()) {
                let name = &entry.run.name;
                own.table = self.write(format!("{name}.csv"), |out| csv::write_steps(out, entry.run))?;
                if sweep_point(entry.run) <= DETAILED_POINTS {
                    own.latex = self.write(format!("{name}.tex"), |out| latex.write_run(out, entry))?;
                }
            }
            files.extend(self.write("eigenvalues.csv".into(), |out| csv::write_runs(out, &collection, 1))?);
            files.extend(self.write("eigenvalues.tex".into(), |out| latex.write_overview(out))?);
            files.extend(self.write("effectivity.json".into(), |out| effectivity::write(out, &collection))?);
            if collection.with_steps(1).len() > 1 {
                files.extend(self.write("comparison.tex".into(), |out| latex.write_comparison(out))?);
            }
            if !study.swept.is_empty() {
                files.extend(self.write("sweep.csv".into(), |out| csv::write_sweep(out, &results.runs))?);
            }
        }
        let needs_figures = writes(Artifact::Plots) || writes(Artifact::Report);
        let figures = if needs_figures { plot::figures(&collection) } else { Vec::new() };
        if writes(Artifact::Plots) {
            let title = study.output.titles.then_some(&collection.title[..]);
            for figure in &figures {
                debug_assert!(plot::FIGURE_NAMES.contains(&figure.name));
                files.extend(self.write_text(format!("{}.svg", figure.name), &figure.to_svg(title))?);
            }
        }
        if writes(Artifact::Report) {
            files.extend(self.write_text("report.html".into(), &page::compose(&collection, &figures))?);
        }
        results.runs.iter_mut().zip(run_files).for_each(|(run, files)| run.files = files);
        results.files = files;
        Ok(())
    }
}
