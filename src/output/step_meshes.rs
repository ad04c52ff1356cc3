//! The meshes that `output.mesh_steps` asks for, as SVG.

use super::collection::{label_without, qualified};
use super::picture::solid::SolidPatches;
use super::picture::{Patches, Scene};
use super::{Directory, SolidStep, plot};
use crate::error::Error;
use crate::results::{Run, Step, Warning};
use crate::step::SolvedStep;
use crate::study::{Artifact, Study};

/// A mesh of more cells has blocks in place of its smallest ones. So many take about 4 MB.
const MOST_PATCHES: usize = 100_000;
/// The same for a solid, which may have four times as many faces on its surface.
const MOST_SOLID_PATCHES: usize = 50_000;

/// Of the step with this number, from 1.
pub(super) fn file_name(run: &str, number: usize) -> String {
    format!("{run}.step-{number}.mesh.svg")
}

/// The numbers of the steps that are wanted, from 1 and rising.
pub(super) fn wanted(study: &Study) -> Vec<usize> {
    let mut numbers: Vec<_> = study.output.mesh_steps.iter().map(|step| step + 1).collect();
    numbers.sort_unstable();
    numbers
}

impl Directory<'_> {
    /// Does nothing unless the study asks for the mesh of the step with this number.
    pub fn write_step_mesh(
        &self,
        study: &Study,
        solved: &SolvedStep,
        run: &mut Run,
        number: usize,
    ) -> Result<(), Error> {
        let draw = |step: &Step| plot::mesh::plain(&Patches::new(&Scene::new(solved), MOST_PATCHES), step);
        self.write_mesh_figure(study, run, number, &draw)
    }

    /// As [`Self::write_step_mesh`].
    pub fn write_solid_step_mesh(
        &self,
        study: &Study,
        solved: &SolidStep,
        run: &mut Run,
        number: usize,
    ) -> Result<(), Error> {
        let draw = |step: &Step| plot::solid::mesh::plain(&SolidPatches::new(solved, MOST_SOLID_PATCHES), step);
        self.write_mesh_figure(study, run, number, &draw)
    }

    fn write_mesh_figure(
        &self,
        study: &Study,
        run: &mut Run,
        number: usize,
        draw: &dyn Fn(&Step) -> plot::Figure,
    ) -> Result<(), Error> {
        if !study.output.writes(Artifact::Plots) || !wanted(study).contains(&number) {
            return Ok(());
        }
        let figure = draw(&run.steps[number - 1]);
        let title = qualified(&study.title, &format!("step {number} of {}", label_without(run, "")));
        let svg = figure.to_svg(study.output.titles.then_some(&title));
        let name = self.write_text(file_name(&run.name, number), &svg)?;
        run.files.step_meshes.extend(name);
        self.list_step_meshes(study, run);
        Ok(())
    }

    /// Keeps, in the order of the steps, the files that are wanted and are there. Gives the steps that have none.
    pub fn list_step_meshes(&self, study: &Study, run: &mut Run) -> Vec<usize> {
        let listed = std::mem::take(&mut run.files.step_meshes);
        let mut missing = Vec::new();
        for number in wanted(study) {
            let name = file_name(&run.name, number);
            if number > run.steps.len() || !study.output.writes(Artifact::Plots) {
                break;
            } else if listed.contains(&name) && self.has(&name) {
                run.files.step_meshes.push(name);
            } else {
                missing.push(number);
            }
        }
        missing
    }
}

/// For a run that has ended: which of the wanted meshes it has not written, and why.
pub(crate) fn undrawn_meshes(study: &Study, run: &Run) -> Vec<Warning> {
    let mut numbers = wanted(study);
    if !numbers.is_empty() && !study.output.writes(Artifact::Plots) {
        return vec![Warning::new("unused-key", "output.mesh_steps has no effect, since output.write lacks \"plots\"")];
    }
    numbers.retain(|&number| !run.files.step_meshes.contains(&file_name(&run.name, number)));
    let (lost, beyond) = numbers.split_at(numbers.partition_point(|&number| number <= run.steps.len()));
    let warning = |numbers: &[usize], cause: String| {
        let steps = numbers.iter().map(usize::to_string).collect::<Vec<_>>().join(", ");
        let noun = if numbers.len() == 1 { "step" } else { "steps" };
        let message = format!("output.mesh_steps: no mesh is drawn for {noun} {steps}, since {cause}");
        numbers.first().map(|_| Warning::new("no-step-mesh", message))
    };
    let warnings = [
        warning(lost, "solving again did not lead to the recorded mesh; run without --resume".into()),
        warning(beyond, format!("the run ended at step {}", run.steps.len())),
    ];
    warnings.into_iter().flatten().collect()
}
